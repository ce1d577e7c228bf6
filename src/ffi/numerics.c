/* The numerics on their own, for R code. */
#include "base/scratch.h"
#include "ffi/entries.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

/* R's own sums rely on long double, which on some processors is plain double.
 * These two are as accurate everywhere. */

/* The sum of the finite doubles `x` in each of `size` groups, numbered from 1. */
SEXP ffi_group_sums(SEXP x, SEXP group, SEXP size) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, Rf_asInteger(size)));
  careful_sum *const sum = SCRATCH_ZEROS(careful_sum, Rf_xlength(result));
  const double *const value = REAL(x);
  const int32_t *const number = INTEGER(group);
  const int64_t terms = Rf_xlength(x);
  for (int64_t i = 0; i < terms; i++) {
    careful_add(&sum[number[i] - 1], value[i]);
  }
  for (R_xlen_t i = 0; i < Rf_xlength(result); i++) {
    REAL(result)[i] = careful_total(sum[i]);
  }
  UNPROTECT(1);
  return result;
}

/* Cumulative sums, which start again wherever `group` changes. */
SEXP ffi_running_sums(SEXP x, SEXP group) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, Rf_xlength(x)));
  const int32_t *const number = INTEGER(group);
  careful_sum sum = {0, 0};
  for (R_xlen_t i = 0; i < Rf_xlength(x); i++) {
    if (i > 0 && number[i] != number[i - 1]) {
      sum = (careful_sum){0, 0};
    }
    careful_add(&sum, REAL(x)[i]);
    REAL(result)[i] = careful_total(sum);
  }
  UNPROTECT(1);
  return result;
}

/* A Dirichlet draw for each row of `alpha` with `counts` added, by way of logs,
 * since every gamma of a row may underflow. */
SEXP ffi_dirichlet_rows(SEXP alpha, SEXP counts, SEXP seed) {
  const int64_t rows = Rf_nrows(alpha);
  const int64_t columns = Rf_ncols(alpha);
  stream source = stream_open(key_child(0, (int64_t)Rf_asReal(seed)));
  SEXP result = PROTECT(ffi_new_matrix(REALSXP, rows, columns, R_NilValue));
  double *const share = REAL(result);
  double *const top = SCRATCH(double, rows);
  double *const sum = SCRATCH_ZEROS(double, rows);
  for (int64_t j = 0; j < columns; j++) {
    R_CheckUserInterrupt();
    for (int64_t i = 0; i < rows; i++) {
      const double shape = REAL(alpha)[i + rows * j] + REAL(counts)[j];
      const double value = shape > 0 ? draw_log_gamma(&source, shape) : -INFINITY;
      share[i + rows * j] = value;
      top[i] = j == 0 || value > top[i] ? value : top[i];
    }
  }
  for (int64_t j = 0; j < columns; j++) {
    for (int64_t i = 0; i < rows; i++) {
      const double gap = share[i + rows * j] - top[i];
      share[i + rows * j] = gap < -700 ? 0 : exp(gap);
      sum[i] += share[i + rows * j];
    }
  }
  for (int64_t j = 0; j < columns; j++) {
    for (int64_t i = 0; i < rows; i++) {
      share[i + rows * j] /= sum[i];
    }
  }
  UNPROTECT(1);
  return result;
}
