/* The probability is a product of negative binomials over the negative binomial
 * of their sum. Each is in Loader's (2000) saddle-point form, where no large
 * terms cancel. */
#include "dirmult/density.h"

#include <Rmath.h>

/* x log(x / mean) + mean - x, given also the `gap` mean - x. */
static double deviance(double x, double mean, double gap) {
  return fabs(gap) < x / 100 ? -x * log1pmx(gap / x) : gap - x * (log(mean) - log(x));
}

/* Of y > 0 failures before success number a, when a success has chance p. */
static double log_negative_binomial(double y, double a, double p, double q) {
  if (a == 0) {
    return -INFINITY;
  }
  const double gap = y * p - a * q;
  return (stirling_error(a + y) - stirling_error(a) - stirling_error(y)) -
         (deviance(a, (a + y) * p, gap) + deviance(y, (a + y) * q, -gap)) +
         (log(a) - log(a + y) - log(2 * PI_DOUBLE * y)) / 2;
}

static double alpha_of_cell(const sparse_counts *counts, alpha_view alpha, int64_t i) {
  return alpha.value[(counts->row[i] - 1) * alpha.row_stride +
                     (counts->column[i] - 1) * alpha.column_stride];
}

void dirmult_log_density(const sparse_counts *counts, alpha_view alpha, row_sums *rows,
                         double *log_density) {
  careful_sum sum = {0, 0};
  for (int64_t i = 0; i < counts->rows; i++) {
    if (i == 0 || alpha.row_stride > 0) {
      sum = (careful_sum){0, 0};
      for (int64_t j = 0; j < counts->columns; j++) {
        careful_add(&sum, alpha.value[i * alpha.row_stride + j * alpha.column_stride]);
      }
    }
    rows[i] = (row_sums){.concentration = careful_total(sum), .absent = sum};
  }
  for (int64_t i = 0; i < counts->size; i++) {
    row_sums *const row = &rows[counts->row[i] - 1];
    row->total += counts->count[i];
    careful_add(&row->absent, -alpha_of_cell(counts, alpha, i));
  }
  for (int64_t i = 0; i < counts->rows; i++) {
    row_sums *const row = &rows[i];
    const double both = row->concentration + row->total;
    row->p = row->concentration / both;
    row->q = row->total / both;
    const double log_p = row->p < 0.5 ? log(row->p) : log1p(-row->q);
    log_density[i] =
        row->total == 0
            ? 0
            : careful_total(row->absent) * log_p -
                  log_negative_binomial(row->total, row->concentration, row->p, row->q);
  }
  for (int64_t i = 0; i < counts->size; i++) {
    const row_sums *const row = &rows[counts->row[i] - 1];
    log_density[counts->row[i] - 1] += log_negative_binomial(
        counts->count[i], alpha_of_cell(counts, alpha, i), row->p, row->q);
  }
}
