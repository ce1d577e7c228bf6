#include "dirmult/tracks.h"

#include "base/scratch.h"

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
                                const alpha_update *phi, const dirmult_output *output) {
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
  trials_open(&source, key_child(key, KEY_TRIALS), chain->phi->has_lazy_trials);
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

void draw_log_concentrations(dirmult_chain *chain, stream_key key, double *log_omega,
                             worker *self) {
  const double u = quantile_uniform(key, chain->model->k);
  for (int32_t t = 0; t < chain->tracks; t++) {
    const int64_t z_total = chain->track[t].z_total;
    log_omega[t] =
        t > LOWER && z_total == chain->track[LOWER].z_total
            ? log_omega[LOWER]
            : log_concentration_quantile(chain->conditionals, z_total, u, self);
  }
  keep_in_order(log_omega, chain->tracks);
}
