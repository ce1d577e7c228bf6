#include "ffi/entries.h"
#include "ising/elimination.h"
#include "ising/order.h"

static ising_model read_ising(SEXP spec) {
  const double *const response = list_doubles(spec, "responses");
  ising_model model = {.whole = {.sites = Rf_length(list_get(spec, "field")),
                                 .first = list_integers(spec, "first"),
                                 .neighbour = list_integers(spec, "neighbour"),
                                 .coupling = list_doubles(spec, "coupling"),
                                 .threshold = list_doubles(spec, "field")},
                       .gain = list_number(spec, "gain"),
                       .unit = list_number(spec, "unit"),
                       .response = {response[0], response[1]}};
  ising_free_sites(&model);
  return model;
}

SEXP ffi_ising_order(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const ising_model model = read_ising(spec);
  worker self = runner_main_worker(&run.plan);
  const site_order order = order_sites(&model, &self);
  runner_report(&run.plan, &self);
  int32_t *const site =
      INTEGER(ffi_add(&run, "order", Rf_allocVector(INTSXP, model.sites)));
  for (int32_t t = 0; t < model.sites; t++) {
    site[t] = order.site[t];
  }
  ffi_add(&run, "width", Rf_ScalarReal(order.width));
  ffi_add(&run, "scopes", Rf_ScalarReal(order.scopes));
  ffi_add(&run, "entries", Rf_ScalarReal(order.entries));
  ffi_add(&run, "bytes", Rf_ScalarReal(8 * order.entries * entry_size_for(&model)));
  return ffi_end(&run);
}

static elimination read_elimination(SEXP spec, const ising_model *model) {
  return plan_elimination(model, list_integers(spec, "order"),
                          (int64_t)list_number(spec, "scopes"));
}

SEXP ffi_ising_messages(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const ising_model model = read_ising(spec);
  elimination plan = read_elimination(spec, &model);
  plan.messages = ffi_add_vector(&run, "messages", plan.entries * plan.entry_size);
  worker self = runner_main_worker(&run.plan);
  const double log_partition = eliminate(&plan, &self);
  runner_report(&run.plan, &self);
  ffi_add(&run, "log_partition", Rf_ScalarReal(log_partition));
  return ffi_end(&run);
}

static void run_elimination(ffi_run *run, SEXP spec, const ising_model *model) {
  if (run->plan.count == 0) {
    return;
  }
  elimination plan = read_elimination(spec, model);
  plan.messages = REAL(list_get(spec, "messages"));
  for (int32_t thread = 0; thread < run->plan.threads; thread++) {
    run->workspaces[thread] = elimination_workspace(&plan);
  }
  runner_run(&run->plan, elimination_draw, run->workspaces, run->steps);
}

SEXP ffi_ising(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  ising_model model = read_ising(spec);
  model.rows = ffi_output_rows(&run);
  model.is_random_scan = list_says(spec, "scan", "random");
  const bool is_whole = list_whole(spec, "is_whole");
  SEXP spins = ffi_add_matrix(&run, "spins", is_whole ? INTSXP : REALSXP, model.rows,
                              model.whole.sites, list_get(spec, "labels"));
  model.whole_spins = is_whole ? INTEGER(spins) : NULL;
  model.spins = is_whole ? NULL : REAL(spins);
  model.magnetisation = ffi_add_vector(&run, "magnetisation", model.rows);
  model.energy = ffi_add_vector(&run, "energy", model.rows);

  if (list_says(spec, "method", "elimination")) {
    run_elimination(&run, spec, &model);
    return ffi_end(&run);
  }
  const bool is_cluster = list_says(spec, "method", "cluster");
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] =
        is_cluster ? ising_cluster_chain_of(&model)
                   : ising_spin_chain_of(&model, list_says(spec, "method", "fill"));
  }
  ffi_run_chain(&run, is_cluster ? &ising_cluster_ops : &ising_spin_ops,
                3 * (int64_t)(is_cluster ? ising_bonds(&model) : model.sites));
  return ffi_end(&run);
}
