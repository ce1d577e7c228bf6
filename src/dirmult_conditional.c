#include "dirmult_conditional.h"

#include "arithmetic.h"
#include "scratch.h"

#include <string.h>

enum { CONCENTRATION_COST = 300, ALPHA_COST = 6000 };

dirmult_conditionals *dirmult_conditionals_of(const dirmult_model *model) {
  dirmult_conditionals *const tables = SCRATCH_ZEROS(dirmult_conditionals, 1);
  tables->model = model;
  tables->panels = SCRATCH(inversion_panel, CACHED_PANELS + INVERSION_MAX_PANELS);
  return tables;
}

static int32_t tabulate(dirmult_conditionals *tables, const tilted_density *target,
                        worker *self) {
  const int32_t count = inversion_tabulate(target, tables->panels + tables->kept);
  if (count == 0) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  return count;
}

static double log_g_of_concentration(const void *model, double log_omega) {
  return dirmult_log_g(model, log_omega);
}

double log_concentration_quantile(dirmult_conditionals *tables, int64_t z_total,
                                  double u, worker *self) {
  const dirmult_model *const model = tables->model;
  cached_table *const table = &tables->slot[z_total % CACHED_TOTALS];
  worker_charge(self, CONCENTRATION_COST);
  if (table->z_total != z_total) {
    const tilted_density target = {log_g_of_concentration, model,
                                   model->delta_sum + (double)z_total,
                                   model->prior.dip};
    const int32_t count = tabulate(tables, &target, self);
    if (count == 0) {
      return 0;
    }
    *table = (cached_table){z_total, tables->kept, count};
    tables->kept += count;
  }
  const double quantile =
      inversion_quantile(tables->panels + table->first, table->count, u);
  if (tables->kept > CACHED_PANELS) {
    memset(tables->slot, 0, sizeof tables->slot);
    tables->kept = 0;
  }
  return quantile;
}

typedef struct {
  const dirmult_model *model;
  double log_others;
} one_component;

static double log_g_of_component(const void *context, double log_alpha) {
  const one_component *const component = context;
  return dirmult_log_g(component->model, log_add(log_alpha, component->log_others));
}

double log_alpha_quantile(dirmult_conditionals *tables, double shape, double log_others,
                          double u, worker *self) {
  const one_component component = {tables->model, log_others};
  const tilted_density target = {log_g_of_component, &component, shape,
                                 tables->model->prior.dip};
  worker_charge(self, ALPHA_COST);
  const int32_t count = tabulate(tables, &target, self);
  return count == 0 ? 0 : inversion_quantile(tables->panels + tables->kept, count, u);
}
