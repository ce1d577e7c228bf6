/* Summaries of tens of thousands of columns, which are slow one by one in R. */
#include "base/scratch.h"
#include "ffi/entries.h"

#include <math.h>

/* Puts value number k in its sorted place, with smaller ones before it. The
 * partition has no branch on the data, since none could be predicted. */
static void select_value(double *value, int64_t from, int64_t to, int64_t k) {
  while (to - from > 1) {
    const double pivot = value[k];
    int64_t below = from;
    for (int64_t i = from; i < to; i++) {
      const double x = value[i];
      value[i] = value[below];
      value[below] = x;
      below += x < pivot;
    }
    if (k < below) {
      to = below;
      continue;
    }
    int64_t equal = below;
    for (int64_t i = below; i < to; i++) {
      const double x = value[i];
      value[i] = value[equal];
      value[equal] = x;
      equal += x == pivot;
    }
    if (k < equal) {
      return;
    }
    from = equal;
  }
}

/* As quantile(type = 7). `from` is the rank of the last quantile, or 0. */
static double next_quantile(double *value, int64_t size, double prob, int64_t *from) {
  const double rank = prob * (double)(size - 1);
  const int64_t k = (int64_t)rank;
  select_value(value, *from, size, k);
  *from = k;
  double above = k + 1 < size ? value[k + 1] : value[k];
  for (int64_t i = k + 2; i < size; i++) {
    above = value[i] < above ? value[i] : above;
  }
  const double share = rank - (double)k;
  return share == 0 || above == value[k] ? value[k]
                                         : (1 - share) * value[k] + share * above;
}

/* A column for each of `values`: mean, sd, and the quantiles at the rising `probs`. */
SEXP ffi_column_summaries(SEXP values, SEXP probs) {
  const int64_t size = Rf_nrows(values);
  const int64_t facts = 2 + Rf_xlength(probs);
  SEXP result = PROTECT(ffi_new_matrix(REALSXP, facts, Rf_ncols(values), R_NilValue));
  double *const copy = SCRATCH(double, size);
  for (int64_t j = 0; j < Rf_ncols(values); j++) {
    R_CheckUserInterrupt();
    double *const fact = REAL(result) + facts * j;
    const double *const column = REAL(values) + size * j;
    bool is_missing = size == 0;
    double sum = 0;
    for (int64_t i = 0; i < size; i++) {
      copy[i] = column[i];
      is_missing |= isnan(copy[i]);
      sum += copy[i] / (double)size;
    }
    double error = 0;
    double squares = 0;
    for (int64_t i = 0; i < size; i++) {
      error += copy[i] - sum;
      squares += (copy[i] - sum) * (copy[i] - sum);
    }
    const double shift = isfinite(error) ? error / (double)size : 0;
    fact[0] = is_missing ? NA_REAL : sum + shift;
    fact[1] = is_missing || size < 2
                  ? NA_REAL
                  : sqrt(fabs(squares - error * shift) / (double)(size - 1));
    int64_t from = 0;
    for (int64_t i = 2; i < facts; i++) {
      fact[i] =
          is_missing ? NA_REAL : next_quantile(copy, size, REAL(probs)[i - 2], &from);
    }
  }
  UNPROTECT(1);
  return result;
}
