/* The regressions of a table's categories, as jobs for the runner. A job is one slice
 * of one category's draws. Every category has its first slice before any has its
 * second, so a run that is cut short has whole draws to show. */
#ifndef PERFECTSAMPLING_REGRESSION_TABLE_H
#define PERFECTSAMPLING_REGRESSION_TABLE_H

#include "regression/sampler.h"

typedef struct {
  regression_design design;
  /* The non-zero counts of each category, from `start` up to `end`. */
  int32_t categories;
  const double *start, *end, *count;
  const int32_t *sample;
  /* A category's streams follow from its name, and not from its place. */
  const stream_key *name;
  stream_key key, pilot;
  int64_t first, draws, slice;
  /* From the scaled coefficients to the user's. The first are `reported`. */
  const double *unscale;
  int32_t reported;
  /* Results: draws first and categories last. */
  double *beta, *block_beta, *precision, *log_mass;
  int32_t *proposals;
} regression_table;

/* Main thread only. */
void *regression_workspace(const regression_table *table);

/* A draw function of the runner, whose "steps" are a draw_outcome. */
double regression_job(void *workspace, stream_key unused, int64_t job, worker *self);

#endif
