#include "dirmult_chain.h"

#include "scratch.h"
#include "variates.h"

#include <string.h>

const trial_column *dirmult_trials_of(const dirmult_model *model) {
  trial_column *const trials = SCRATCH_ZEROS(trial_column, model->k);
  int64_t cells = 0;
  for (int32_t j = 0; j < model->k; j++) {
    cells += model->column[j].cells;
  }
  int32_t *levels = SCRATCH(int32_t, cells);
  for (int32_t j = 0; j < model->k; j++) {
    const dirmult_column *const column = &model->column[j];
    trials[j].levels = levels;
    for (int32_t i = 0; i < column->cells && column->counts[i] > 1; i++) {
      *levels++ = (int32_t)column->counts[i] - 1;
      trials[j].cells++;
    }
  }
  return trials;
}

dirmult_chain *dirmult_chain_of(const dirmult_model *model, const trial_column *trials,
                                phi_update phi, const dirmult_output *output) {
  dirmult_chain *const chain = SCRATCH_ZEROS(dirmult_chain, 1);
  chain->model = model;
  chain->output = output;
  chain->trials = trials;
  chain->phi = phi;
  chain->conditionals = dirmult_conditionals_of(model);
  for (int32_t t = 0; t < TRACKS; t++) {
    chain->track[t].z = SCRATCH_ZEROS(int64_t, model->k);
    chain->track[t].alpha = SCRATCH_ZEROS(double, model->k);
    chain->track[t].log_alpha = SCRATCH_ZEROS(double, model->k);
    chain->track[t].log_later = SCRATCH_ZEROS(double, model->k);
  }
  return chain;
}

void draw_z(dirmult_chain *chain, stream_key key, worker *self) {
  trial_source source;
  trials_open(&source, key_child(key, KEY_TRIALS), chain->phi == PHI_JOINT);
  dirmult_track *const track = chain->track;
  const dirmult_track *const highest = &track[chain->tracks > UPPER ? UPPER : LOWER];
  for (int32_t t = 0; t < chain->tracks; t++) {
    track[t].z_total = 0;
  }
  for (int32_t j = 0; j < chain->model->k && !worker_halted(self); j++) {
    trial_column column = chain->trials[j];
    const bool are_equal = highest->alpha[j] == track[LOWER].alpha[j];
    column.chains = are_equal ? 1 : chain->tracks;
    column.largest_alpha = highest->alpha[j];
    for (int32_t t = 0; t < column.chains; t++) {
      column.alpha[t] = track[t].alpha[j];
    }
    if (column.cells > 0) {
      trials_run(&source, &column, self);
    }
    for (int32_t t = 0; t < chain->tracks; t++) {
      /* The first trial of every non-zero cell is a success. */
      track[t].z[j] =
          chain->model->column[j].cells + column.successes[are_equal ? 0 : t];
      track[t].z_total += track[t].z[j];
    }
  }
}

static void reset(void *workspace, tracking tracked) {
  dirmult_chain *const chain = workspace;
  dirmult_track *const lower = &chain->track[LOWER];
  dirmult_track *const upper = &chain->track[UPPER];
  chain->tracks = tracked == TRACK_BOUNDS ? UPPER + 1 : TRACKS;
  lower->z_total = upper->z_total = 0;
  for (int32_t j = 0; j < chain->model->k; j++) {
    lower->z_total += lower->z[j] = chain->model->column[j].cells;
    upper->z_total += upper->z[j] = (int64_t)chain->model->column[j].total;
  }
}

static void update(void *workspace, int64_t position, stream_key key, worker *self) {
  dirmult_chain *const chain = workspace;
  if (position == 0) {
    draw_alpha_vector(chain, key, self);
  } else if (chain->phi == PHI_JOINT) {
    draw_alpha_joint(chain, key, self);
  } else {
    draw_alpha_componentwise(chain, key, self);
  }
  draw_z(chain, key, self);
  chain->last_key = key;
}

static bool coalesced(const void *workspace) {
  const dirmult_chain *const chain = workspace;
  return chain->track[LOWER].z_total == chain->track[UPPER].z_total;
}

static void adopt(void *workspace) {
  dirmult_chain *const chain = workspace;
  memcpy(chain->track[CARRIED].z, chain->track[LOWER].z,
         (size_t)chain->model->k * sizeof(int64_t));
  chain->track[CARRIED].z_total = chain->track[LOWER].z_total;
}

/* Equation (4): given z, concentration and proportions are independent. */
static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  dirmult_chain *const chain = workspace;
  const dirmult_model *const model = chain->model;
  dirmult_track *const state = &chain->track[CARRIED];
  stream source = stream_open(key);
  const double log_omega = log_concentration_quantile(
      chain->conditionals, state->z_total, draw_uniform(&source), self);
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
  state->z_total = 0;
  for (int32_t j = 0; j < chain->model->k; j++) {
    state->z_total += state->z[j] = (int64_t)z[j];
  }
}

static int64_t trials_in(const dirmult_column *column) {
  return (int64_t)column->total - column->cells;
}

int64_t dirmult_record_size(const dirmult_chain *chain) {
  int64_t size = (2 * TRACKS + 1) * (int64_t)chain->model->k + 1;
  for (int32_t j = 0; j < chain->model->k && chain->observe_trials; j++) {
    size += trials_in(&chain->model->column[j]);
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
      record += trials_in(&chain->model->column[j]);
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
