#include "base/scratch.h"
#include "ffi/call.h"
#include "ffi/entries.h"
#include "numerics/arithmetic.h"
#include "numerics/tilted_normal.h"
#include "regression/table.h"

static regression_design read_design(SEXP spec) {
  SEXP x = list_get(spec, "x");
  return (regression_design){.samples = Rf_length(list_get(spec, "total")),
                             .patterns = list_whole(spec, "patterns"),
                             .coefficients = Rf_ncols(x),
                             .height = Rf_nrows(x),
                             .x = list_doubles(spec, "x"),
                             .pattern = list_integers(spec, "pattern"),
                             .total = list_doubles(spec, "total")};
}

static const stream_key *keys_of_names(SEXP names) {
  stream_key *const keys = SCRATCH_ZEROS(stream_key, Rf_xlength(names));
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    for (const char *at = CHAR(STRING_ELT(names, i)); *at != '\0'; at++) {
      keys[i] = key_child(keys[i], (unsigned char)*at);
    }
  }
  return keys;
}

static double *add_array(ffi_run *run, const char *name, int64_t draws, SEXP columns,
                         SEXP labels) {
  SEXP array = ffi_add(
      run, name,
      Rf_alloc3DArray(REALSXP, (int)draws, Rf_length(columns), Rf_length(labels)));
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 3));
  SET_VECTOR_ELT(dimnames, 1, columns);
  SET_VECTOR_ELT(dimnames, 2, labels);
  Rf_setAttrib(array, R_DimNamesSymbol, dimnames);
  UNPROTECT(1);
  return REAL(array);
}

/* The settings' `count` is of jobs, and their `draws` of draws. */
SEXP ffi_regression(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  SEXP names = list_get(spec, "names");
  regression_table table = {.design = read_design(spec),
                            .categories = Rf_length(names),
                            .start = list_doubles(spec, "start"),
                            .end = list_doubles(spec, "end"),
                            .count = list_doubles(spec, "count"),
                            .sample = list_integers(spec, "sample"),
                            .name = keys_of_names(names),
                            .key = run.plan.key,
                            .pilot = ffi_key(settings, "pilot_streams"),
                            .first = run.plan.first,
                            .draws = list_whole(settings, "draws"),
                            .slice = list_whole(settings, "slice"),
                            .unscale = list_doubles(spec, "unscale"),
                            .reported = Rf_length(list_get(spec, "reported"))};
  SEXP labels = list_get(spec, "labels");
  table.beta = add_array(&run, "beta", table.draws, list_get(spec, "reported"), labels);
  table.block_beta =
      add_array(&run, "block_beta", table.draws, list_get(spec, "hidden"), labels);
  table.precision = REAL(ffi_add_matrix(&run, "precision", REALSXP, table.draws,
                                        table.categories, labels));
  table.proposals = INTEGER(
      ffi_add_matrix(&run, "proposals", INTSXP, table.draws, table.categories, labels));
  table.log_mass = ffi_add_vector(&run, "log_mass", table.categories);
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = regression_workspace(&table);
  }
  runner_run(&run.plan, regression_job, run.workspaces, run.steps);
  return ffi_end(&run);
}

/* Draws along one `side` of a box (low, high and slope), and its log mass. */
static void probe_side(ffi_run *run, const double *side) {
  stream source = stream_open(run->plan.key);
  double *const draws = ffi_add_vector(run, "draws", run->plan.count);
  for (int64_t i = 0; i < run->plan.count; i++) {
    draws[i] = draw_tilted_normal(&source, side[2], side[0], side[1]);
  }
  *ffi_add_vector(run, "log_mass", 1) =
      tilted_normal_moments(side[2], side[0], side[1]).log_mass;
}

/* The least height of any line above its pattern's likelihood, at the space's eta. */
static double least_clearance(const regression_sampler *sampler) {
  const regression_design *const design = sampler->model.design;
  const node_space *const space = &sampler->space;
  double least = INFINITY;
  for (int32_t k = 0; k < sampler->ladder.size; k++) {
    const regression_node *const node = &sampler->ladder.nodes[k];
    pattern_values(&sampler->model, space->eta, node->precision, space->lines.value);
    for (int32_t p = 0; p < design->patterns; p++) {
      const line_block *const block = &node->lines[p / LANE_COUNT];
      for (int32_t line = 0; line < LINES; line++) {
        least = smaller(least, line_at(block, line, p % LANE_COUNT, space->eta[p]) -
                                   space->lines.value[p]);
      }
    }
  }
  return least;
}

/* For tests: one category's log likelihood and envelope at each column of `z` with its
 * `precision`, and each pattern's slope and the lines' clearance there. Given a `side`,
 * it probes that instead. */
SEXP ffi_regression_envelope(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  if (!Rf_isNull(list_get(spec, "side"))) {
    probe_side(&run, list_doubles(spec, "side"));
    return ffi_end(&run);
  }
  const regression_design design = read_design(spec);
  regression_sampler sampler = regression_sampler_new(&design);
  worker self = runner_main_worker(&run.plan);
  regression_prepare(&sampler, list_doubles(spec, "hits"), run.plan.key, &self);
  const int64_t points = run.plan.count;
  double *const envelope = ffi_add_vector(&run, "envelope", points);
  double *const truth = ffi_add_vector(&run, "truth", points);
  double *const clearance = ffi_add_vector(&run, "clearance", points);
  double *const slopes =
      REAL(ffi_add_matrix(&run, "slopes", REALSXP, design.height, points, R_NilValue));
  for (int64_t i = 0; i < points && !worker_halted(&self); i++) {
    const double precision = list_doubles(spec, "precision")[i];
    envelope[i] = regression_log_envelope(
        &sampler, list_doubles(spec, "z") + i * design.coefficients, precision);
    truth[i] = log_likelihood(&sampler.model, sampler.space.eta, precision);
    clearance[i] = least_clearance(&sampler);
    pattern_slopes(&sampler.model, sampler.space.eta, precision,
                   slopes + i * design.height);
  }
  ffi_add(&run, "nodes", Rf_ScalarInteger(sampler.ladder.size));
  ffi_add(&run, "boxes", Rf_ScalarInteger(sampler.cover.size));
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}
