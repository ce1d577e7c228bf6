/* Passes over a dense table that would each cost R several copies of it. */
#include "ffi/entries.h"

typedef struct {
  bool is_double;
  const double *doubles;
  const int32_t *integers;
} number_view;

static number_view view_of(SEXP x) {
  return TYPEOF(x) == REALSXP ? (number_view){true, REAL(x), NULL}
                              : (number_view){false, NULL, INTEGER(x)};
}

static inline double number_at(number_view view, int64_t i) {
  if (view.is_double) {
    return view.doubles[i];
  }
  return view.integers[i] == NA_INTEGER ? NA_REAL : view.integers[i];
}

/* Whether all are whole numbers from 0 to `largest`. */
SEXP ffi_are_counts(SEXP x, SEXP largest) {
  const number_view view = view_of(x);
  const double limit = Rf_asReal(largest);
  const int64_t size = Rf_xlength(x);
  for (int64_t i = 0; i < size; i++) {
    const double value = number_at(view, i);
    if (!(value >= 0 && value <= limit) || value != (double)(int64_t)value) {
      return Rf_ScalarLogical(false);
    }
  }
  return Rf_ScalarLogical(true);
}

SEXP ffi_nonzero_cells(SEXP matrix) {
  const number_view view = view_of(matrix);
  const int32_t rows = Rf_nrows(matrix);
  const int32_t columns = Rf_ncols(matrix);
  int64_t cells = 0;
  for (int64_t i = 0; i < (int64_t)rows * columns; i++) {
    cells += number_at(view, i) != 0;
  }
  const char *names[] = {"row", "column", "count", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int32_t *row = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocVector(INTSXP, cells)));
  int32_t *column = INTEGER(SET_VECTOR_ELT(result, 1, Rf_allocVector(INTSXP, cells)));
  double *count = REAL(SET_VECTOR_ELT(result, 2, Rf_allocVector(REALSXP, cells)));
  for (int32_t j = 0; j < columns; j++) {
    for (int32_t i = 0; i < rows; i++) {
      const double value = number_at(view, (int64_t)rows * j + i);
      if (value != 0) {
        *row++ = i + 1;
        *column++ = j + 1;
        *count++ = value;
      }
    }
  }
  UNPROTECT(1);
  return result;
}
