/* Beta-binomial regression of one category against the rest. The design is scaled
 * so that the coefficients' prior is standard normal, and (1 + precision)^(-1/2)
 * is uniform. Samples with the same covariates form a pattern, and share one linear
 * predictor eta. vignette("method") has the mathematics. */
#ifndef PERFECTSAMPLING_REGRESSION_MODEL_H
#define PERFECTSAMPLING_REGRESSION_MODEL_H

#include "base/worker.h"
#include "numerics/matrix.h"
#include "regression/likelihood.h"

enum { MOST_COEFFICIENTS = LARGEST_SQUARE };

/* The samples are in order of their pattern, and then of their total. */
typedef struct {
  int32_t samples, patterns, coefficients;
  int32_t height;  /* the number of patterns, padded */
  const double *x; /* height by coefficients, padded with zeros */
  const int32_t *pattern;
  const double *total;
} regression_design;

/* Arrays by pattern have the design's height. A row is mixed if it has both hits
 * and misses. Equal rows that are not mixed are kept once, with their `copies`. */
typedef struct {
  const regression_design *design;
  count_rows rows;
  int32_t *pattern;
  double *copies;
  count_rows sums; /* by pattern */
  double *mixed;   /* rows, by pattern */
  int32_t mixed_rows;
  double *reach; /* (trials - 1) / 4, for each mixed row */
  double largest_mixed, trials;
  double *odds, *row_odds, *row_value; /* scratch */
  worker *self;
} regression_model;

/* Main thread only. */
regression_model regression_model_new(const regression_design *design);

/* Takes the category with these `hits`, one a sample. */
void regression_model_load(regression_model *model, const double *hits, worker *self);

static inline void linear_predictor(const regression_design *design, const double *z,
                                    double *eta) {
  matrix_times(design->x, design->height, design->coefficients, z, eta);
}

/* Each pattern's log likelihood, and its slope in eta. At precision 0 they are the
 * limits of the log likelihood less its concave part. */
void pattern_values(const regression_model *model, const double *eta, double precision,
                    double *value);
void pattern_slopes(const regression_model *model, const double *eta, double precision,
                    double *slope);
double log_likelihood(const regression_model *model, const double *eta,
                      double precision);

/* The sum over mixed rows of log(precision / (precision + reach)), and its slope.
 * The log likelihood less this is convex and falling in the precision. */
typedef struct {
  double value, slope;
} tangent;

tangent concave_part(const regression_model *model, double precision);

#endif
