/* Stein and Meng's composite bounding chain. A block is the vector update Psi
 * and then updates Phi. Each update draws alpha and then z given alpha; since
 * Psi reads z alone, z is all that passes from block to block. */
#ifndef PERFECTSAMPLING_DIRMULT_CHAIN_CHAIN_H
#define PERFECTSAMPLING_DIRMULT_CHAIN_CHAIN_H

#include "dirmult/chain/tracks.h"
#include "run/chain.h"

extern const chain_ops dirmult_chain_ops;

/* A trace record: z and alpha of each track, the k + 1 uniforms of the inverse
 * distribution functions, and if observe_trials is set those of the trials. */
int64_t dirmult_record_size(const dirmult_chain *chain);

/* Fills the output with successive states of one ordinary Gibbs sampler. */
void dirmult_gibbs(dirmult_chain *chain, const double *initial_alpha, stream_key key,
                   worker *self);

#endif
