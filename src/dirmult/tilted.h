/* One category's factor of the posterior, tilted by a rate t:
 *
 *   f(a) exp(-t a) = a^(delta + cells - 1) exp(R(a) - t a),
 *
 * where R is the column's pochhammer_sum. R is concave, so unless the column is
 * empty the density is log-concave. If R = 0 it is a gamma. */
#ifndef PERFECTSAMPLING_DIRMULT_TILTED_H
#define PERFECTSAMPLING_DIRMULT_TILTED_H

#include "dirmult/model.h"
#include "numerics/variates.h"

typedef struct {
  double shape;  /* delta + cells */
  double trials; /* total - cells */
  gamma_law law; /* of t a, if there are no trials */
  pochhammer_sum pochhammer;
  /* During set-up, on the main thread, a column keeps the panels that it fits
   * and starts each search from the last. Afterwards it is read-only. */
  bool is_learning;
  double log_mean_z; /* the guess at log(t a) */
} tilted_column;

tilted_column tilted_column_of(const dirmult_column *column);

/* The peak of the density of log a, and the variance of the normal that fits
 * there. The peak's a is close to the mean of a. */
typedef struct {
  double log_a, a, variance;
} tilted_peak;

tilted_peak tilted_find_peak(tilted_column *column, double t, worker *self);

/* The log of the integral over a: by Laplace's approximation, and by quadrature. */
double tilted_rough_log_mass(tilted_column *column, double t, worker *self);
double tilted_log_mass(tilted_column *column, double t, worker *self);

/* A bound on the log density: flat on [left, right], and tangent beyond. */
typedef struct {
  double top, left, right;
  double left_scale, right_scale; /* the masses of the two tails, over exp(top) */
} tilted_hull;

tilted_hull tilted_hull_of(tilted_column *column, double t, worker *self);

typedef struct {
  int32_t column;
  double a, log_a, bar; /* accepted if the log density is above the bar */
} tilted_proposal;

/* An exact draw of alpha[j] for each of the `size` columns j named in `waiting`,
 * all of which have trials. */
void tilted_draw_all(const tilted_column *column, const tilted_hull *hull, double t,
                     tilted_proposal *waiting, int32_t size, double *alpha,
                     stream *source);

#endif
