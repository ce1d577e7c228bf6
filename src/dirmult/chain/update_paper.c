/* Stein and Meng's own draws of alpha. Each is a fixed function of its
 * uniforms, by inverse distribution functions. */
#include "dirmult/chain/updates.h"
#include "numerics/arithmetic.h"

#include <Rmath.h>

enum { QGAMMA_COST = 1200 };

/* Near 0, where Rmath's qgamma() would underflow, the distribution function is
 * x^shape / Gamma(shape + 1). Elsewhere qgamma() is accurate in the nearer tail. */
static double log_gamma_quantile(double u, double shape) {
  const double if_tiny = (log(u) + log_gamma(shape + 1)) / shape;
  if (if_tiny < -40) {
    return if_tiny;
  }
  return log(u < 0.5 ? qgamma(u, shape, 1, 1, 0) : qgamma(1 - u, shape, 1, 0, 0));
}

static void store_log_alphas(dirmult_chain *chain, int32_t j, double *log_alpha) {
  double alpha[TRACKS] = {0};
  keep_in_order(log_alpha, chain->tracks);
  for (int32_t t = 0; t < chain->tracks; t++) {
    alpha[t] = exp(log_alpha[t]);
  }
  keep_in_order(alpha, chain->tracks);
  for (int32_t t = 0; t < chain->tracks; t++) {
    chain->track[t].log_alpha[j] = log_alpha[t];
    chain->track[t].alpha[j] = alpha[t];
  }
}

/* Equation (13). Leaves the gammas in log_alpha, and their sums in `sum`. */
static void draw_gammas(dirmult_chain *chain, stream_key key, double *sum,
                        worker *self) {
  dirmult_track *const track = chain->track;
  for (int32_t j = 0;
       j < chain->model->k && worker_charge(self, (int64_t)chain->tracks * QGAMMA_COST);
       j++) {
    const double u = quantile_uniform(key, j);
    double value[TRACKS] = {0};
    for (int32_t t = 0; t < chain->tracks; t++) {
      value[t] = t > LOWER && track[t].z[j] == track[LOWER].z[j]
                     ? value[LOWER]
                     : log_gamma_quantile(u, chain->model->column[j].delta +
                                                 (double)track[t].z[j]);
    }
    keep_in_order(value, chain->tracks);
    for (int32_t t = 0; t < chain->tracks; t++) {
      track[t].log_alpha[j] = value[t];
      sum[t] += exp(value[t]);
    }
  }
}

static void draw_alpha_vector(dirmult_chain *chain, stream_key key, worker *self) {
  double log_scale[TRACKS] = {0};
  double sum[TRACKS] = {0};
  draw_log_concentrations(chain, key, log_scale, self);
  draw_gammas(chain, key, sum, self);
  /* Equation (14): each bound divides by the other's sum. */
  for (int32_t t = 0; t < chain->tracks; t++) {
    const bool is_bound = chain->tracks > UPPER && t != CARRIED;
    log_scale[t] -= log(sum[is_bound ? LOWER + UPPER - t : t]);
  }
  for (int32_t j = 0; j < chain->model->k && !worker_halted(self); j++) {
    double log_alpha[TRACKS] = {0};
    for (int32_t t = 0; t < chain->tracks; t++) {
      log_alpha[t] = log_scale[t] + chain->track[t].log_alpha[j];
    }
    store_log_alphas(chain, j, log_alpha);
  }
}

/* Equation (8) alternates alpha_j and z_j. No later alpha reads the new z_j,
 * so all of z can wait until alpha is done. */
static void draw_alpha_componentwise(dirmult_chain *chain, stream_key key,
                                     worker *self) {
  const int32_t k = chain->model->k;
  /* The other alphas are summed from both ends: subtracting would cancel. */
  double log_earlier[TRACKS] = {-INFINITY, -INFINITY, -INFINITY};
  for (int32_t t = 0; t < chain->tracks; t++) {
    dirmult_track *const track = &chain->track[t];
    track->log_later[k - 1] = -INFINITY;
    for (int32_t j = k - 1; j > 0; j--) {
      track->log_later[j - 1] = log_add(track->log_later[j], track->log_alpha[j]);
    }
  }
  for (int32_t j = 0; j < k && !worker_halted(self); j++) {
    const double u = quantile_uniform(key, j);
    double log_alpha[TRACKS] = {0};
    for (int32_t t = 0; t < chain->tracks; t++) {
      const dirmult_track *const track = &chain->track[t];
      log_alpha[t] = log_alpha_quantile(
          chain->conditionals, chain->model->column[j].delta + (double)track->z[j],
          log_add(log_earlier[t], track->log_later[j]), u, self);
    }
    store_log_alphas(chain, j, log_alpha);
    for (int32_t t = 0; t < chain->tracks; t++) {
      log_earlier[t] = log_add(log_earlier[t], log_alpha[t]);
    }
  }
}

/* Only the standard Gibbs sampler repeats the vector update, and it needs no fixed map.
 */
const alpha_update vector_update = {draw_alpha_vector, .is_fixed_map = false};
const alpha_update componentwise_update = {draw_alpha_componentwise,
                                           .is_fixed_map = true};
