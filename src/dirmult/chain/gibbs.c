/* The two Gibbs samplers are the bounding chains' kernels on a single track:
 * there Psi is the standard sampler (4)-(5), and Phi the componentwise (8). */
#include "dirmult/chain/chain.h"
#include "numerics/arithmetic.h"

static void store_state(const dirmult_chain *chain, int64_t row) {
  const dirmult_track *const state = &chain->track[LOWER];
  const int32_t k = chain->model->k;
  double *const proportions = chain->track[UPPER].alpha; /* an idle track */
  double log_omega = -INFINITY;
  for (int32_t j = 0; j < k; j++) {
    log_omega = log_add(log_omega, state->log_alpha[j]);
  }
  for (int32_t j = 0; j < k; j++) {
    proportions[j] = exp(state->log_alpha[j] - log_omega);
  }
  dirmult_store(chain->output, row, k, exp(log_omega), proportions);
}

void dirmult_gibbs(dirmult_chain *chain, const double *initial_alpha, stream_key key,
                   worker *self) {
  chain->tracks = 1;
  for (int32_t j = 0; j < chain->model->k; j++) {
    chain->track[LOWER].alpha[j] = initial_alpha[j];
    chain->track[LOWER].log_alpha[j] = log(initial_alpha[j]);
  }
  for (int64_t row = 0; row < chain->output->rows && !worker_halted(self); row++) {
    const stream_key step = key_child(key, row);
    draw_z(chain, NULL, step, self);
    chain->phi->draw_alpha(chain, step, self);
    store_state(chain, row);
  }
}
