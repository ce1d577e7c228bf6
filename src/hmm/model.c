#include "hmm/model.h"

#include "base/scratch.h"

#include <string.h>

enum { ODDS_COST = 2 };

static const double UNIFORM_PRIOR[HMM_COUNTS] = {1, 1, 1, 1};

hmm_chain *hmm_chain_of(const hmm_model *model) {
  const count_space space = {HMM_COUNTS, model->length, UNIFORM_PRIOR, true,
                             model->capacity};
  hmm_chain *const chain = SCRATCH_ZEROS(hmm_chain, 1);
  chain->set = count_set_of(space);
  chain->model = model;
  chain->odds = SCRATCH(double, model->length);
  chain->filtered = SCRATCH(double, (int64_t)model->length * 2 * HMM_LANES);
  chain->path = SCRATCH_ZEROS(uint8_t, model->length);
  chain->lowest = SCRATCH_ZEROS(uint8_t, model->length);
  chain->highest = SCRATCH_ZEROS(uint8_t, model->length);
  return chain;
}

/* Equation (6.1). */
hmm_transition hmm_transition_of(const double *gamma) {
  hmm_transition transition;
  for (int32_t i = 0; i < 2; i++) {
    const double sum = gamma[STAYS + i] + gamma[ENTRIES + 1 - i];
    transition.q[i][i] = gamma[STAYS + i] / sum;
    transition.q[i][1 - i] = gamma[ENTRIES + 1 - i] / sum;
  }
  return transition;
}

void hmm_draw_odds(hmm_chain *chain, stream *source, worker *self) {
  for (int32_t s = 0; s < chain->model->length; s++) {
    const double u = draw_uniform(source);
    chain->odds[s] = u / (1 - u);
  }
  worker_charge(self, ODDS_COST * (int64_t)chain->model->length);
}

void hmm_draw_randomness(hmm_chain *chain, stream_key key, worker *self) {
  stream source = stream_open(key_child(key, HMM_COUNTS));
  count_set_draw_gammas(&chain->set, key, self);
  hmm_draw_odds(chain, &source, self);
}

void hmm_count_path(hmm_chain *chain) {
  int32_t *const counts = chain->set.carried;
  const uint8_t *const path = chain->path;
  memset(counts, 0, HMM_COUNTS * sizeof *counts);
  for (int32_t s = 0; s < chain->model->length; s++) {
    counts[(s > 0 && path[s] == path[s - 1] ? STAYS : ENTRIES) + path[s]]++;
  }
}

void hmm_place(void *workspace, const double *path) {
  hmm_chain *const chain = workspace;
  for (int32_t s = 0; s < chain->model->length; s++) {
    chain->path[s] = path[s] == 2;
  }
  hmm_count_path(chain);
}

int64_t hmm_record_size(const hmm_chain *chain) {
  return count_set_record_size(&chain->set, chain->model->traced_rows) +
         4 * (int64_t)chain->model->length;
}

/* The set, then each site's odds, bounds and state. */
void hmm_observe(const void *workspace, double *record) {
  const hmm_chain *const chain = workspace;
  record = count_set_observe(&chain->set, chain->model->traced_rows, record);
  for (int32_t s = 0; s < chain->model->length; s++) {
    *record++ = chain->odds[s];
    *record++ = chain->lowest[s] + 1;
    *record++ = chain->highest[s] + 1;
    *record++ = chain->path[s] + 1;
  }
}
