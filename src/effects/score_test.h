/* The permuted score test of columns X, in each category of a table. The statistic is
 * U' I^-1 U over the dispersion, for the residual that makes it larger. */
#ifndef PERFECTSAMPLING_EFFECTS_SCORE_TEST_H
#define PERFECTSAMPLING_EFFECTS_SCORE_TEST_H

#include "effects/arrangements.h"
#include "effects/null_fit.h"

/* A job of the runner tests this many categories, which share each arrangement. */
enum { CATEGORIES_A_JOB = 16 };

typedef struct {
  null_design design;
  /* A sample's row of X is the `values` of its unit's label, each times its `carrier`.
   */
  arrangement_plan arrangements;
  const int32_t *unit;
  const double *values;  /* `tested` by labels */
  const double *carrier; /* samples by `tested` */
  int32_t tested;
  /* The non-zero counts of each category, from `start` up to `end`. */
  int32_t categories;
  const double *start, *end, *count;
  const int32_t *sample;
  /* A category stops early once `enough` arrangements have reached its statistic. */
  int64_t first, permutations;
  double enough;
  bool wants_sums;
  /* By category. The last two are for one scoring step in X's first column. */
  double *observed, *reached, *tried, *least_p, *effect, *effect_variance;
} score_test;

/* Main thread only. */
void *score_test_workspace(const score_test *test);

/* If the test wants them: for each arrangement, the sum of the statistics that this
 * workspace found. */
const double *score_test_sums(const void *workspace);

/* A draw function of the runner. */
double score_test_job(void *workspace, stream_key unused, int64_t job, worker *self);

#endif
