/* The model and workspace of the chain that chain.h describes. */
#ifndef PERFECTSAMPLING_MIXTURE_CHAIN_STATE_H
#define PERFECTSAMPLING_MIXTURE_CHAIN_STATE_H

#include "basins/sets.h"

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

#endif
