/* The beta-binomial log likelihood of many rows at once. With odds e = exp(eta),
 * the shapes are a = precision (1 + e) and b = precision (1 + 1 / e), and
 *
 *   l = log (a)_hits + log (b)_misses - log (a + b)_(hits + misses).
 *
 * The binomial coefficient is left out. */
#ifndef PERFECTSAMPLING_REGRESSION_LIKELIHOOD_H
#define PERFECTSAMPLING_REGRESSION_LIKELIHOOD_H

#include <stdint.h>

/* Further from 0 than this, l is linear in eta to within rounding. */
#define LINEAR_BEYOND 150.0
#define LEAST_PRECISION 1e-20

/* `size` is padded, by rows without counts. */
typedef struct {
  int32_t size;
  double *hits, *misses;
} count_rows;

/* l is the sum of two parts. The first is linear in the counts, so rows with one eta
 * can share it. The odds are those of eta held within LINEAR_BEYOND. */
void shared_values(const count_rows *sums, const double *eta, const double *odds,
                   double precision, double *value);
void rows_values(const count_rows *rows, const double *odds, double precision,
                 double *value);

/* The derivative of l in eta. */
void rows_slopes(const count_rows *rows, const double *odds, double precision,
                 double *slope);

#endif
