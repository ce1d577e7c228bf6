/* Sums of log rising factorials, the only way the counts enter a
 * Dirichlet-multinomial likelihood.
 *
 * (a)_y is a (y - 1)! times prod_{0 < m < y} (1 + a / m). Only that product is
 * kept, so values stay small however large y is. */
#ifndef PERFECTSAMPLING_RISING_H
#define PERFECTSAMPLING_RISING_H

#include "arithmetic.h"
#include "compiler.h"
#include "polynomial.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* For x > 0. Unlike lgamma(), it sets no global sign. */
double log_gamma(double x);

/* log Gamma(x) less Stirling's approximation to it. */
double stirling_error(double x);

/* The log of the product, for a >= 0 and a whole y >= 1. */
double log_rising(double a, double y);

/* Panel 0 is a polynomial in a, up to log a = RISING_FIRST_CUT. The others are
 * polynomials in log a, where the nearest singularity is pi away. */
enum { RISING_PANELS = 32 };
#define RISING_FIRST_CUT (-1.0)
#define RISING_FIRST_EDGE 0.36787944117144233
#define RISING_PANEL_WIDTH 1.5

/* The sum of log_rising(a, y) over a set of counts y. */
typedef struct {
  int32_t size;                           /* distinct counts above 1 */
  const double *count;                    /* those counts, largest first */
  const double *copies;                   /* how often each occurs */
  double steepest;                        /* at least the derivative in a, anywhere */
  const polynomial *panel[RISING_PANELS]; /* NULL where not interpolated */
} rising_sum;

/* From `size` counts, largest first. Main thread only. */
rising_sum rising_sum_of(const double *sorted, int64_t size);

/* Without interpolation. */
double rising_sum_direct(const rising_sum *sum, double log_a);

/* Panels from RISING_PANELS on are never kept. */
static inline int32_t rising_panel_of(double log_a) {
  const double place = (log_a - RISING_FIRST_CUT) * (1 / RISING_PANEL_WIDTH) + 1;
  return (int32_t)clamp(place, 0, 1000);
}

static inline double rising_panel_centre(int32_t panel) {
  return RISING_FIRST_CUT + (panel - 0.5) * RISING_PANEL_WIDTH;
}

/* Where a lies in its panel, from -1 to 1. */
static inline double rising_panel_position(int32_t panel, double log_a, double a) {
  const double position[2] = {a * (2 / RISING_FIRST_EDGE) - 1,
                              (log_a - rising_panel_centre(panel)) *
                                  (2 / RISING_PANEL_WIDTH)};
  return position[panel > 0];
}

static inline bool rising_sum_has_panel(const rising_sum *sum, int32_t panel) {
  return panel < RISING_PANELS && sum->panel[panel] != NULL;
}

/* Makes later evaluations in that panel fast. Main thread only. */
void rising_sum_interpolate(rising_sum *sum, int32_t panel);

static ALWAYS_INLINE double rising_sum_at(const rising_sum *sum, double log_a,
                                          double a) {
  const int32_t panel = rising_panel_of(log_a);
  if (!rising_sum_has_panel(sum, panel)) {
    return rising_sum_direct(sum, log_a);
  }
  return polynomial_at(sum->panel[panel], rising_panel_position(panel, log_a, a));
}

/* The same at several points, which is quickest if they are in order. */
void rising_sum_at_all(const rising_sum *sum, const double *log_a, const double *a,
                       double *value, int32_t size);

/* The sum R(a), a R'(a) and -a^2 R''(a). */
typedef struct {
  double value, first, bend;
} rising_slopes;

rising_slopes rising_sum_slopes(const rising_sum *sum, double log_a, double a);

#endif
