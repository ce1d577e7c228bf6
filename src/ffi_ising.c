#include "ffi_entries.h"
#include "ising.h"

SEXP ffi_ising(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const double *const response = list_doubles(spec, "responses");
  ising_model model = {.sites = Rf_length(list_get(spec, "field")),
                       .first = list_integers(spec, "first"),
                       .neighbour = list_integers(spec, "neighbour"),
                       .edge = list_integers(spec, "edge"),
                       .coupling = list_doubles(spec, "coupling"),
                       .field = list_doubles(spec, "field"),
                       .gain = list_number(spec, "gain"),
                       .unit = list_number(spec, "unit"),
                       .response = {response[0], response[1]},
                       .rows = ffi_output_rows(&run)};
  const bool is_whole = list_whole(spec, "is_whole");
  SEXP spins = ffi_add_matrix(&run, "spins", is_whole ? INTSXP : REALSXP, model.rows,
                              model.sites, list_get(spec, "labels"));
  model.whole_spins = is_whole ? INTEGER(spins) : NULL;
  model.spins = is_whole ? NULL : REAL(spins);
  model.magnetisation = ffi_add_vector(&run, "magnetisation", model.rows);
  model.energy = ffi_add_vector(&run, "energy", model.rows);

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
