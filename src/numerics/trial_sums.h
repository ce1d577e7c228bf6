/* The sum of a column's trials, drawn without running them.
 *
 * The chance of s successes is proportional to e_s alpha^s, where the e_s are the
 * coefficients of the product of 1 + alpha / m over the trials. They do not depend
 * on alpha, so they are tabulated once. The sum's quantiles rise with alpha, and one
 * costs a term for each s within nine standard deviations of the mean. */
#ifndef PERFECTSAMPLING_NUMERICS_TRIAL_SUMS_H
#define PERFECTSAMPLING_NUMERICS_TRIAL_SUMS_H

#include "base/worker.h"
#include "numerics/trials.h"

enum { SUM_BLOCK_TERMS = 8, SUM_ALPHA_BINS = 256 };

/* Successive e_s, over the first of them. `next` leads the following block, or is 0. */
typedef struct {
  double term[SUM_BLOCK_TERMS], next;
} sum_block;

/* A long column is dealt into groups, so that the e_s stay within the range of doubles.
 * For alpha in each bin, only the blocks from `begin` up to `end` matter. */
typedef struct {
  int32_t first_block, most_successes;
  uint8_t begin[SUM_ALPHA_BINS], end[SUM_ALPHA_BINS];
} sum_group;

typedef struct {
  int32_t first_group, groups; /* none if the column is not tabulated */
  double reach;                /* the largest alpha that it serves */
} sum_column;

/* No pointer is nested, so that R can keep the three arrays between calls. */
typedef struct {
  const sum_column *column;
  const sum_group *group;
  const sum_block *block;
  int32_t groups, blocks;
} trial_sums;

/* Tabulates columns of up to a million trials in all. Main thread only. The tables
 * are unfinished if the worker is halted. */
trial_sums trial_sums_of(const trial_column *trials, int32_t columns, worker *self);

/* Adds the u-quantile of one group to the successes of each chain. The alphas must be
 * within the reach of the group's column. */
void trial_sums_add(const trial_sums *sums, int32_t group, double u,
                    trial_column *column);

#endif
