/* A spin of -1 or 1 stands for the lower or the higher response x_i, and the
 * log odds of the higher are
 *
 *   gain (field_i + sum_j coupling_ij x_j).
 *
 * The gain is kept apart so that sums of huge couplings cannot overflow. The
 * model is not recoded to -1 and 1, which would round away a small field beside
 * a huge coupling. */
#ifndef PERFECTSAMPLING_ISING_MODEL_H
#define PERFECTSAMPLING_ISING_MODEL_H

#include "numerics/arithmetic.h"
#include "run/chain.h"

/* As the user gave it. Each edge is listed at both of its ends, and an infinite
 * threshold pins its site. */
typedef struct {
  int32_t sites;
  const int32_t *first; /* each site's first entry, and then one past the end */
  const int32_t *neighbour;
  const double *coupling, *threshold;
} ising_graph;

/* The samplers see the free sites alone. */
typedef struct {
  ising_graph whole;
  const int32_t *place; /* of each site among the free ones, or -1 */
  int32_t sites;
  const int32_t *first, *neighbour;
  const int32_t *edge; /* a number shared by the two entries of an edge */
  const double *coupling;
  const careful_sum *field;
  careful_sum constant; /* the terms between pinned sites */
  double gain, response[2];
  double unit; /* of couplings and fields, on the user's scale */
  bool is_random_scan;
  int64_t rows;
  int32_t *whole_spins; /* one of these two is NULL */
  double *spins, *magnetisation, *energy;
} ising_model;

/* The cost of visiting every site and edge once. */
static inline int64_t ising_sweep_cost(const ising_model *model) {
  return 15 * (int64_t)model->sites + 2 * (int64_t)model->first[model->sites];
}

/* Fills in the free sites from the whole graph and the responses. */
void ising_free_sites(ising_model *model);

void ising_store(const ising_model *model, int64_t row, const int8_t *spin);

/* Heat-bath sweeps of the spins: coupling from the past, and Fill's algorithm. */
void *ising_spin_chain_of(const ising_model *model, bool keeps_path);
extern const chain_ops ising_spin_ops;

/* Heat-bath sweeps of the random-cluster model, for couplings of one sign. */
void *ising_cluster_chain_of(const ising_model *model);
extern const chain_ops ising_cluster_ops;

/* A trace record has a lower bound, an upper bound and a state for each site,
 * or for each bond of the random-cluster model. */
static inline int32_t ising_bonds(const ising_model *model) {
  return model->first[model->sites] / 2 + model->sites;
}

#endif
