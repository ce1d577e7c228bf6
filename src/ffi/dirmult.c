#include "ffi/dirmult.h"
#include "base/scratch.h"
#include "dirmult/centre.h"
#include "dirmult/chain/chain.h"
#include "dirmult/chain/updates.h"
#include "dirmult/envelope/direct.h"
#include "ffi/entries.h"

#include <string.h>

const polynomial *ffi_read_panels(SEXP table) {
  const double *const values = list_doubles(table, "values");
  const int64_t panels = Rf_xlength(list_get(table, "values")) / POLYNOMIAL_TERMS;
  polynomial *const fit = SCRATCH(polynomial, panels);
  for (int64_t panel = 0; panel < panels; panel++) {
    polynomial_fit(&fit[panel], values + panel * POLYNOMIAL_TERMS);
  }
  return fit;
}

static concentration_prior read_prior(SEXP spec) {
  concentration_prior prior = {0};
  SEXP table = list_get(spec, "table");
  if (table == R_NilValue) {
    prior.shape = list_number(spec, "shape");
    prior.rate = list_number(spec, "rate");
    return prior;
  }
  prior.panels = Rf_length(list_get(table, "breaks")) - 1;
  prior.breaks = list_doubles(table, "breaks");
  prior.dip = list_get(spec, "dip") == R_NilValue ? 0 : list_number(spec, "dip");
  prior.fit = ffi_read_panels(table);
  return prior;
}

sparse_counts ffi_read_counts(SEXP data) {
  const int32_t *const dim = list_integers(data, "dim");
  const sparse_counts counts = {dim[0],
                                dim[1],
                                Rf_xlength(list_get(data, "count")),
                                list_integers(data, "row"),
                                list_integers(data, "column"),
                                list_doubles(data, "count")};
  return counts;
}

dirmult_model ffi_read_model(SEXP spec) {
  const sparse_counts counts = ffi_read_counts(list_get(spec, "data"));
  return dirmult_model_of(&counts, list_doubles(spec, "delta"), read_prior(spec));
}

static dirmult_output add_output(ffi_run *run, SEXP spec, int64_t rows) {
  SEXP labels = list_get(list_get(spec, "data"), "categories");
  const int64_t k = Rf_xlength(labels);
  dirmult_output output = {.rows = rows};
  output.alpha = REAL(ffi_add_matrix(run, "alpha", REALSXP, rows, k, labels));
  output.proportions =
      REAL(ffi_add_matrix(run, "proportions", REALSXP, rows, k, labels));
  output.concentration = ffi_add_vector(run, "concentration", rows);
  return output;
}

SEXP ffi_dirmult_sums(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const dirmult_model model = ffi_read_model(spec);
  worker self = runner_main_worker(&run.plan);
  const trial_sums sums = trial_sums_of(dirmult_trials_of(&model), model.k, &self);
  runner_report(&run.plan, &self);
  ffi_add_bytes(&run, "columns", sums.column, (size_t)model.k * sizeof(sum_column));
  ffi_add_bytes(&run, "groups", sums.group, (size_t)sums.groups * sizeof(sum_group));
  ffi_add_bytes(&run, "blocks", sums.block, (size_t)sums.blocks * sizeof(sum_block));
  return ffi_end(&run);
}

const trial_sums *ffi_read_sums(SEXP spec) {
  SEXP arrays = list_get(spec, "sums");
  if (arrays == R_NilValue) {
    return NULL;
  }
  trial_sums *const sums = SCRATCH_ZEROS(trial_sums, 1);
  sums->column = (const void *)RAW(list_get(arrays, "columns"));
  sums->group = (const void *)RAW(list_get(arrays, "groups"));
  sums->block = (const void *)RAW(list_get(arrays, "blocks"));
  return sums;
}

/* Gives every thread a chain, and returns the first. */
static dirmult_chain *add_chains(ffi_run *run, SEXP spec, dirmult_model *model,
                                 const dirmult_output *output) {
  worker setup = runner_main_worker(&run->plan);
  dirmult_model_interpolate(model, &setup);
  runner_report(&run->plan, &setup);
  const trial_column *const trials = dirmult_trials_of(model);
  const alpha_update *const phi = list_says(spec, "update", "joint") ? &joint_update
                                  : list_says(spec, "update", "componentwise")
                                      ? &componentwise_update
                                      : &vector_update;
  for (int32_t thread = 0; thread < run->plan.threads; thread++) {
    dirmult_chain *const chain = dirmult_chain_of(model, trials, phi, output);
    chain->sums = ffi_read_sums(spec);
    run->workspaces[thread] = chain;
  }
  return run->workspaces[0];
}

