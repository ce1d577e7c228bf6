#include "dirmult/envelope/mass.h"

#include "numerics/vectors.h"

enum { NODE_COST = 10, NODE_BATCH = 8 };

static ALWAYS_INLINE void learn_panel(const tilted_table *table, tilted_column *column,
                                      double log_a, worker *self) {
  const int32_t panel = pochhammer_panel_of(log_a);
  if (!pochhammer_sum_has_panel(&column->pochhammer, panel)) {
    polynomial spare;
    tilted_fit_panel(table, column, panel, &spare, self);
  }
}

/* The nodes on one side of the peak, relative to the one at the peak. */
static double sum_side(const tilted_table *table, tilted_column *column, double t,
                       double peak, double step, double top, worker *self) {
  /* Near a = 0 the terms become geometric, and the rest is summed as such. */
  const double rest = step < 0 ? 1 / expm1(-step * column->shape) : 0;
  const double steepest = step < 0 ? t + column->pochhammer.steepest : INFINITY;
  double sum = 0;
  for (int32_t done = 0; worker_charge(self, NODE_BATCH * (int64_t)NODE_COST);
       done += NODE_BATCH) {
    double log_a[NODE_BATCH];
    double a[NODE_BATCH];
    double term[NODE_BATCH];
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      log_a[i] = peak + (done + i + 1) * step;
    }
    /* A step is under 0.4, so these are all the panels that the batch meets. */
    learn_panel(table, column, log_a[0], self);
    learn_panel(table, column, log_a[NODE_BATCH / 2 - 1], self);
    learn_panel(table, column, log_a[NODE_BATCH / 2], self);
    learn_panel(table, column, log_a[NODE_BATCH - 1], self);
    exp_all(log_a, a, NODE_BATCH);
    pochhammer_sum_at_all(&column->pochhammer, log_a, a, term, NODE_BATCH);
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      term[i] = column->shape * log_a[i] + term[i] - t * a[i] - top;
    }
    exp_all(term, term, NODE_BATCH);
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      sum += term[i];
    }
    const double last = term[NODE_BATCH - 1];
    const double bend = a[NODE_BATCH - 1] * steepest;
    if (!(last > 1e-14)) {
      break;
    }
    if (last * rest * bend < 1e-14 && bend < 0.1) {
      return sum + last * rest;
    }
  }
  return sum;
}

/* The density is a mixture of gammas of shape delta + z, with mean t a. For a
 * gamma of shape s, the trapezoid rule in log a has relative error
 * 2 |Gamma(s + 2 pi i / step)| / Gamma(s), and this step makes that 1e-14. */
double tilted_log_mass(tilted_table *table, double t, worker *self) {
  const double log_t = log(t);
  double log_mass = table->gamma_log_gammas - table->gamma_shape * log_t;
  for (int32_t i = 0; i < table->curved && !worker_halted(self); i++) {
    tilted_column *const column = &table->column[table->curved_column[i]];
    const double peak = column->log_mean_z - log_t;
    const double a = exp(peak);
    const double step = 2 * PI_DOUBLE / (8.1 * sqrt(t * a) + 16);
    learn_panel(table, column, peak, self);
    const double top =
        column->shape * peak + pochhammer_sum_at(&column->pochhammer, peak, a) - t * a;
    const double sum = 1 + sum_side(table, column, t, peak, -step, top, self) +
                       sum_side(table, column, t, peak, step, top, self);
    log_mass += top + log(step * sum);
  }
  return log_mass;
}
