#include "dirmult/chain/tracks.h"

#include "base/scratch.h"

#include <string.h>

enum { SUM_COST = 80 };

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

/* The randomness of z. Most updates run no trials, so theirs is opened on demand. */
typedef struct {
  const trial_sums *tables;
  stream_key key;
  stream sums;
  trial_source trials;
  bool has_trials;
} z_source;

/* Where successes are rarer than groups, jumping between them is quicker. */
static bool suits_table(const sum_column *table, double alpha, int64_t z) {
  return table->groups > 0 && alpha <= table->reach && z / 2 >= table->groups - 1;
}

static void count_successes(const dirmult_chain *chain, int32_t j, int64_t highest_z,
                            z_source *source, trial_column *column, worker *self) {
  const trial_sums *const tables = source->tables;
  const sum_column *const table = tables == NULL ? NULL : &tables->column[j];
  if (table != NULL && suits_table(table, column->largest_alpha, highest_z)) {
    for (int32_t g = 0; g < table->groups; g++) {
      trial_sums_add(tables, table->first_group + g, draw_uniform(&source->sums),
                     column);
    }
    worker_charge(self, (int64_t)SUM_COST * table->groups * column->chains);
  } else if (column->cells > 0) {
    if (!source->has_trials) {
      trials_open(&source->trials, key_child(source->key, KEY_TRIALS),
                  !chain->phi->is_fixed_map);
      source->has_trials = true;
    }
    trials_run(&source->trials, column, self);
  }
}

void draw_z(dirmult_chain *chain, const trial_sums *tables, stream_key key,
            worker *self) {
  z_source source = {
      .tables = tables, .key = key, .sums = stream_open(key_child(key, KEY_SUMS))};
  const int32_t tracks = chain->tracks;
  dirmult_track *const track = chain->track;
  const dirmult_track *const highest = &track[tracks > UPPER ? UPPER : LOWER];
  int64_t z_total[TRACKS] = {0};
  for (int32_t j = 0; j < chain->model->k && !worker_halted(self); j++) {
    const bool are_equal = highest->alpha[j] == track[LOWER].alpha[j];
    trial_column column = {.levels = chain->trials[j].levels,
                           .cells = chain->trials[j].cells,
                           .chains = are_equal ? 1 : tracks,
                           .alpha = {track[LOWER].alpha[j], track[UPPER].alpha[j],
                                     track[CARRIED].alpha[j]},
                           .largest_alpha = highest->alpha[j]};
    count_successes(chain, j, highest->z[j], &source, &column, self);
    double successes[TRACKS];
    UNROLL
    for (int32_t t = 0; t < TRACKS; t++) {
      successes[t] = (double)column.successes[are_equal ? LOWER : t];
    }
    keep_in_order(successes, tracks);
    /* The static analyser cannot see that tracks <= TRACKS. */
    for (int32_t t = 0; t < TRACKS && t < tracks; t++) {
      /* The first trial of every non-zero cell is a success. */
      track[t].z[j] = chain->model->column[j].cells + (int64_t)successes[t];
      z_total[t] += track[t].z[j];
    }
  }
  memcpy(chain->z_total, z_total, (size_t)tracks * sizeof *z_total);
}

void draw_log_concentrations(dirmult_chain *chain, stream_key key, double *log_omega,
                             worker *self) {
  const double u = quantile_uniform(key, chain->model->k);
  const int64_t *const z_total = chain->z_total;
  for (int32_t t = 0; t < chain->tracks; t++) {
    log_omega[t] =
        t > LOWER && z_total[t] == z_total[LOWER]
            ? log_omega[LOWER]
            : log_concentration_quantile(chain->conditionals, z_total[t], u, self);
  }
  keep_in_order(log_omega, chain->tracks);
}
