/* Exact variates from a stream. Rmath's own generators use global state. */
#ifndef PERFECTSAMPLING_NUMERICS_VARIATES_H
#define PERFECTSAMPLING_NUMERICS_VARIATES_H

#include "base/compiler.h"
#include "numerics/stream.h"

#include <math.h>
#include <stdbool.h>

enum { ZIGGURAT_LAYERS = 256 };

/* Layers of equal area under a falling density (Marsaglia and Tsang, 2000a).
 * Layer i spans [0, edge[i]], between heights height[i] and height[i + 1]. */
typedef struct {
  double edge[ZIGGURAT_LAYERS + 1];
  double height[ZIGGURAT_LAYERS + 1];
} ziggurat;

/* Written once, when the library is loaded. */
extern ziggurat normal_layers, exponential_layers;
void variates_init(void);

double normal_at_edge(stream *source, uint32_t layer, double x);
double exponential_at_edge(stream *source, uint32_t layer, double x);

static inline double draw_normal(stream *source) {
  const uint64_t bits = stream_bits(source);
  const uint32_t layer = bits % ZIGGURAT_LAYERS;
  const double x = (2 * uniform_from_bits(bits) - 1) * normal_layers.edge[layer];
  return fabs(x) < normal_layers.edge[layer + 1] ? x : normal_at_edge(source, layer, x);
}

static inline double draw_exponential(stream *source) {
  const uint64_t bits = stream_bits(source);
  const uint32_t layer = bits % ZIGGURAT_LAYERS;
  const double x = uniform_from_bits(bits) * exponential_layers.edge[layer];
  return x < exponential_layers.edge[layer + 1] ? x
                                                : exponential_at_edge(source, layer, x);
}

/* A gamma shape with the constants of Marsaglia and Tsang (2000b). */
typedef struct {
  double shape, centre, spread;
} gamma_law;

static inline gamma_law gamma_with_shape(double shape) {
  const double centre = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
  const gamma_law law = {shape, centre, 1 / sqrt(9 * centre)};
  return law;
}

/* The rare cases, kept out of line. */
bool cube_is_accepted(double centre, double step, double square, double u);
double draw_small_gamma(stream *source, const gamma_law *law);

/* Gamma(centre + 1/3), as the cube of a shifted normal. */
static ALWAYS_INLINE double draw_cubed_normal(stream *source, const gamma_law *law) {
  for (;;) {
    const double x = draw_normal(source);
    const double step = law->spread * x;
    if (step <= -1) {
      continue;
    }
    const double u = draw_uniform(source);
    const double square = x * x;
    /* The log acceptance ratio is -3 centre (step^4 / 4 - step^5 / 5 + ...),
     * and so at least -square^2 / (108 centre min(1, 1 + step)). The minimum is
     * written without a branch, which could not be predicted. */
    const double room = law->centre * (108 + 54 * (step - fabs(step)));
    if ((1 - u) * room > square * square ||
        cube_is_accepted(law->centre, step, square, u)) {
      return law->centre * (1 + step) * (1 + step) * (1 + step);
    }
  }
}

/* Unit rate. Shape 0 gives 0, and small shapes may underflow to 0. */
static ALWAYS_INLINE double draw_gamma_law(stream *source, const gamma_law *law) {
  return law->shape >= 1 ? draw_cubed_normal(source, law)
                         : draw_small_gamma(source, law);
}

static inline double draw_gamma(stream *source, double shape) {
  if (shape == 0) {
    return 0;
  }
  const gamma_law law = gamma_with_shape(shape);
  return draw_gamma_law(source, &law);
}

/* The log of a gamma variate, which never underflows. The shape is positive. */
double draw_log_gamma(stream *source, double shape);

/* Beta(a, b), with its limits 0 at a = 0 and 1 at b = 0. */
double draw_beta(stream *source, double a, double b);

/* Dirichlet(shape), written over the shapes. One of them must be at least 1. */
void draw_dirichlet(stream *source, double *shape, int32_t size);

static inline double draw_logistic(stream *source) {
  const double u = draw_uniform(source);
  return log(u / (1 - u));
}

#endif