SEXP ffi_dirmult_chain(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  dirmult_model model = ffi_read_model(spec);
  const dirmult_output output = add_output(&run, spec, ffi_output_rows(&run));
  dirmult_chain *const first = add_chains(&run, spec, &model, &output);
  first->observe_trials = Rf_asLogical(list_get(settings, "observe_trials")) == 1;
  ffi_run_chain(&run, &dirmult_chain_ops, dirmult_record_size(first));
  return ffi_end(&run);
}

SEXP ffi_dirmult_gibbs(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  dirmult_model model = ffi_read_model(spec);
  const dirmult_output output =
      add_output(&run, spec, (int64_t)list_number(settings, "iterations"));
  dirmult_chain *const chain = add_chains(&run, spec, &model, &output);
  worker self = runner_main_worker(&run.plan);
  dirmult_gibbs(chain, list_doubles(settings, "start"), run.plan.key, &self);
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}

SEXP ffi_dirmult_direct(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  dirmult_model model = ffi_read_model(spec);
  const dirmult_output output = add_output(&run, spec, run.plan.count);
  double *const evidence = ffi_add_vector(&run, "evidence", 2);
  evidence[0] = evidence[1] = NA_REAL;
  worker setup = runner_main_worker(&run.plan);
  setup.work_limit = (int64_t)list_number(settings, "setup_limit");
  const dirmult_envelope envelope = dirmult_envelope_of(&model, &setup);
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = direct_sampler_of(&envelope, &output);
  }
  if (!worker_halted(&setup)) {
    const evidence_estimate estimate = direct_evidence(
        run.workspaces[0], ffi_key(settings, "evidence_streams"), &setup);
    if (!worker_halted(&setup)) {
      evidence[0] = estimate.log_evidence;
      evidence[1] = estimate.standard_error;
    }
  }
  runner_report(&run.plan, &setup);
  runner_run(&run.plan, direct_draw, run.workspaces, run.steps);
  return ffi_end(&run);
}

SEXP ffi_dirmult_weak_centre(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const sparse_counts counts = ffi_read_counts(list_get(spec, "data"));
  const dirmult_model model =
      dirmult_model_of(&counts, list_doubles(spec, "delta"), (concentration_prior){0});
  double *const alpha = ffi_add_vector(&run, "alpha", model.k);
  memcpy(alpha, list_doubles(spec, "start"), (size_t)model.k * sizeof *alpha);
  worker self = runner_main_worker(&run.plan);
  const posterior_centre centre = dirmult_weak_centre(&model, alpha, &self);
  ffi_add(&run, "x", Rf_ScalarReal(centre.log_omega));
  ffi_add(&run, "sd", Rf_ScalarReal(centre.sd));
  ffi_add(&run, "first_score", Rf_ScalarReal(centre.first_score));
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}

SEXP ffi_dirmult_log_g(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const dirmult_model model = ffi_read_model(spec);
  const double *const log_omega = list_doubles(spec, "log_omega");
  const int64_t size = Rf_xlength(list_get(spec, "log_omega"));
  double *const log_g = ffi_add_vector(&run, "log_g", size);
  const int64_t cost = 40 * ((int64_t)model.totals.size + 1);
  worker self = runner_main_worker(&run.plan);
  for (int64_t i = 0; i < size && worker_charge(&self, cost); i++) {
    log_g[i] = dirmult_log_g(&model, log_omega[i]);
  }
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}

SEXP ffi_dirmult_log_prior(SEXP spec, SEXP log_omega) {
  const concentration_prior prior = read_prior(spec);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, Rf_xlength(log_omega)));
  for (R_xlen_t i = 0; i < Rf_xlength(log_omega); i++) {
    const double x = REAL(log_omega)[i];
    REAL(result)[i] = concentration_log_prior(&prior, x, exp(x));
  }
  UNPROTECT(1);
  return result;
}
