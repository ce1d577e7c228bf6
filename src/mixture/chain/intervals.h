#ifndef PERFECTSAMPLING_MIXTURE_CHAIN_INTERVALS_H
#define PERFECTSAMPLING_MIXTURE_CHAIN_INTERVALS_H

#include "mixture/chain/state.h"

/* Section 4.1. */
void mixture_move_intervals(mixture_chain *chain, worker *self);

/* Of the first `size` observations, adds to `sure` those that all gammas from
 * least_gamma to most_gamma allocate alike. Moves the others to the front and
 * returns their number. With `tightly`, the sum of the counts is used too. */
int32_t mixture_decide(mixture_chain *chain, int32_t size, int32_t *sure, bool tightly,
                       worker *self);

#endif
