/* The weights of a mixture of known components (Berthelsen, Breyer and Roberts,
 * sections 3 to 5). The state is the number of observations in each component.
 *
 * An update draws a gamma G_k for each component, and offers observation s to
 * the components in turn. Component k takes it if a uniform is below its share
 * of what remains, that is if claim_sk G_k > sum_{j > k} p_sj G_j, where
 * claim_sk = p_sk (1 - u) / u. */
#ifndef PERFECTSAMPLING_MIXTURE_CHAIN_CHAIN_H
#define PERFECTSAMPLING_MIXTURE_CHAIN_CHAIN_H

#include "mixture/chain/state.h"

mixture_chain *mixture_chain_of(const mixture_model *model);
int64_t mixture_record_size(const mixture_chain *chain);
extern const chain_ops mixture_ops;

#endif
