/* The weights of a mixture of known components (Berthelsen, Breyer and Roberts,
 * sections 3 to 5). The state is the number of observations in each component.
 *
 * An update draws a gamma G_k for each component, and offers observation s to
 * the components in turn. Component k takes it if a uniform is below its share
 * of what remains, that is if claim_sk G_k > sum_{j > k} p_sj G_j, where
 * claim_sk = p_sk (1 - u) / u. */
#ifndef PERFECTSAMPLING_MIXTURE_CHAIN_H
#define PERFECTSAMPLING_MIXTURE_CHAIN_H

#include "counts/sets.h"

typedef struct {
  count_space space;        /* a count for each component, summing to n */
  const double *likelihood; /* p_sk, observation by observation; each peaks at 1 */
  /* Exact sets take over once the intervals stall, or else once the log of their
   * volume is no more than the threshold (section 5). */
  bool switches_on_stall;
  double log_threshold;
  double patience; /* stalled updates, without coalescence, before giving up */
  int64_t rows;
  double *weights;     /* the output */
  int32_t traced_rows; /* of the exact set */
} mixture_model;

/* A piecewise linear envelope of one gamma function over its interval. */
typedef struct {
  int32_t size, used; /* `used` is working space of the greedy search */
  double *count, *value;
} gamma_envelope;

typedef struct {
  count_set set;
  const mixture_model *model;
  double *claim;
  double *gamma, *least_gamma, *most_gamma, *least_later, *most_later;
  gamma_envelope *above, *below;
  int32_t *observations; /* all of them, the undecided ones first */
  int32_t *possible;     /* how many of them each component may get */
  int32_t *sure;         /* and is sure of, for each depth of the recursion */
  double least_log_volume, stalls;
  bool is_stalled;
} mixture_chain;

mixture_chain *mixture_chain_of(const mixture_model *model);
int64_t mixture_record_size(const mixture_chain *chain);
extern const chain_ops mixture_ops;

/* Section 4.1. */
void mixture_move_intervals(mixture_chain *chain, worker *self);

/* Of the first `size` observations, adds to `sure` those that all gammas from
 * least_gamma to most_gamma allocate alike. Moves the others to the front and
 * returns their number. With `tightly`, the sum of the counts is used too. */
int32_t mixture_decide(mixture_chain *chain, int32_t size, int32_t *sure, bool tightly,
                       worker *self);

#endif
