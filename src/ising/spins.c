/* One update is as many heat-bath visits as there are sites: to each in order (Fill,
 * 1998, section 11.1), or to sites picked at random. Its time reversal makes the
 * visits in the opposite order. */
#include "base/scratch.h"
#include "ising/model.h"
#include "numerics/variates.h"

#include <string.h>

typedef struct {
  const ising_model *model;
  tracking tracked;
  int8_t *lower, *upper, *carried;
  int8_t *path;                    /* PATH_SLOTS states */
  stream_key path_key[PATH_SLOTS]; /* of the reversed update that made each */
  int8_t *between, *outcome;       /* the state within an update; each visit's spin */
} spin_chain;

void *ising_spin_chain_of(const ising_model *model, bool keeps_path) {
  spin_chain *const chain = SCRATCH_ZEROS(spin_chain, 1);
  chain->model = model;
  chain->lower = SCRATCH_ZEROS(int8_t, model->sites);
  chain->upper = SCRATCH_ZEROS(int8_t, model->sites);
  chain->carried = SCRATCH_ZEROS(int8_t, model->sites);
  chain->path = SCRATCH(int8_t, keeps_path ? (int64_t)PATH_SLOTS * model->sites : 0);
  chain->between = SCRATCH(int8_t, keeps_path ? model->sites : 0);
  chain->outcome = SCRATCH(int8_t, keeps_path ? model->sites : 0);
  return chain;
}

static inline double response_of(const ising_model *model, int8_t spin) {
  return model->response[spin > 0];
}

static inline int32_t site_of_visit(const ising_model *model, stream_key key,
                                    int32_t visit) {
  return model->is_random_scan ? (int32_t)(key_uniform(key, visit) * model->sites)
                               : visit;
}

/* The log odds of an up spin at site i, over the gain. */
static inline careful_sum local_field(const ising_model *model, int32_t i,
                                      const int8_t *spin) {
  careful_sum field = model->field[i];
  for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
    const int32_t j = model->neighbour[at];
    careful_add(&field, model->coupling[at] * response_of(model, spin[j]));
  }
  return field;
}

static inline int8_t heat_bath(const ising_model *model, careful_sum field,
                               double noise) {
  return (int8_t)(2 * (model->gain * careful_total(field) > noise) - 1);
}

/* A negative coupling reads the opposite bound. Without any, these are Propp
 * and Wilson's two extreme chains. */
static inline void bound_site(spin_chain *chain, int32_t i, double noise) {
  const ising_model *const model = chain->model;
  careful_sum least = model->field[i];
  careful_sum most = least;
  for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
    const int32_t j = model->neighbour[at];
    const double if_lower = model->coupling[at] * response_of(model, chain->lower[j]);
    const double if_upper = model->coupling[at] * response_of(model, chain->upper[j]);
    careful_add(&least, smaller(if_lower, if_upper));
    careful_add(&most, larger(if_lower, if_upper));
  }
  chain->lower[i] = heat_bath(model, least, noise);
  chain->upper[i] = heat_bath(model, most, noise);
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  spin_chain *const chain = workspace;
  const ising_model *const model = chain->model;
  stream source = stream_open(key);
  (void)position;
  for (int32_t visit = 0; visit < model->sites; visit++) {
    const int32_t i = site_of_visit(model, key, visit);
    const double noise = draw_logistic(&source);
    if (chain->tracked != TRACK_CARRIED) {
      bound_site(chain, i, noise);
    }
    if (chain->tracked != TRACK_BOUNDS) {
      chain->carried[i] =
          heat_bath(model, local_field(model, i, chain->carried), noise);
    }
  }
  worker_charge(self, ising_sweep_cost(model));
}

static void reset(void *workspace, tracking tracked) {
  spin_chain *const chain = workspace;
  chain->tracked = tracked;
  memset(chain->lower, -1, (size_t)chain->model->sites);
  memset(chain->upper, 1, (size_t)chain->model->sites);
}

static bool coalesced(const void *workspace) {
  const spin_chain *const chain = workspace;
  return memcmp(chain->lower, chain->upper, (size_t)chain->model->sites) == 0;
}

static void adopt(void *workspace) {
  spin_chain *const chain = workspace;
  memcpy(chain->carried, chain->lower, (size_t)chain->model->sites);
}

static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  const spin_chain *const chain = workspace;
  (void)key;
  ising_store(chain->model, row, chain->carried);
  worker_charge(self, ising_sweep_cost(chain->model));
  return true;
}

