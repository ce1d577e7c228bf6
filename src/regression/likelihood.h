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

/* l, and its derivative in eta. */
void rows_values(const count_rows *rows, const double *odds, double precision,
                 double *value);
void rows_slopes(const count_rows *rows, const double *odds, double precision,
                 double *slope);

#endif
