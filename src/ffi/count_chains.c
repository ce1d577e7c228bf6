#include "ffi/entries.h"
#include "hmm/updates.h"
#include "mixture/chain/chain.h"

static int32_t traced_rows(SEXP settings) {
  return list_get(settings, "traced_rows") == R_NilValue
             ? 0
             : list_whole(settings, "traced_rows");
}

SEXP ffi_mixture(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  SEXP labels = list_get(spec, "components");
  mixture_model model = {.space = {Rf_length(labels), list_whole(spec, "observations"),
                                   list_doubles(spec, "prior"), false,
                                   list_whole(spec, "capacity")},
                         .likelihood = list_doubles(spec, "likelihood"),
                         .switches_on_stall = list_whole(spec, "switches_on_stall"),
                         .log_threshold = list_number(spec, "log_threshold"),
                         .patience = list_number(spec, "patience"),
                         .rows = ffi_output_rows(&run),
                         .traced_rows = traced_rows(settings)};
  model.weights = REAL(
      ffi_add_matrix(&run, "weights", REALSXP, model.rows, model.space.width, labels));
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = mixture_chain_of(&model);
  }
  ffi_run_chain(&run, &mixture_ops, mixture_record_size(run.workspaces[0]));
  return ffi_end(&run);
}

SEXP ffi_hmm(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  hmm_model model = {.length = list_whole(spec, "observations"),
                     .likelihood = list_doubles(spec, "likelihood"),
                     .capacity = list_whole(spec, "capacity"),
                     .rows = ffi_output_rows(&run),
                     .traced_rows = traced_rows(settings)};
  model.transition = REAL(ffi_add_matrix(&run, "transition", REALSXP, model.rows, 2,
                                         list_get(spec, "parameters")));
  if (list_whole(spec, "states")) {
    model.states = INTEGER(ffi_add_matrix(&run, "states", INTSXP, model.rows,
                                          model.length, list_get(spec, "sites")));
  }
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = hmm_chain_of(&model);
  }
  ffi_run_chain(&run, list_says(spec, "update", "site") ? &hmm_site_ops : &hmm_path_ops,
                hmm_record_size(run.workspaces[0]));
  return ffi_end(&run);
}
