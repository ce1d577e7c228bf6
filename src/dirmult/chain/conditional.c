#include "dirmult/chain/conditional.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

#include <string.h>

/* One alpha's density costs more at each point than the concentration's. */
enum { QUANTILE_COST = 300, PANEL_COST = 500, COMPONENT_SURCHARGE = 1000 };

dirmult_conditionals *dirmult_conditionals_of(const dirmult_model *model) {
  dirmult_conditionals *const tables = SCRATCH_ZEROS(dirmult_conditionals, 1);
  tables->model = model;
  tables->panels = SCRATCH(inversion_panel, CACHED_PANELS + INVERSION_MAX_PANELS);
  return tables;
}

static int32_t tabulate(dirmult_conditionals *tables, const tilted_density *target,
                        worker *self) {
  const int32_t count = inversion_tabulate(target, tables->panels + tables->kept);
  worker_charge(self, PANEL_COST * (int64_t)count);
  if (count == 0) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  return count;
}

static void log_g_of_concentration(const void *model, const double *log_omega,
                                   double *value, int32_t size) {
  double omega[INVERSION_POINTS];
  exp_all(log_omega, omega, size);
  dirmult_log_g_all(model, log_omega, omega, value, size);
}

double log_concentration_quantile(dirmult_conditionals *tables, int64_t z_total,
                                  double u, worker *self) {
  const dirmult_model *const model = tables->model;
  cached_table *const table = &tables->slot[z_total % CACHED_TOTALS];
  worker_charge(self, QUANTILE_COST);
  if (table->z_total != z_total) {
    const tilted_density target = {log_g_of_concentration,
                                   model,
                                   model->delta_sum + (double)z_total,
                                   model->prior.dip,
                                   FULL_DROP,
                                   0,
                                   2};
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
  double log_others, others;
} one_component;

static void log_g_of_component(const void *context, const double *log_alpha,
                               double *value, int32_t size) {
  const one_component *const component = context;
  double omega[INVERSION_POINTS];
  double log_omega[INVERSION_POINTS];
  bool is_in_range = true;
  exp_all(log_alpha, omega, size);
  for (int32_t i = 0; i < size; i++) {
    omega[i] += component->others;
    is_in_range &= omega[i] > 1e-280 && omega[i] < 1e300;
  }
  if (is_in_range) {
    log_all(omega, log_omega, size);
  } else {
    for (int32_t i = 0; i < size; i++) {
      log_omega[i] = log_add(log_alpha[i], component->log_others);
    }
  }
  dirmult_log_g_all(component->model, log_omega, omega, value, size);
}

/* Where g falls like exp(-t omega), alpha is a gamma of rate t. */
static void guess_peak(tilted_density *target, const one_component *component) {
  const double step = 0.25;
  const double fall = dirmult_log_g(component->model, component->log_others) -
                      dirmult_log_g(component->model, component->log_others + step);
  if (fall > step * target->tilt && target->tilt >= 1 &&
      fabs(component->log_others) < 50) {
    target->peak_guess = component->log_others + log(target->tilt * expm1(step) / fall);
    target->width_guess = 1.7 / sqrt(target->tilt);
  }
}

double log_alpha_quantile(dirmult_conditionals *tables, double shape, double log_others,
                          double u, worker *self) {
  const one_component component = {tables->model, log_others, exp(log_others)};
  tilted_density target = {
      log_g_of_component,    &component, shape, tables->model->prior.dip,
      inversion_drop_for(u), 0,          2};
  guess_peak(&target, &component);
  const int32_t count = tabulate(tables, &target, self);
  worker_charge(self, QUANTILE_COST + COMPONENT_SURCHARGE * (int64_t)count);
  return count == 0 ? 0 : inversion_quantile(tables->panels + tables->kept, count, u);
}
