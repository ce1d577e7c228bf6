/* Propp and Wilson's monotone heat bath on the random-cluster model, whose
 * clusters are then coloured by coin tosses.
 *
 * A field is a bond to one extra site, the ghost, and sites joined to it take
 * the field's sign. With fields of both signs, a state in which a cluster has
 * ghost bonds of both signs is rejected; what remains has the right law. */
#include "base/scratch.h"
#include "ising/model.h"

#include <string.h>

enum { BOND_COST = 4, VISIT_COST = 20 };

/* Bonds are the edges, and then each site's bond to the ghost. Each has a bit
 * for every chain in which it is open. */
enum { LOWER_BIT = 1, UPPER_BIT = 2, CARRIED_BIT = 4 };

typedef struct {
  const ising_model *model;
  tracking tracked;
  int32_t edges;
  double *chance; /* of opening a bond whose ends are otherwise joined */
  double *field;  /* of the same model on spins of -1 and 1 */
  uint8_t *open;
  uint64_t *seen, stamp;
  int32_t *queue[2];
  int8_t *spin;
} cluster_chain;

void *ising_cluster_chain_of(const ising_model *model) {
  cluster_chain *const chain = SCRATCH_ZEROS(cluster_chain, 1);
  chain->model = model;
  chain->edges = ising_bonds(model) - model->sites;
  chain->chance = SCRATCH(double, ising_bonds(model));
  chain->field = SCRATCH(double, model->sites);
  const double centre = (model->response[1] + model->response[0]) / 2;
  const double half = (model->response[1] - model->response[0]) / 2;
  for (int32_t i = 0; i < model->sites; i++) {
    careful_sum field = model->field[i];
    for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
      chain->chance[model->edge[at]] =
          -expm1(-model->gain * half * model->coupling[at]);
      careful_add(&field, centre * model->coupling[at]);
    }
    chain->field[i] = careful_total(field);
    chain->chance[chain->edges + i] = -expm1(-model->gain * fabs(chain->field[i]));
  }
  chain->open = SCRATCH_ZEROS(uint8_t, ising_bonds(model));
  chain->seen = SCRATCH_ZEROS(uint64_t, model->sites);
  chain->queue[0] = SCRATCH(int32_t, model->sites);
  chain->queue[1] = SCRATCH(int32_t, model->sites);
  chain->spin = SCRATCH(int8_t, model->sites);
  return chain;
}

enum { GHOST = -1 };

/* A breadth-first search from one end of a bond. */
typedef struct {
  int32_t *queue, head, tail;
  uint64_t stamp;
  bool has_ghost;
} search;

static search search_from(cluster_chain *chain, int32_t side, int32_t site) {
  const search begun = {chain->queue[side], 0, site != GHOST, ++chain->stamp,
                        site == GHOST};
  if (site != GHOST) {
    begun.queue[0] = site;
    chain->seen[site] = begun.stamp;
  }
  return begun;
}

/* Visits one more site. Returns whether that met the other search. */
static inline bool advance(cluster_chain *chain, search *own, uint64_t other_stamp,
                           uint8_t bit) {
  const ising_model *const model = chain->model;
  const int32_t i = own->queue[own->head++];
  own->has_ghost = own->has_ghost || (chain->open[chain->edges + i] & bit) != 0;
  for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
    const int32_t j = model->neighbour[at];
    if ((chain->open[model->edge[at]] & bit) != 0 && chain->seen[j] != own->stamp) {
      if (chain->seen[j] == other_stamp) {
        return true;
      }
      chain->seen[j] = own->stamp;
      own->queue[own->tail++] = j;
    }
  }
  return false;
}

/* The two searches take turns, so the cost is that of the smaller cluster. One
 * that has reached the ghost waits for the other to reach it too. */
static bool are_joined(cluster_chain *chain, int32_t i, int32_t j, uint8_t bit,
                       worker *self) {
  search side[2];
  side[0] = search_from(chain, 0, i);
  side[1] = search_from(chain, 1, j);
  bool joined = false;
  for (int32_t turn = 0; !joined; turn = 1 - turn) {
    search *const own = &side[turn];
    if (own->has_ghost) {
      joined = side[1 - turn].has_ghost;
    } else if (own->head == own->tail) {
      break;
    } else {
      joined = advance(chain, own, side[1 - turn].stamp, bit);
    }
  }
  worker_charge(self, VISIT_COST * (int64_t)(side[0].head + side[1].head));
  return joined;
}

/* A bond opens with chance p if its ends are otherwise joined, and with chance
 * p / (2 - p) if not. Only between those two is a search needed. */
