/* Coupled sums of Bernoulli trials, equation (11) of Stein and Meng.
 *
 * A count y holds one trial at each level m = 1, ..., y - 1, which succeeds
 * with probability alpha / (alpha + m). Each trial has one uniform, shared by
 * all coupled chains, so the sum rises with alpha.
 *
 * Trials are run 32 levels at a time on the first 16 bits of their uniforms.
 * When those bits tie with the threshold's, 53 more decide. */
#ifndef PERFECTSAMPLING_NUMERICS_TRIALS_H
#define PERFECTSAMPLING_NUMERICS_TRIALS_H

#include "base/worker.h"
#include "numerics/stream.h"

/* Most counts are small, so the streams of the upper half of the lanes advance
 * only for the cells that reach it. */
enum { TRIAL_LANES = 32, HALF_LANES = 16, TRIAL_WORDS = 8, TRIAL_CHAINS = 3 };

/* The randomness of all the trials of one update. */
typedef struct {
  uint64_t word[4][TRIAL_WORDS]; /* eight xoshiro streams, side by side */
  stream skips;
  stream_key ties;
  /* Where successes are rare, jump between those of the largest alpha. What a
   * uniform is used for then depends on that alpha, so the update is no longer
   * a fixed random map. */
  bool lazy;
} trial_source;

void trials_open(trial_source *source, stream_key key, bool lazy);

/* The trials of one column, for up to TRIAL_CHAINS values of alpha. */
typedef struct {
  const int32_t *levels; /* y - 1 for each count y above 1, largest first */
  int32_t cells;
  int32_t chains;
  double alpha[TRIAL_CHAINS];
  double largest_alpha;
  int64_t successes[TRIAL_CHAINS]; /* added to */
} trial_column;

int64_t trials_count(const trial_column *column);

/* Columns must be run in the same order for a replay. */
void trials_run(trial_source *source, trial_column *column, worker *self);

/* In place of a run that is not lazy: writes each trial's uniform u, cell after
 * cell, such that it succeeds when u < alpha / (alpha + m). */
void trials_list_uniforms(trial_source *source, const trial_column *column,
                          double *uniforms);

#endif
