/* The joint update: this package's monotone coupling of the standard Gibbs
 * sampler (4)-(5). vignette("method") has the proof.
 *
 * g(omega) is a mixture of exp(-t omega), and given the rate t the alphas are
 * independent gammas. A larger z gives a larger omega, so a smaller t, and so
 * larger alphas. */
#include "dirmult/chain/updates.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

enum { ROW_COST = 20, COLUMN_COST = 30, STICKY_SDS = 4 };

/* Gamma variates that rise with their shape: the upper one is the lower plus
 * an independent increment. The carried one splits that increment with
 * randomness of its own, so the bounds are the same with and without it. */
typedef struct {
  stream bounds, bridges;
  int32_t tracks;
} gamma_coupling;

typedef struct {
  gamma_law lower, increment;
  double below_carried, above_carried;
} coupled_shapes;

static inline coupled_shapes shapes_of(double offset, const double *value) {
  const coupled_shapes shapes = {gamma_with_shape(offset + value[LOWER]),
                                 gamma_with_shape(value[UPPER] - value[LOWER]),
                                 value[CARRIED] - value[LOWER],
                                 value[UPPER] - value[CARRIED]};
  return shapes;
}

static ALWAYS_INLINE void draw_coupled_gammas(gamma_coupling *coupling,
                                              const coupled_shapes *shapes,
                                              double *value) {
  const double lower = draw_gamma_law(&coupling->bounds, &shapes->lower);
  const double increment = shapes->increment.shape > 0
                               ? draw_gamma_law(&coupling->bounds, &shapes->increment)
                               : 0;
  value[LOWER] = value[CARRIED] = lower;
  value[UPPER] = lower + increment;
  if (coupling->tracks > CARRIED && increment > 0) {
    value[CARRIED] += increment * draw_beta(&coupling->bridges, shapes->below_carried,
                                            shapes->above_carried);
  }
}

/* t = rate + G / omega + sum_i log(1 + B_i / A_i), with G ~ Ga(D + N - shape)
 * and B_i ~ Ga(n_i - 1) shared by the tracks, and A_i ~ Ga(omega + 1). */
static void draw_rates(const dirmult_model *model, gamma_coupling *coupling,
                       const double *omega, double *rate, worker *self) {
  const double shared =
      draw_gamma(&coupling->bounds,
                 larger(model->delta_sum + model->rows - model->prior.shape, 0));
  const coupled_shapes a_shapes = shapes_of(1, omega);
  /* The product of the 1 + B / A, less 1, stands in for a log in every row. */
  double growth[TRACKS] = {0};
  for (int32_t t = 0; t < coupling->tracks; t++) {
    rate[t] = model->prior.rate + (shared > 0 ? shared / omega[t] : 0);
  }
  for (int32_t i = 0; i < model->totals.size; i++) {
    const gamma_law b_law = gamma_with_shape(model->totals.count[i] - 1);
    for (int32_t copy = 0;
         copy < (int32_t)model->totals.copies[i] && worker_charge(self, ROW_COST);
         copy++) {
      double a[TRACKS];
      const double b = draw_gamma_law(&coupling->bounds, &b_law);
      draw_coupled_gammas(coupling, &a_shapes, a);
      const bool is_full = growth[LOWER] > 1e200;
      for (int32_t t = 0; t < coupling->tracks; t++) {
        if (is_full) {
          rate[t] += log1p(growth[t]);
          growth[t] = 0;
        }
        growth[t] += (1 + growth[t]) * (b / a[t]);
      }
    }
  }
  for (int32_t t = 0; t < coupling->tracks; t++) {
    rate[t] += log1p(growth[t]);
  }
}

/* A draw from the excess of the density of Ga(shape + 1) over that of Ga(shape). Its
 * hazard at x is (x - shape) / x, which is Rayleigh's (x - shape) / shape thinned. */
static double draw_gamma_surplus(stream *source, double shape) {
  double hazard = 0;
  double x = 0;
  do {
    hazard += draw_exponential(source);
    x = shape + sqrt(2 * shape * hazard);
  } while (draw_uniform(source) * x > shape);
  return x;
}

/* Gammas of shape delta + z that are equal as often as they can be, so that close
 * bounds meet sooner. From shape s to s + 1, x stays with probability min(1, x / s),
 * the ratio of the two densities, and otherwise jumps to the surplus, above s. */
static ALWAYS_INLINE void draw_sticky_gammas(stream *source, double delta,
                                             const double *z, double *value) {
  const gamma_law law = gamma_with_shape(delta + z[LOWER]);
  double x = draw_gamma_law(source, &law);
  value[LOWER] = value[CARRIED] = x;
  double strain = z[UPPER] > z[LOWER] ? draw_uniform(source) : 0;
  for (int64_t level = (int64_t)z[LOWER]; level < (int64_t)z[UPPER]; level++) {
    const double shape = delta + (double)level;
    strain *= larger(shape / x, 1);
    if (strain > 1) {
      x = draw_gamma_surplus(source, shape);
      strain = draw_uniform(source);
    }
    value[CARRIED] = (double)level < z[CARRIED] ? x : value[CARRIED];
  }
  value[UPPER] = x;
}

static void draw_alpha_joint(dirmult_chain *chain, stream_key key, worker *self) {
  const dirmult_model *const model = chain->model;
  gamma_coupling coupling = {stream_open(key_child(key, KEY_GAMMAS)),
                             stream_open(key_child(key, KEY_BRIDGES)), chain->tracks};
  double omega[TRACKS] = {0};
  double scale[TRACKS] = {0};
  draw_log_concentrations(chain, key, omega, self);
  for (int32_t t = 0; t < chain->tracks; t++) {
    omega[t] = exp(omega[t]);
  }
  keep_in_order(omega, chain->tracks);
  draw_rates(model, &coupling, omega, scale, self);
  for (int32_t t = 0; t < chain->tracks; t++) {
    scale[t] = 1 / scale[t];
  }
  keep_in_order(scale, chain->tracks);

  for (int32_t j = 0; j < model->k && worker_charge(self, COLUMN_COST); j++) {
    double z[TRACKS] = {0};
    double unscaled[TRACKS];
    for (int32_t t = 0; t < chain->tracks; t++) {
      z[t] = (double)chain->track[t].z[j];
    }
    const double gap = z[UPPER] - z[LOWER];
    if (gap * gap <= STICKY_SDS * STICKY_SDS * z[LOWER]) {
      draw_sticky_gammas(&coupling.bounds, model->column[j].delta, z, unscaled);
    } else {
      const coupled_shapes shapes = shapes_of(model->column[j].delta, z);
      draw_coupled_gammas(&coupling, &shapes, unscaled);
    }
    for (int32_t t = 0; t < chain->tracks; t++) {
      chain->track[t].alpha[j] = unscaled[t] * scale[t];
    }
  }
}

const alpha_update joint_update = {draw_alpha_joint, .is_fixed_map = false};