static void update_bond(cluster_chain *chain, int32_t bond, int32_t i, int32_t j,
                        double u, worker *self) {
  const double p = chain->chance[bond];
  uint8_t opened = 0;
  chain->open[bond] = 0;
  if (u * (2 - p) < p) {
    opened = LOWER_BIT | UPPER_BIT | CARRIED_BIT;
  } else if (u < p && !worker_halted(self)) {
    if (chain->tracked != TRACK_CARRIED && are_joined(chain, i, j, UPPER_BIT, self)) {
      opened =
          are_joined(chain, i, j, LOWER_BIT, self) ? LOWER_BIT | UPPER_BIT : UPPER_BIT;
    }
    if (chain->tracked != TRACK_BOUNDS && are_joined(chain, i, j, CARRIED_BIT, self)) {
      opened |= CARRIED_BIT;
    }
  }
  chain->open[bond] = opened;
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  cluster_chain *const chain = workspace;
  const ising_model *const model = chain->model;
  stream source = stream_open(key);
  (void)position;
  for (int32_t i = 0; i < model->sites; i++) {
    for (int32_t at = model->first[i];
         at < model->first[i + 1] && model->neighbour[at] < i; at++) {
      update_bond(chain, model->edge[at], i, model->neighbour[at],
                  draw_uniform(&source), self);
    }
    update_bond(chain, chain->edges + i, i, GHOST, draw_uniform(&source), self);
  }
  worker_charge(self, BOND_COST * (int64_t)ising_bonds(model));
}

static void reset(void *workspace, tracking tracked) {
  cluster_chain *const chain = workspace;
  chain->tracked = tracked;
  for (int32_t bond = 0; bond < ising_bonds(chain->model); bond++) {
    chain->open[bond] =
        (chain->open[bond] & CARRIED_BIT) | (chain->chance[bond] > 0 ? UPPER_BIT : 0);
  }
}

static bool coalesced(const void *workspace) {
  const cluster_chain *const chain = workspace;
  for (int32_t bond = 0; bond < ising_bonds(chain->model); bond++) {
    if ((chain->open[bond] & (LOWER_BIT | UPPER_BIT)) == UPPER_BIT) {
      return false;
    }
  }
  return true;
}

static void adopt(void *workspace) {
  cluster_chain *const chain = workspace;
  for (int32_t bond = 0; bond < ising_bonds(chain->model); bond++) {
    chain->open[bond] = (chain->open[bond] & LOWER_BIT) != 0 ? CARRIED_BIT : 0;
  }
}

/* Gives the cluster of `site` its sign. False if its fields disagree. */
static bool colour_cluster(cluster_chain *chain, int32_t site, stream *source) {
  search cluster = search_from(chain, 0, site);
  bool pulled[2] = {false, false};
  while (cluster.head < cluster.tail) {
    const int32_t i = cluster.queue[cluster.head];
    pulled[chain->field[i] > 0] |= (chain->open[chain->edges + i] & CARRIED_BIT) != 0;
    advance(chain, &cluster, UINT64_MAX, CARRIED_BIT);
  }
  const bool is_up = cluster.has_ghost ? pulled[1] : draw_uniform(source) < 0.5;
  for (int32_t i = 0; i < cluster.tail; i++) {
    chain->spin[cluster.queue[i]] = is_up ? 1 : -1;
  }
  return !(pulled[0] && pulled[1]);
}

static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  cluster_chain *const chain = workspace;
  stream source = stream_open(key);
  worker_charge(self, ising_sweep_cost(chain->model));
  memset(chain->spin, 0, (size_t)chain->model->sites);
  for (int32_t i = 0; i < chain->model->sites; i++) {
    if (chain->spin[i] == 0 && !colour_cluster(chain, i, &source)) {
      return false;
    }
  }
  ising_store(chain->model, row, chain->spin);
  return true;
}

static void place(void *workspace, const double *state) {
  cluster_chain *const chain = workspace;
  for (int32_t bond = 0; bond < ising_bonds(chain->model); bond++) {
    chain->open[bond] |= state[bond] > 0 && chain->chance[bond] > 0 ? CARRIED_BIT : 0;
  }
}

static void observe(const void *workspace, double *record) {
  const cluster_chain *const chain = workspace;
  for (int32_t bond = 0; bond < ising_bonds(chain->model); bond++) {
    for (int32_t bit = LOWER_BIT; bit <= CARRIED_BIT; bit *= 2) {
      *record++ = (chain->open[bond] & bit) != 0;
    }
  }
}

const chain_ops ising_cluster_ops = {.reset = reset,
                                     .update = update,
                                     .coalesced = coalesced,
                                     .adopt = adopt,
                                     .emit = emit,
                                     .place = place,
                                     .observe = observe};
