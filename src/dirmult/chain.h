/* Stein and Meng's composite bounding chain. A block is the vector update Psi
 * and then updates Phi. Each update draws alpha and then z given alpha; since
 * Psi reads z alone, z is all that passes from block to block. */
#ifndef PERFECTSAMPLING_DIRMULT_CHAIN_H
#define PERFECTSAMPLING_DIRMULT_CHAIN_H

#include "chain.h"
#include "dirmult_conditional.h"
#include "trials.h"

typedef enum { PHI_JOINT, PHI_COMPONENTWISE } phi_update;

/* A plain Gibbs sampler has the first track only. */
enum { LOWER, UPPER, CARRIED, TRACKS };

/* The parts of an update's randomness, as children of its key. */
enum { KEY_QUANTILES, KEY_TRIALS, KEY_GAMMAS, KEY_BRIDGES };

typedef struct {
  int64_t *z, z_total;
  double *alpha, *log_alpha; /* the joint update leaves log_alpha stale */
  double *log_later;         /* working space of the componentwise update */
} dirmult_track;

typedef struct {
  const dirmult_model *model;
  const dirmult_output *output;
  const trial_column *trials; /* each column's levels */
  phi_update phi;
  dirmult_conditionals *conditionals;
  int32_t tracks;
  dirmult_track track[TRACKS];
  stream_key last_key;
  bool observe_trials;
} dirmult_chain;

/* Needs every count to fit in 31 bits. */
const trial_column *dirmult_trials_of(const dirmult_model *model);

dirmult_chain *dirmult_chain_of(const dirmult_model *model, const trial_column *trials,
                                phi_update phi, const dirmult_output *output);

extern const chain_ops dirmult_chain_ops;

/* A trace record: z and alpha of each track, the k + 1 uniforms of the inverse
 * distribution functions, and if observe_trials is set those of the trials. */
int64_t dirmult_record_size(const dirmult_chain *chain);

/* The draws of alpha: equations (12) to (14), (10), and the joint update. */
void draw_alpha_vector(dirmult_chain *chain, stream_key key, worker *self);
void draw_alpha_componentwise(dirmult_chain *chain, stream_key key, worker *self);
void draw_alpha_joint(dirmult_chain *chain, stream_key key, worker *self);

/* Equation (11). */
void draw_z(dirmult_chain *chain, stream_key key, worker *self);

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
    value[CARRIED] = fmin(fmax(value[CARRIED], value[LOWER]), value[UPPER]);
  }
}

/* Equation (12) for every track. */
void draw_log_concentrations(dirmult_chain *chain, stream_key key, double *log_omega,
                             worker *self);

/* Fills the output with successive states of one ordinary Gibbs sampler. */
void dirmult_gibbs(dirmult_chain *chain, const double *initial_alpha, stream_key key,
                   worker *self);

#endif
