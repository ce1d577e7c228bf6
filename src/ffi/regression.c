#include "ffi/regression.h"
#include "base/scratch.h"
#include "ffi/entries.h"
#include "numerics/kernel.h"
#include "regression/table.h"

regression_design ffi_read_design(SEXP spec) {
  const int32_t patterns = Rf_nrows(list_get(spec, "x"));
  const int32_t coefficients = Rf_ncols(list_get(spec, "x"));
  const int32_t height = padded(patterns);
  double *const x = SCRATCH_ZEROS(double, (int64_t)height *coefficients);
  copy_to_padded(x, list_doubles(spec, "x"), patterns, coefficients);
  return (regression_design){.samples = Rf_length(list_get(spec, "total")),
                             .patterns = patterns,
                             .coefficients = coefficients,
                             .height = height,
                             .x = x,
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
  regression_table table = {.design = ffi_read_design(spec),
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
