#include "base/scratch.h"
#include "dirmult/density.h"
#include "ffi/dirmult.h"
#include "ffi/entries.h"

/* `alpha` is a matrix with one row, or one for each row of the counts. */
SEXP ffi_dirmult_density(SEXP data, SEXP alpha) {
  const sparse_counts counts = ffi_read_counts(data);
  const int32_t rows = Rf_nrows(alpha);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, counts.rows));
  dirmult_log_density(&counts, (alpha_view){REAL(alpha), rows > 1, rows},
                      SCRATCH(row_sums, counts.rows), REAL(result));
  UNPROTECT(1);
  return result;
}

/* A column for each draw, and a row for each row of the counts. */
SEXP ffi_dirmult_pointwise(SEXP data, SEXP concentration, SEXP proportions) {
  const sparse_counts counts = ffi_read_counts(data);
  const int64_t draws = Rf_xlength(concentration);
  SEXP result = PROTECT(ffi_new_matrix(REALSXP, counts.rows, draws, R_NilValue));
  row_sums *const rows = SCRATCH(row_sums, counts.rows);
  double *const alpha = SCRATCH(double, counts.columns);
  for (int64_t draw = 0; draw < draws; draw++) {
    R_CheckUserInterrupt();
    /* Beyond these the probabilities no longer change. */
    const double omega = clamp(REAL(concentration)[draw], 1e-250, 1e250);
    for (int64_t j = 0; j < counts.columns; j++) {
      alpha[j] = omega * REAL(proportions)[draw + draws * j];
    }
    dirmult_log_density(&counts, (alpha_view){alpha, 0, 1}, rows,
                        REAL(result) + draw * counts.rows);
  }
  UNPROTECT(1);
  return result;
}
