#include "regression/table.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

typedef struct {
  const regression_table *table;
  regression_sampler sampler;
  double *hits;
  int32_t prepared; /* the category that the sampler holds */
  draw_outcome outcome;
} table_workspace;

void *regression_workspace(const regression_table *table) {
  table_workspace *const own = SCRATCH(table_workspace, 1);
  *own = (table_workspace){table, regression_sampler_new(&table->design),
                           SCRATCH(double, table->design.samples), -1, DRAW_MADE};
  return own;
}

static void prepare_category(table_workspace *own, int32_t category, worker *self) {
  const regression_table *const table = own->table;
  memset(own->hits, 0, (size_t)table->design.samples * sizeof(double));
  for (int64_t at = (int64_t)table->start[category]; at < (int64_t)table->end[category];
       at++) {
    own->hits[table->sample[at]] = table->count[at];
  }
  own->outcome = regression_prepare(
      &own->sampler, own->hits, scramble(table->pilot ^ table->name[category]), self);
  own->prepared = category;
}

static void store(const regression_table *table, int64_t category, int64_t row,
                  const regression_draw *draw) {
  const int32_t size = table->design.coefficients;
  const int32_t hidden = size - table->reported;
  for (int32_t i = 0; i < size; i++) {
    double sum = 0;
    for (int32_t j = 0; j < size; j++) {
      sum += table->unscale[j * size + i] * draw->z[j];
    }
    if (i < table->reported) {
      table->beta[(category * table->reported + i) * table->draws + row] = sum;
    } else {
      table
          ->block_beta[(category * hidden + i - table->reported) * table->draws + row] =
          sum;
    }
  }
  table->precision[category * table->draws + row] = draw->precision;
  table->proposals[category * table->draws + row] =
      (int32_t)smaller((double)draw->proposals, INT32_MAX);
}

double regression_job(void *workspace, stream_key unused, int64_t job, worker *self) {
  (void)unused;
  table_workspace *const own = workspace;
  const regression_table *const table = own->table;
  const int32_t category = (int32_t)(job % table->categories);
  const int64_t first_row = job / table->categories * table->slice;
  if (own->prepared != category) {
    prepare_category(own, category, self);
  }
  if (first_row == 0) {
    table->log_mass[category] = own->sampler.log_mass;
  }
  const stream_key key = scramble(table->key ^ table->name[category]);
  for (int64_t row = first_row; row < first_row + table->slice && row < table->draws &&
                                own->outcome == DRAW_MADE && !worker_halted(self);
       row++) {
    regression_draw draw = {{0}, 0, 0};
    own->outcome =
        regression_draw_one(&own->sampler, key_child(key, table->first + row), &draw);
    store(table, category, row, &draw);
  }
  return own->outcome;
}
