/* Sums of log rising factorials (Pochhammer symbols), the only way the counts enter a
 * Dirichlet-multinomial likelihood.
 *
 * (a)_y is a (y - 1)! times prod_{0 < m < y} (1 + a / m). Only that product is
 * kept, so values stay small however large y is. */
#ifndef PERFECTSAMPLING_NUMERICS_POCHHAMMER_H
#define PERFECTSAMPLING_NUMERICS_POCHHAMMER_H

#include "base/compiler.h"
#include "numerics/arithmetic.h"
#include "numerics/polynomial.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* For x > 0. Unlike lgamma(), it sets no global sign. */
double log_gamma(double x);

/* log Gamma(x) less Stirling's approximation to it. */
double stirling_error(double x);

/* The log of the product, for a >= 0 and a whole y >= 1. */
double log_pochhammer_ratio(double a, double y);

/* Panel 0 is a polynomial in a, up to log a = POCHHAMMER_FIRST_CUT. The others are
 * polynomials in log a, where the nearest singularity is pi away. */
enum { POCHHAMMER_PANELS = 32 };
#define POCHHAMMER_FIRST_CUT (-1.0)
#define POCHHAMMER_FIRST_EDGE 0.36787944117144233
#define POCHHAMMER_PANEL_WIDTH 1.5

/* The sum of log_pochhammer_ratio(a, y) over a set of counts y. */
typedef struct {
  int32_t size;         /* distinct counts above 1 */
  const double *count;  /* those counts, largest first */
  const double *copies; /* how often each occurs */
  double steepest;      /* at least the derivative in a, anywhere */
  const polynomial *panel[POCHHAMMER_PANELS]; /* NULL where not interpolated */
} pochhammer_sum;

/* From `size` counts, largest first. Main thread only. */
pochhammer_sum pochhammer_sum_of(const double *sorted, int64_t size);

/* Without interpolation. */
double pochhammer_sum_direct(const pochhammer_sum *sum, double log_a);

/* The same at the POLYNOMIAL_TERMS rising or falling values `a`, written over them. */
void pochhammer_sum_at_nodes(const pochhammer_sum *sum, double *a);

/* Panels from POCHHAMMER_PANELS on are never kept. */
static inline int32_t pochhammer_panel_of(double log_a) {
  const double place =
      (log_a - POCHHAMMER_FIRST_CUT) * (1 / POCHHAMMER_PANEL_WIDTH) + 1;
  return (int32_t)clamp(place, 0, 1000);
}

static inline double pochhammer_panel_centre(int32_t panel) {
  return POCHHAMMER_FIRST_CUT + (panel - 0.5) * POCHHAMMER_PANEL_WIDTH;
}

/* Where a lies in its panel, from -1 to 1. */
static inline double pochhammer_panel_position(int32_t panel, double log_a, double a) {
  const double position[2] = {a * (2 / POCHHAMMER_FIRST_EDGE) - 1,
                              (log_a - pochhammer_panel_centre(panel)) *
                                  (2 / POCHHAMMER_PANEL_WIDTH)};
  return position[panel > 0];
}

static inline bool pochhammer_sum_has_panel(const pochhammer_sum *sum, int32_t panel) {
  return panel < POCHHAMMER_PANELS && sum->panel[panel] != NULL;
}

void pochhammer_sum_fit_panel(const pochhammer_sum *sum, int32_t panel,
                              polynomial *fit);

/* Makes later evaluations in that panel fast. Main thread only. */
void pochhammer_sum_interpolate(pochhammer_sum *sum, int32_t panel);

static ALWAYS_INLINE double pochhammer_sum_at(const pochhammer_sum *sum, double log_a,
                                              double a) {
  const int32_t panel = pochhammer_panel_of(log_a);
  if (!pochhammer_sum_has_panel(sum, panel)) {
    return pochhammer_sum_direct(sum, log_a);
  }
  return polynomial_at(sum->panel[panel], pochhammer_panel_position(panel, log_a, a));
}

/* The same at several points, which is quickest if they are in order. */
void pochhammer_sum_at_all(const pochhammer_sum *sum, const double *log_a,
                           const double *a, double *value, int32_t size);

/* Of the sum R: a R'(a) and -a^2 R''(a). */
typedef struct {
  double first, bend;
} pochhammer_slopes;

pochhammer_slopes pochhammer_sum_slopes(const pochhammer_sum *sum, double log_a,
                                        double a);

#endif
