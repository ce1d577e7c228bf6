/* Each category's factor of the posterior, tilted by a rate t:
 *
 *   f(a) exp(-t a) = a^(delta + cells - 1) exp(R(a) - t a),
 *
 * where R is the column's pochhammer_sum. R is concave, so unless the column is
 * empty the density is log-concave. If R = 0 it is a gamma. */
#ifndef PERFECTSAMPLING_DIRMULT_TILTED_H
#define PERFECTSAMPLING_DIRMULT_TILTED_H

#include "dirmult/model.h"
#include "numerics/variates.h"

typedef struct {
  double shape;  /* delta + cells */
  double trials; /* total - cells */
  gamma_law law; /* of t a, if there are no trials */
  pochhammer_sum pochhammer;
  double log_mean_z; /* log(t a) at the last peak found, where the next search starts */
} tilted_column;

typedef struct {
  tilted_column *column;
  int32_t curved, *curved_column;       /* those that have trials */
  double gamma_shape, gamma_log_gammas; /* sums over the others */
  /* During set-up, on the main thread, the columns keep the panels that they fit.
   * Afterwards the table is read-only. */
  bool is_learning;
} tilted_table;

tilted_table tilted_table_of(const dirmult_column *column, int32_t k);

/* Fits a panel that the column lacks, in `spare` if it cannot be kept. */
const polynomial *tilted_fit_panel(const tilted_table *table, tilted_column *column,
                                   int32_t panel, polynomial *spare, worker *self);

#endif