static int8_t *path_state(const spin_chain *chain, int32_t slot) {
  return chain->path + (int64_t)slot * chain->model->sites;
}

/* The path ends at the bottom state, so only the top chain need follow it. */
static void begin_path(void *workspace, int32_t slot) {
  const spin_chain *const chain = workspace;
  memset(path_state(chain, slot), -1, (size_t)chain->model->sites);
}

/* Keeps what each visit found, which is what it leaves when time runs forwards. */
static void visit_backwards(spin_chain *chain, int8_t *spin, stream_key key,
                            worker *self) {
  const ising_model *const model = chain->model;
  stream source = stream_open(key);
  for (int32_t visit = model->sites - 1; visit >= 0; visit--) {
    const int32_t i = site_of_visit(model, key, visit);
    chain->outcome[visit] = spin[i];
    spin[i] = heat_bath(model, local_field(model, i, spin), draw_logistic(&source));
  }
  worker_charge(self, ising_sweep_cost(model));
}

static void reverse(void *workspace, int32_t from, int32_t to, stream_key key,
                    worker *self) {
  spin_chain *const chain = workspace;
  memmove(path_state(chain, to), path_state(chain, from), (size_t)chain->model->sites);
  chain->path_key[to] = key;
  visit_backwards(chain, path_state(chain, to), key, self);
}

/* The spin that each visit left. Two states do not show that under a random scan,
 * so the reversed update is replayed. */
static const int8_t *outcomes_of(spin_chain *chain, int32_t from, int32_t to,
                                 worker *self) {
  if (!chain->model->is_random_scan) {
    return path_state(chain, to);
  }
  memcpy(chain->between, path_state(chain, to), (size_t)chain->model->sites);
  visit_backwards(chain, chain->between, chain->path_key[from], self);
  return chain->outcome;
}

/* The log of P(down | upper field) / P(down | path's field), negated. */
static double log_odds_against_following(double gain, careful_sum upper,
                                         careful_sum path) {
  const double gap = (upper.rounded - path.rounded) + (upper.lost - path.lost);
  if (gap <= 0) {
    return 0;
  }
  const double high = careful_total(upper);
  const double low = careful_total(path);
  return gain * (low > 0 ? gap : larger(high, 0)) + log1p(exp(-gain * fabs(high))) -
         log1p(exp(-gain * fabs(low)));
}

/* Fill's Example 7.2. Where the path goes up, so does the top chain. Where it
 * goes down, the top chain follows with the ratio of their chances. */
static void follow(void *workspace, int32_t from, int32_t to, stream_key key,
                   worker *self) {
  spin_chain *const chain = workspace;
  const ising_model *const model = chain->model;
  const int8_t *const outcome = outcomes_of(chain, from, to, self);
  memcpy(chain->between, path_state(chain, from), (size_t)model->sites);
  stream source = stream_open(key);
  for (int32_t visit = 0; visit < model->sites; visit++) {
    const int32_t i = site_of_visit(model, chain->path_key[from], visit);
    const double noise = draw_exponential(&source);
    chain->between[i] = outcome[visit];
    bool is_up = outcome[visit] > 0;
    if (!is_up) {
      const careful_sum upper = local_field(model, i, chain->upper);
      const careful_sum path = local_field(model, i, chain->between);
      is_up = noise < log_odds_against_following(model->gain, upper, path);
    }
    chain->upper[i] = is_up ? 1 : -1;
  }
  worker_charge(self, ising_sweep_cost(model));
}

static void adopt_slot(void *workspace, int32_t slot) {
  spin_chain *const chain = workspace;
  memcpy(chain->carried, path_state(chain, slot), (size_t)chain->model->sites);
}

static void place(void *workspace, const double *state) {
  spin_chain *const chain = workspace;
  for (int32_t i = 0; i < chain->model->sites; i++) {
    chain->carried[i] = state[i] > 0 ? 1 : -1;
  }
}

static void observe(const void *workspace, double *record) {
  const spin_chain *const chain = workspace;
  for (int32_t i = 0; i < chain->model->sites; i++) {
    *record++ = chain->lower[i];
    *record++ = chain->upper[i];
    *record++ = chain->carried[i];
  }
}

const chain_ops ising_spin_ops = {reset,      update,     coalesced, adopt,
                                  emit,       begin_path, reverse,   follow,
                                  adopt_slot, place,      observe};
