#include "dirmult_conditional.h"

#include "arithmetic.h"
#include "scratch.h"

#include <string.h>

enum { CONCENTRATION_COST = 300, ALPHA_COST = 6000 };

dirmult_conditionals *dirmult_conditionals_of(const dirmult_model *model) {
  dirmult_conditionals *const tables = SCRATCH_ZEROS(dirmult_conditionals, 1);
  tables->model = model;
  tables->spare = SCRATCH(inversion_panel, INVERSION_MAX_PANELS);
  tables->cached = SCRATCH(inversion_panel, CACHED_TOTALS * CACHED_PANELS);
  return tables;
}

static int32_t tabulate(dirmult_conditionals *tables, const tilted_density *target,
                        worker *self) {
  const int32_t count = inversion_tabulate(target, tables->spare);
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
  const int64_t slot = z_total % CACHED_TOTALS;
  inversion_panel *const cached = tables->cached + slot * CACHED_PANELS;
  worker_charge(self, CONCENTRATION_COST);
  if (tables->cached_total[slot] == z_total) {
    return inversion_quantile(cached, tables->cached_count[slot], u);
  }
  const tilted_density target = {log_g_of_concentration, model,
                                 model->delta_sum + (double)z_total, model->prior.dip};
  const int32_t count = tabulate(tables, &target, self);
  if (count == 0) {
    return 0;
  }
  if (count <= CACHED_PANELS) {
    memcpy(cached, tables->spare, (size_t)count * sizeof *cached);
    tables->cached_total[slot] = z_total;
    tables->cached_count[slot] = count;
  }
  return inversion_quantile(tables->spare, count, u);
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
  return count == 0 ? 0 : inversion_quantile(tables->spare, count, u);
}
