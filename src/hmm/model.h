/* The two-state hidden Markov model of Berthelsen, Breyer and Roberts, section 6.
 *
 * Given the path, the chances of staying are independent betas in four counts
 * that add up to the number of observations: the stays in each state, and the
 * entries to each, the first state counting as an entry. */
#ifndef PERFECTSAMPLING_HMM_MODEL_H
#define PERFECTSAMPLING_HMM_MODEL_H

#include "basins/sets.h"

/* States are 0 and 1 here. The two numbers of entries differ by at most 1. */
enum { ENTRIES = 0, STAYS = 2, HMM_COUNTS = 4 };

/* Paths are drawn for this many basins side by side. */
enum { HMM_LANES = 8 };

typedef struct {
  int32_t length;
  const double *likelihood; /* two for each observation; the larger is 1 */
  int32_t capacity;
  int64_t rows;
  double *transition; /* the output */
  int32_t *states;    /* or NULL */
  int32_t traced_rows;
} hmm_model;

/* q[i][j] is the chance of moving from i to j. */
typedef struct {
  double q[2][2];
} hmm_transition;

typedef struct {
  count_set set;
  const hmm_model *model;
  double *odds;              /* u / (1 - u) for each site */
  double *filtered;          /* for each site, state and lane */
  uint8_t *path;             /* of the carried state, or of the first lane */
  uint8_t *lowest, *highest; /* the site update's bounds on the path */
} hmm_chain;

hmm_chain *hmm_chain_of(const hmm_model *model);
int64_t hmm_record_size(const hmm_chain *chain);

/* Shared by the two updates. */

hmm_transition hmm_transition_of(const double *gamma);
void hmm_draw_odds(hmm_chain *chain, stream *source, worker *self);
void hmm_draw_randomness(hmm_chain *chain, stream_key key, worker *self);
void hmm_count_path(hmm_chain *chain);
void hmm_place(void *workspace, const double *path);
void hmm_observe(const void *workspace, double *record);

#endif
