#include "dirmult/chain/chain.h"

#include "dirmult/chain/updates.h"
#include "numerics/variates.h"

#include <string.h>

/* A fixed random map needs no bounds in a replay, so the state stays on the first
 * track. */
static int32_t carried_track(const dirmult_chain *chain) {
  return chain->phi->is_fixed_map ? LOWER : CARRIED;
}

static void reset(void *workspace, tracking tracked) {
  dirmult_chain *const chain = workspace;
  if (tracked == TRACK_CARRIED && carried_track(chain) == LOWER) {
    chain->tracks = 1;
    return;
  }
  chain->tracks = tracked == TRACK_BOUNDS ? UPPER + 1 : TRACKS;
  chain->z_total[LOWER] = chain->z_total[UPPER] = 0;
  for (int32_t j = 0; j < chain->model->k; j++) {
    const dirmult_column *const column = &chain->model->column[j];
    chain->z_total[LOWER] += chain->track[LOWER].z[j] = column->cells;
    chain->z_total[UPPER] += chain->track[UPPER].z[j] = (int64_t)column->total;
  }
}

/* Psi runs the paper's trials. Its bounds on alpha stay apart, so those on z meet only
 * by luck, which sums drawn by inversion leave too little room for. */
static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  dirmult_chain *const chain = workspace;
  const bool is_psi = position == 0;
  (is_psi ? &vector_update : chain->phi)->draw_alpha(chain, key, self);
  draw_z(chain, is_psi ? NULL : chain->sums, key, self);
  chain->last_key = key;
}

static bool coalesced(const void *workspace) {
  const dirmult_chain *const chain = workspace;
  return chain->z_total[LOWER] == chain->z_total[UPPER];
}

static void adopt(void *workspace) {
  dirmult_chain *const chain = workspace;
  memcpy(chain->track[CARRIED].z, chain->track[LOWER].z,
         (size_t)chain->model->k * sizeof(int64_t));
  chain->z_total[CARRIED] = chain->z_total[LOWER];
}

/* Equation (4): given z, concentration and proportions are independent. */
static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  dirmult_chain *const chain = workspace;
  const dirmult_model *const model = chain->model;
  const int32_t carried = carried_track(chain);
  dirmult_track *const state = &chain->track[carried];
  stream source = stream_open(key);
  const double log_omega = log_concentration_quantile(
      chain->conditionals, chain->z_total[carried], draw_uniform(&source), self);
  for (int32_t j = 0; j < model->k; j++) {
    state->alpha[j] = model->column[j].delta + (double)state->z[j];
  }
  draw_dirichlet(&source, state->alpha, model->k);
  dirmult_store(chain->output, row, model->k, exp(log_omega), state->alpha);
  return true;
}

static void place(void *workspace, const double *z) {
  dirmult_chain *const chain = workspace;
  dirmult_track *const state = &chain->track[CARRIED];
  chain->z_total[CARRIED] = 0;
  for (int32_t j = 0; j < chain->model->k; j++) {
    chain->z_total[CARRIED] += state->z[j] = (int64_t)z[j];
  }
}

int64_t dirmult_record_size(const dirmult_chain *chain) {
  int64_t size = (2 * TRACKS + 1) * (int64_t)chain->model->k + 1;
  for (int32_t j = 0; j < chain->model->k && chain->observe_trials; j++) {
    size += trials_count(&chain->trials[j]);
  }
  return size;
}

static void observe(const void *workspace, double *record) {
  const dirmult_chain *const chain = workspace;
  const int32_t k = chain->model->k;
  for (int32_t t = 0; t < TRACKS; t++, record += 2 * (int64_t)k) {
    for (int32_t j = 0; j < k; j++) {
      record[j] = (double)chain->track[t].z[j];
      record[k + j] = chain->track[t].alpha[j];
    }
  }
  for (int32_t j = 0; j <= k; j++) {
    *record++ = quantile_uniform(chain->last_key, j);
  }
  trial_source source;
  trials_open(&source, key_child(chain->last_key, KEY_TRIALS), false);
  for (int32_t j = 0; j < k && chain->observe_trials; j++) {
    if (chain->trials[j].cells > 0) {
      trials_list_uniforms(&source, &chain->trials[j], record);
      record += trials_count(&chain->trials[j]);
    }
  }
}

const chain_ops dirmult_chain_ops = {.reset = reset,
                                     .update = update,
                                     .coalesced = coalesced,
                                     .adopt = adopt,
                                     .emit = emit,
                                     .place = place,
                                     .observe = observe};
