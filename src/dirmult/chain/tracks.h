/* The state of the coupled chains, and the steps that every update shares. */
#ifndef PERFECTSAMPLING_DIRMULT_CHAIN_TRACKS_H
#define PERFECTSAMPLING_DIRMULT_CHAIN_TRACKS_H

#include "dirmult/chain/conditional.h"
#include "numerics/trial_sums.h"

/* A plain Gibbs sampler has the first track only. */
enum { LOWER, UPPER, CARRIED, TRACKS };

/* The parts of an update's randomness, as children of its key. */
enum { KEY_QUANTILES, KEY_TRIALS, KEY_GAMMAS, KEY_BRIDGES, KEY_SUMS };

typedef struct {
  int64_t *z;
  double *alpha, *log_alpha; /* the joint update leaves log_alpha stale */
  double *log_later;         /* working space of the componentwise update */
} dirmult_track;

typedef struct dirmult_chain dirmult_chain;

/* A way to draw alpha given z. The entry point picks one for Phi. */
typedef struct {
  void (*draw_alpha)(dirmult_chain *chain, stream_key key, worker *self);
  bool is_fixed_map; /* whether it couples the same way whatever the bounds */
} alpha_update;

struct dirmult_chain {
  const dirmult_model *model;
  const dirmult_output *output;
  const trial_column *trials; /* each column's levels */
  const trial_sums *sums;     /* NULL if every trial must be run */
  const alpha_update *phi;
  dirmult_conditionals *conditionals;
  int32_t tracks;
  dirmult_track track[TRACKS];
  int64_t z_total[TRACKS];
  stream_key last_key;
  bool observe_trials;
};

/* Needs every count to fit in 31 bits. */
const trial_column *dirmult_trials_of(const dirmult_model *model);

dirmult_chain *dirmult_chain_of(const dirmult_model *model, const trial_column *trials,
                                const alpha_update *phi, const dirmult_output *output);

/* Equation (11). Without `tables`, every trial is run. */
void draw_z(dirmult_chain *chain, const trial_sums *tables, stream_key key,
            worker *self);

/* The uniform of column j; that of the concentration is number k. */
static inline double quantile_uniform(stream_key key, int32_t j) {
  return key_uniform(key_child(key, KEY_QUANTILES), j);
}

/* Coupled values are in order, but numerical inversion may miss that in the
 * last bits. The bounds never depend on the carried value. */
static inline void keep_in_order(double *value, int32_t tracks) {
  if (tracks > UPPER && value[UPPER] < value[LOWER]) {
    value[UPPER] = value[LOWER];
  }
  if (tracks > CARRIED) {
    value[CARRIED] = clamp(value[CARRIED], value[LOWER], value[UPPER]);
  }
}

/* Equation (12) for every track. */
void draw_log_concentrations(dirmult_chain *chain, stream_key key, double *log_omega,
                             worker *self);

#endif
