/* Passes over a dense table that would each cost R several copies of it. */
#include "base/scratch.h"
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

static inline bool is_count(double value, double limit) {
  return value >= 0 && value <= limit && value == (double)(int64_t)value;
}

/* Whether all are whole numbers from 0 to `largest`. */
SEXP ffi_are_counts(SEXP x, SEXP largest) {
  const number_view view = view_of(x);
  const double limit = Rf_asReal(largest);
  const int64_t size = Rf_xlength(x);
  for (int64_t i = 0; i < size; i++) {
    if (!is_count(number_at(view, i), limit)) {
      return Rf_ScalarLogical(false);
    }
  }
  return Rf_ScalarLogical(true);
}

static SEXP list_cells(SEXP matrix, int64_t cells) {
  const number_view view = view_of(matrix);
  const int32_t rows = Rf_nrows(matrix);
  const int32_t columns = Rf_ncols(matrix);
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

SEXP ffi_nonzero_cells(SEXP matrix) {
  const number_view view = view_of(matrix);
  const int64_t size = Rf_xlength(matrix);
  int64_t cells = 0;
  for (int64_t i = 0; i < size; i++) {
    cells += number_at(view, i) != 0;
  }
  return list_cells(matrix, cells);
}

/* The same; or NULL if a value is no count, a limit is passed, or one of three or more
 * lines holds half of the counts, as a line of totals would. */
SEXP ffi_plain_cells(SEXP matrix, SEXP limits) {
  const number_view view = view_of(matrix);
  const int32_t rows = Rf_nrows(matrix);
  const int32_t columns = Rf_ncols(matrix);
  if (columns < 2 || rows > list_number(limits, "rows") ||
      columns > list_number(limits, "columns")) {
    return R_NilValue;
  }
  const double largest = list_number(limits, "cell");
  double *const margin = SCRATCH_ZEROS(double, (int64_t)rows + columns);
  double total = 0;
  int64_t cells = 0;
  for (int64_t j = 0; j < columns; j++) {
    double sum = 0;
    for (int32_t i = 0; i < rows; i++) {
      const double value = number_at(view, rows * j + i);
      if (!is_count(value, largest)) {
        return R_NilValue;
      }
      cells += value != 0;
      margin[i] += value;
      sum += value;
    }
    margin[rows + j] = sum;
    total += sum;
  }
  bool is_plain = total > 0 && total <= list_number(limits, "total");
  for (int32_t i = 0; i < rows + columns; i++) {
    is_plain = is_plain && (2 * margin[i] != total || (i < rows ? rows : columns) < 3);
  }
  return is_plain ? list_cells(matrix, cells) : R_NilValue;
}
