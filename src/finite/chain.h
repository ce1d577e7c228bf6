/* A Markov chain given by its transition matrix. The bounding set is the list of
 * states that some path is in. */
#ifndef PERFECTSAMPLING_FINITE_CHAIN_H
#define PERFECTSAMPLING_FINITE_CHAIN_H

#include "run/chain.h"

/* The positive entries of a transition matrix, row by row. States count from 0. */
typedef struct {
  const int32_t *first; /* each row's first entry, and then one past the end */
  const int32_t *to;
  const double *cumulative; /* within the row */
} finite_kernel;

typedef struct {
  int32_t states;
  finite_kernel forward, reversed;
  bool shares_uniform; /* the inverse-CDF rule; otherwise each state has its own */
  bool is_monotone;    /* under that rule, so the two ends bound all paths */
  int32_t start;       /* of Fill's reversed path */
  int64_t rows, tour;
  int32_t *output; /* a column for each state of a tour */
} finite_model;

void *finite_chain_of(const finite_model *model);
extern const chain_ops finite_ops;

/* The logs of the stationary probabilities, up to a constant, from the dense
 * matrix stored row by row, which is destroyed. */
void finite_log_stationary(double *matrix, int32_t states, double *log_mass,
                           worker *self);

#endif
