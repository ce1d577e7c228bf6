/* Hidden paths, by forward filtering and backward sampling. */
#ifndef PERFECTSAMPLING_HMM_PATHS_H
#define PERFECTSAMPLING_HMM_PATHS_H

#include "hmm/model.h"

/* For one transition matrix. Leaves the path in chain->path. */
void hmm_draw_path(hmm_chain *chain, const hmm_transition *transition, worker *self);

/* Replaces each basin of the set by the counts of its path. */
void hmm_move_basins(hmm_chain *chain, worker *self);

bool hmm_emit(void *workspace, stream_key key, int64_t row, worker *self);

#endif
