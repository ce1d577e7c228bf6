#include "ising/elimination.h"
#include "base/scratch.h"
#include "numerics/variates.h"

/* A log mass is scale * score + entropy. Keeping the two apart gives tied ground
 * states their right shares however cold the model is. */
typedef struct {
  careful_sum score;
  double entropy;
} log_mass;

static double scale_of(const ising_model *model) {
  return model->gain / (model->response[1] - model->response[0]);
}

static inline void add_mass(log_mass *sum, log_mass term, double sign) {
  careful_add(&sum->score, sign * term.score.rounded);
  sum->score.lost += sign * term.score.lost;
  sum->entropy += sign * term.entropy;
}

static inline double value_of(log_mass mass, double scale) {
  return scale * careful_total(mass.score) + mass.entropy;
}

static inline double log_odds(const log_mass *pair, double scale) {
  log_mass gap = pair[1];
  add_mass(&gap, pair[0], -1);
  return value_of(gap, scale);
}

int32_t entry_size_for(const ising_model *model) {
  const double reach = larger(fabs(model->response[0]), fabs(model->response[1]));
  double largest = 0;
  for (int32_t i = 0; i < model->sites; i++) {
    largest = larger(largest, fabs(careful_total(model->field[i])));
  }
  for (int32_t at = 0; at < model->first[model->sites]; at++) {
    largest = larger(largest, fabs(model->coupling[at]) * reach);
  }
  return scale_of(model) * largest * reach > 1e4 ? 3 : 1;
}

static void add_to_scope(const elimination *plan, site_bucket *bucket, int32_t site) {
  int32_t place = 0;
  while (place < bucket->size && plan->rank[bucket->scope[place]] < plan->rank[site]) {
    place++;
  }
  if (place == bucket->size || bucket->scope[place] != site) {
    for (int32_t k = bucket->size++; k > place; k--) {
      bucket->scope[k] = bucket->scope[k - 1];
    }
    bucket->scope[place] = site;
  }
}

elimination plan_elimination(const ising_model *model, const int32_t *order,
                             int64_t scopes) {
  elimination plan = {.model = model,
                      .order = order,
                      .rank = SCRATCH(int32_t, model->sites),
                      .bucket = SCRATCH(site_bucket, model->sites),
                      .entry_size = entry_size_for(model)};
  int32_t *pool = SCRATCH(int32_t, scopes + 1);
  for (int32_t t = 0; t < model->sites; t++) {
    plan.rank[order[t]] = t;
    plan.bucket[t] = (site_bucket){.first_child = -1, .next_sibling = -1};
  }
  for (int32_t t = 0; t < model->sites; t++) {
    const int32_t i = order[t];
    site_bucket *const own = &plan.bucket[i];
    own->scope = pool;
    for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
      if (plan.rank[model->neighbour[at]] > t) {
        add_to_scope(&plan, own, model->neighbour[at]);
      }
    }
    for (int32_t c = own->first_child; c >= 0; c = plan.bucket[c].next_sibling) {
      for (int32_t k = 1; k < plan.bucket[c].size; k++) {
        add_to_scope(&plan, own, plan.bucket[c].scope[k]);
      }
    }
    pool += own->size;
    own->offset = plan.entries;
    plan.entries += (int64_t)1 << own->size;
    if (own->size > 0) {
      own->next_sibling = plan.bucket[own->scope[0]].first_child;
      plan.bucket[own->scope[0]].first_child = i;
    }
  }
  return plan;
}

/* A `pair` has a log mass for each of a site's two values. */
static inline void add_term(const ising_model *model, log_mass *pair, double term) {
  careful_add(&pair[0].score, term * model->response[0]);
  careful_add(&pair[1].score, term * model->response[1]);
}

static inline void add_entries(const elimination *plan, log_mass *pair, int64_t entry) {
  const double *const at = plan->messages + entry * plan->entry_size;
  if (plan->entry_size == 1) {
    pair[0].entropy += at[0];
    pair[1].entropy += at[1];
  } else {
    add_mass(&pair[0], (log_mass){{at[0], at[1]}, at[2]}, 1);
    add_mass(&pair[1], (log_mass){{at[3], at[4]}, at[5]}, 1);
  }
}

static inline void store_entry(const elimination *plan, int64_t entry, log_mass mass,
                               double scale) {
  double *const at = plan->messages + entry * plan->entry_size;
  if (plan->entry_size == 1) {
    at[0] = value_of(mass, scale);
  } else {
    at[0] = mass.score.rounded;
    at[1] = mass.score.lost;
    at[2] = mass.entropy;
  }
}

/* Site i's field and its couplings to later sites. */
static void own_terms(const elimination *plan, int32_t i, const int8_t *spin,
                      log_mass *pair) {
  const ising_model *const model = plan->model;
  pair[0] = pair[1] = (log_mass){{0, 0}, 0};
  add_term(model, pair, model->field[i].rounded);
  add_term(model, pair, model->field[i].lost);
  for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
    const int32_t j = model->neighbour[at];
    if (plan->rank[j] > plan->rank[i]) {
      add_term(model, pair, model->coupling[at] * model->response[spin[j] > 0]);
    }
  }
}

