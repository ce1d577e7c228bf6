#include "basins/gamma.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

/* In place of a gamma that underflows, so that ratios stay defined. */
static const double LEAST_VALUE = 1e-280;

gamma_steps gamma_steps_of(int32_t most) {
  const gamma_steps steps = {0, SCRATCH(double, most + 1), SCRATCH(int32_t, most + 2),
                             SCRATCH(int32_t, most + 1)};
  return steps;
}

/* From the part of the Gamma(s + 1) density that lies above the Gamma(s) one.
 * Its survival function is exp(-s (d - log(1 + d))) at x = s (1 + d). */
static double draw_excess(stream *source, double s) {
  const double goal = draw_exponential(source) / s;
  /* From the right of the root, Newton's method falls steadily onto it. */
  double d = goal + sqrt(2 * goal);
  for (int32_t step = 0; step < 50; step++) {
    const double move = (d - log1p(d) - goal) * (1 + d) / d;
    if (!(move > 1e-15 * (1 + d))) {
      break;
    }
    d -= move;
  }
  return s * (1 + d);
}

/* A point uniform under the Gamma(s) density is kept while it is also under the
 * next one. `height` is its height as a share of the present density. */
void gamma_steps_draw(gamma_steps *steps, double shape, int32_t largest,
                      stream_key key) {
  stream source = stream_open(key);
  double x = larger(draw_gamma(&source, shape), LEAST_VALUE);
  double height = draw_uniform(&source);
  double inverse = 1 / x;
  int32_t level = 0;
  steps->value[0] = x;
  steps->first[0] = steps->level_of[0] = 0;
  for (int32_t count = 1; count <= largest; count++) {
    const double s = shape + (count - 1);
    height *= s * inverse;
    if (height > 1) {
      x = draw_excess(&source, s);
      inverse = 1 / x;
      height = 1 - (1 - s * inverse) * draw_uniform(&source);
      steps->value[++level] = x;
      steps->first[level] = count;
    }
    steps->level_of[count] = level;
  }
  steps->levels = level + 1;
  steps->first[steps->levels] = largest + 1;
}
