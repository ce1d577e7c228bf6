/* The Dirichlet-multinomial probability of each row of a table. */
#ifndef PERFECTSAMPLING_DIRMULT_DENSITY_H
#define PERFECTSAMPLING_DIRMULT_DENSITY_H

#include "dirmult/model.h"

/* The alpha of row i and column j is value[i * row_stride + j * column_stride]. */
typedef struct {
  const double *value;
  int64_t row_stride, column_stride;
} alpha_view;

typedef struct {
  double total, concentration, p, q;
  careful_sum absent; /* the alphas of the row's zeros */
} row_sums;

/* `rows` is a workspace with an element for each row. */
void dirmult_log_density(const sparse_counts *counts, alpha_view alpha, row_sums *rows,
                         double *log_density);

#endif
