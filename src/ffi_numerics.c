/* The numerics on their own, for R code and for distribution tests. */
#include "ffi_entries.h"
#include "rising.h"
#include "variates.h"

/* Both arguments are doubles of one length. */
SEXP ffi_log_rising(SEXP a, SEXP y) {
  const R_xlen_t size = Rf_xlength(y);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size));
  for (R_xlen_t i = 0; i < size; i++) {
    REAL(result)[i] = log_rising(REAL(a)[i], REAL(y)[i]);
  }
  UNPROTECT(1);
  return result;
}

static double draw_named(SEXP spec, stream *source, const double *shape) {
  if (list_says(spec, "law", "gamma")) {
    return draw_gamma(source, shape[0]);
  }
  if (list_says(spec, "law", "beta")) {
    return draw_beta(source, shape[0], shape[1]);
  }
  if (list_says(spec, "law", "normal")) {
    return draw_normal(source);
  }
  return list_says(spec, "law", "exponential") ? draw_exponential(source)
                                               : draw_uniform(source);
}

SEXP ffi_variates(SEXP spec) {
  const R_xlen_t size = (R_xlen_t)list_number(spec, "n");
  const double *const shape = list_doubles(spec, "shape");
  stream source = stream_open(key_child(0, (int64_t)list_number(spec, "seed")));
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size));
  for (R_xlen_t i = 0; i < size; i++) {
    REAL(result)[i] = draw_named(spec, &source, shape);
  }
  UNPROTECT(1);
  return result;
}

/* The sum of the doubles `x` in each of `size` groups, numbered from 1. */
SEXP ffi_group_sums(SEXP x, SEXP group, SEXP size) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, Rf_asInteger(size)));
  double *const sum = REAL(result);
  const double *const value = REAL(x);
  const int32_t *const number = INTEGER(group);
  for (R_xlen_t i = 0; i < Rf_xlength(result); i++) {
    sum[i] = 0;
  }
  for (R_xlen_t i = 0; i < Rf_xlength(x); i++) {
    sum[number[i] - 1] += value[i];
  }
  UNPROTECT(1);
  return result;
}
