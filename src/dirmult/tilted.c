#include "dirmult/tilted.h"

#include "base/scratch.h"

enum { FIT_COST = 500 };

tilted_table tilted_table_of(const dirmult_column *column, int32_t k) {
  tilted_table table = {.is_learning = true};
  table.column = SCRATCH(tilted_column, k);
  table.curved_column = SCRATCH(int32_t, k);
  for (int32_t j = 0; j < k; j++) {
    const double shape = column[j].delta + column[j].cells;
    table.column[j] = (tilted_column){
        shape, column[j].total - column[j].cells, gamma_with_shape(shape),
        pochhammer_sum_of(column[j].counts, column[j].cells), log(shape)};
    if (table.column[j].trials > 0) {
      table.curved_column[table.curved++] = j;
    } else {
      table.gamma_shape += shape;
      table.gamma_log_gammas += log_gamma(shape);
    }
  }
  return table;
}

const polynomial *tilted_fit_panel(const tilted_table *table, tilted_column *column,
                                   int32_t panel, polynomial *spare, worker *self) {
  pochhammer_sum *const sum = &column->pochhammer;
  worker_charge(self, FIT_COST * (int64_t)sum->size);
  if (table->is_learning && panel < POCHHAMMER_PANELS) {
    pochhammer_sum_interpolate(sum, panel);
    return sum->panel[panel];
  }
  pochhammer_sum_fit_panel(sum, panel, spare);
  return spare;
}
