#include "base/scratch.h"
#include "ffi/entries.h"
#include "finite/chain.h"

static finite_kernel read_kernel(SEXP rows) {
  const finite_kernel kernel = {list_integers(rows, "first"), list_integers(rows, "to"),
                                list_doubles(rows, "cumulative")};
  return kernel;
}

SEXP ffi_finite(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  finite_model model = {.states = list_whole(spec, "size"),
                        .forward = read_kernel(list_get(spec, "forward")),
                        .shares_uniform = list_says(spec, "rule", "inverse_cdf"),
                        .is_monotone = list_whole(spec, "is_monotone"),
                        .rows = ffi_output_rows(&run),
                        .tour = list_whole(spec, "tour")};
  if (list_get(spec, "reversed") != R_NilValue) {
    model.reversed = read_kernel(list_get(spec, "reversed"));
    model.start = list_whole(spec, "start") - 1;
  }
  model.output = INTEGER(
      ffi_add_matrix(&run, "tours", INTSXP, model.rows, model.tour, R_NilValue));
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = finite_chain_of(&model);
  }
  ffi_run_chain(&run, &finite_ops, model.states + INT64_C(1));
  return ffi_end(&run);
}

SEXP ffi_finite_stationary(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const int32_t states = list_whole(spec, "size");
  SEXP rows = list_get(spec, "forward");
  const finite_kernel kernel = read_kernel(rows);
  const double *const chance = list_doubles(rows, "chance");
  double *const matrix = SCRATCH_ZEROS(double, (int64_t)states *states);
  for (int64_t from = 0; from < states; from++) {
    for (int32_t at = kernel.first[from]; at < kernel.first[from + 1]; at++) {
      matrix[from * states + kernel.to[at]] = chance[at];
    }
  }
  worker self = runner_main_worker(&run.plan);
  finite_log_stationary(matrix, states, ffi_add_vector(&run, "log_mass", states),
                        &self);
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}