/* Indexed by site. Each child's message is read at `entry`, and a sender's `bits` have
 * a 1 for each place in its receiver's scope that is in its own scope too. */
typedef struct {
  int8_t *all_low;
  double *coupling;
  uint32_t *bits, *entry;
} message_space;

static uint32_t shared_bits(const site_bucket *receiver, const site_bucket *sender) {
  uint32_t bits = 0;
  for (int32_t k = 0, next = 1; k < receiver->size && next < sender->size; k++) {
    if (receiver->scope[k] == sender->scope[next]) {
      bits |= 1U << k;
      next++;
    }
  }
  return bits;
}

/* Visits the scope's states in Gray's order, so that one site changes at a time. The
 * first entry is taken off them all, to keep them small, and is returned. */
static log_mass send_message(const elimination *plan, int32_t i,
                             const message_space *space, worker *self) {
  const ising_model *const model = plan->model;
  const site_bucket *const own = &plan->bucket[i];
  const double scale = scale_of(model);
  for (int32_t k = 0; k < own->size; k++) {
    space->coupling[own->scope[k]] = 0;
  }
  for (int32_t at = model->first[i]; at < model->first[i + 1]; at++) {
    space->coupling[model->neighbour[at]] = model->coupling[at];
  }
  int64_t cost = 40;
  for (int32_t c = own->first_child; c >= 0; c = plan->bucket[c].next_sibling) {
    space->bits[c] = shared_bits(own, &plan->bucket[c]);
    cost += 5;
  }
  log_mass terms[2];
  log_mass first = {{0, 0}, 0};
  own_terms(plan, i, space->all_low, terms);
  for (uint32_t step = 0; step < 1U << own->size && worker_charge(self, cost); step++) {
    const uint32_t state = step ^ (step >> 1);
    const uint32_t flipped = step & -step;
    if (step > 0) {
      const double coupling = space->coupling[own->scope[__builtin_ctz(step)]];
      const bool is_high = state & flipped;
      add_term(model, terms, -coupling * model->response[!is_high]);
      add_term(model, terms, coupling * model->response[is_high]);
    }
    log_mass pair[2] = {terms[0], terms[1]};
    for (int32_t c = own->first_child; c >= 0; c = plan->bucket[c].next_sibling) {
      if (space->bits[c] & flipped) {
        space->entry[c] ^= 2U << __builtin_popcount(space->bits[c] & (flipped - 1));
      }
      add_entries(plan, pair, plan->bucket[c].offset + space->entry[c]);
    }
    const double odds = log_odds(pair, scale);
    log_mass sum = pair[odds > 0];
    sum.entropy += log(1 + exp(-fabs(odds)));
    first = step == 0 ? sum : first;
    add_mass(&sum, first, -1);
    store_entry(plan, own->offset + state, sum, scale);
  }
  return first;
}

double eliminate(const elimination *plan, worker *self) {
  const int32_t sites = plan->model->sites;
  const message_space space = {SCRATCH_ZEROS(int8_t, sites), SCRATCH(double, sites),
                               SCRATCH(uint32_t, sites),
                               SCRATCH_ZEROS(uint32_t, sites)};
  log_mass total = {plan->model->constant, 0};
  for (int32_t t = 0; t < sites && !worker_halted(self); t++) {
    add_mass(&total, send_message(plan, plan->order[t], &space, self), 1);
  }
  return value_of(total, scale_of(plan->model));
}

typedef struct {
  const elimination *plan;
  int8_t *spin;
} backward_pass;

void *elimination_workspace(const elimination *plan) {
  backward_pass *const pass = SCRATCH(backward_pass, 1);
  *pass = (backward_pass){plan, SCRATCH(int8_t, plan->model->sites)};
  return pass;
}

double elimination_draw(void *workspace, stream_key key, int64_t row, worker *self) {
  const backward_pass *const pass = workspace;
  const elimination *const plan = pass->plan;
  const double scale = scale_of(plan->model);
  stream source = stream_open(key);
  for (int32_t t = plan->model->sites - 1; t >= 0; t--) {
    const int32_t i = plan->order[t];
    log_mass pair[2];
    own_terms(plan, i, pass->spin, pair);
    for (int32_t c = plan->bucket[i].first_child; c >= 0;
         c = plan->bucket[c].next_sibling) {
      int64_t entry = plan->bucket[c].offset;
      for (int32_t k = 1; k < plan->bucket[c].size; k++) {
        entry += (int64_t)(pass->spin[plan->bucket[c].scope[k]] > 0) << k;
      }
      add_entries(plan, pair, entry);
    }
    pass->spin[i] = log_odds(pair, scale) > draw_logistic(&source) ? 1 : -1;
  }
  ising_store(plan->model, row, pass->spin);
  worker_charge(self, 3 * ising_sweep_cost(plan->model));
  return 0;
}
