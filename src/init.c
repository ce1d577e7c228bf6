#include "ffi/entries.h"
#include "numerics/polynomial.h"
#include "numerics/variates.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* Going through void (*)(void) tells compilers that the cast is meant. */
#define ENTRY(name, arguments)                                                         \
  { #name, (DL_FUNC)(void (*)(void))(name), arguments }

static const R_CallMethodDef entries[] = {
    ENTRY(ffi_dirmult_chain, 2),
    ENTRY(ffi_dirmult_sums, 2),
    ENTRY(ffi_dirmult_sum_quantiles, 3),
    ENTRY(ffi_dirmult_gibbs, 2),
    ENTRY(ffi_dirmult_direct, 2),
    ENTRY(ffi_dirmult_envelope, 2),
    ENTRY(ffi_dirmult_weak_centre, 2),
    ENTRY(ffi_dirmult_log_g, 2),
    ENTRY(ffi_dirmult_log_prior, 2),
    ENTRY(ffi_dirmult_density, 2),
    ENTRY(ffi_dirmult_pointwise, 3),
    ENTRY(ffi_tree_build, 2),
    ENTRY(ffi_tree_loglik, 2),
    ENTRY(ffi_survey_panels, 1),
    ENTRY(ffi_tree_draws, 2),
    ENTRY(ffi_mixture, 2),
    ENTRY(ffi_mixture_direct, 2),
    ENTRY(ffi_normal_mixture_cover, 2),
    ENTRY(ffi_normal_mixture, 2),
    ENTRY(ffi_regression, 2),
    ENTRY(ffi_regression_envelope, 2),
    ENTRY(ffi_score_test, 2),
    ENTRY(ffi_arrangements, 2),
    ENTRY(ffi_hmm, 2),
    ENTRY(ffi_ising, 2),
    ENTRY(ffi_ising_order, 2),
    ENTRY(ffi_ising_messages, 2),
    ENTRY(ffi_finite, 2),
    ENTRY(ffi_finite_stationary, 2),
    ENTRY(ffi_user_chain, 2),
    ENTRY(ffi_processors, 0),
    ENTRY(ffi_check_interrupt, 0),
    ENTRY(ffi_physical_memory, 0),
    ENTRY(ffi_log_pochhammer_ratio, 2),
    ENTRY(ffi_group_sums, 3),
    ENTRY(ffi_running_sums, 2),
    ENTRY(ffi_are_counts, 2),
    ENTRY(ffi_plain_cells, 2),
    ENTRY(ffi_nonzero_cells, 1),
    ENTRY(ffi_column_summaries, 2),
    ENTRY(ffi_dirichlet_rows, 3),
    ENTRY(ffi_exp_and_log, 2),
    ENTRY(ffi_variates, 1),
    {NULL, NULL, 0},
};

attribute_visible void R_init_perfectsampling(DllInfo *library);

attribute_visible void R_init_perfectsampling(DllInfo *library) {
  R_registerRoutines(library, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
  variates_init();
  polynomial_init();
}
