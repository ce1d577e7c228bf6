/* The routines that R calls. Samplers take a model and the settings of a run. */
#ifndef PERFECTSAMPLING_FFI_ENTRIES_H
#define PERFECTSAMPLING_FFI_ENTRIES_H

#include "ffi/call.h"

SEXP ffi_dirmult_chain(SEXP spec, SEXP settings);
SEXP ffi_dirmult_sums(SEXP spec, SEXP settings);
SEXP ffi_dirmult_gibbs(SEXP spec, SEXP settings);
SEXP ffi_dirmult_direct(SEXP spec, SEXP settings);
SEXP ffi_dirmult_weak_centre(SEXP spec, SEXP settings);
SEXP ffi_dirmult_log_g(SEXP spec, SEXP settings);
SEXP ffi_dirmult_log_prior(SEXP spec, SEXP log_omega);
SEXP ffi_dirmult_density(SEXP data, SEXP alpha);
SEXP ffi_dirmult_pointwise(SEXP data, SEXP concentration, SEXP proportions);
SEXP ffi_tree_build(SEXP spec, SEXP settings);
SEXP ffi_survey_panels(SEXP panels);
SEXP ffi_tree_loglik(SEXP trees, SEXP log_omega);
SEXP ffi_tree_draws(SEXP spec, SEXP settings);
SEXP ffi_mixture(SEXP spec, SEXP settings);
SEXP ffi_mixture_direct(SEXP spec, SEXP settings);
SEXP ffi_normal_mixture_cover(SEXP spec, SEXP settings);
SEXP ffi_normal_mixture(SEXP spec, SEXP settings);
SEXP ffi_regression(SEXP spec, SEXP settings);
SEXP ffi_score_test(SEXP spec, SEXP settings);
SEXP ffi_arrangements(SEXP spec, SEXP settings);
SEXP ffi_hmm(SEXP spec, SEXP settings);
SEXP ffi_ising(SEXP spec, SEXP settings);
SEXP ffi_ising_order(SEXP spec, SEXP settings);
SEXP ffi_ising_messages(SEXP spec, SEXP settings);
SEXP ffi_finite(SEXP spec, SEXP settings);
SEXP ffi_finite_stationary(SEXP spec, SEXP settings);
SEXP ffi_user_chain(SEXP driver, SEXP settings);

SEXP ffi_check_interrupt(void);
SEXP ffi_processors(void);
SEXP ffi_physical_memory(void);
SEXP ffi_group_sums(SEXP x, SEXP group, SEXP size);
SEXP ffi_running_sums(SEXP x, SEXP group);
SEXP ffi_plain_cells(SEXP matrix, SEXP limits);
SEXP ffi_are_counts(SEXP x, SEXP largest);
SEXP ffi_nonzero_cells(SEXP matrix);
SEXP ffi_column_summaries(SEXP values, SEXP probs);
SEXP ffi_dirichlet_rows(SEXP alpha, SEXP counts, SEXP seed);

/* Only the tests call these. */
SEXP ffi_dirmult_sum_quantiles(SEXP spec, SEXP alpha, SEXP u);
SEXP ffi_dirmult_envelope(SEXP spec, SEXP settings);
SEXP ffi_regression_envelope(SEXP spec, SEXP settings);
SEXP ffi_log_pochhammer_ratio(SEXP a, SEXP y);
SEXP ffi_exp_and_log(SEXP x, SEXP vector_bits);
SEXP ffi_variates(SEXP spec);

#endif
