#include "dirmult/model.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <R_ext/Utils.h>

static void sort_largest_first(double *values, int64_t size) {
  if (size > 1) {
    R_qsort(values, 1, (size_t)size);
  }
  for (int64_t i = 0; i < size / 2; i++) {
    const double small = values[i];
    values[i] = values[size - 1 - i];
    values[size - 1 - i] = small;
  }
}

dirmult_model dirmult_model_of(const sparse_counts *counts, const double *delta,
                               concentration_prior prior) {
  dirmult_model model = {.k = counts->columns, .prior = prior};
  model.column = SCRATCH_ZEROS(dirmult_column, model.k);
  double *const row_total = SCRATCH_ZEROS(double, counts->rows);
  double *sorted = SCRATCH(double, counts->size);
  for (int64_t i = 0; i < counts->size; i++) {
    dirmult_column *const column = &model.column[counts->column[i] - 1];
    sorted[i] = counts->count[i];
    column->cells++;
    column->total += counts->count[i];
    model.rows += row_total[counts->row[i] - 1] == 0;
    row_total[counts->row[i] - 1] += counts->count[i];
  }
  for (int32_t j = 0; j < model.k; j++) {
    dirmult_column *const column = &model.column[j];
    sort_largest_first(sorted, column->cells);
    column->counts = sorted;
    column->delta = delta[j];
    model.delta_sum += delta[j];
    sorted += column->cells;
  }
  sort_largest_first(row_total, counts->rows);
  model.totals = pochhammer_sum_of(row_total, counts->rows);
  return model;
}

void dirmult_model_interpolate(dirmult_model *model, worker *self) {
  const int64_t cost = 300 * (int64_t)model->totals.size;
  for (int32_t panel = 0; panel < POCHHAMMER_PANELS && worker_charge(self, cost);
       panel++) {
    pochhammer_sum_interpolate(&model->totals, panel);
  }
}

static double tabulated_log_prior(const concentration_prior *prior, double log_omega) {
  const int32_t panel = first_above(prior->breaks + 1, prior->panels, log_omega);
  const double left = prior->breaks[panel];
  const double s = 2 * (log_omega - left) / (prior->breaks[panel + 1] - left) - 1;
  const polynomial *const fit = &prior->fit[panel];
  if (fabs(s) <= 1) {
    return polynomial_at(fit, s);
  }
  /* Past the table the prior was checked to be a power law or negligible. */
  const double end = copysign(1, s);
  const double rise = polynomial_at(fit, 1) - polynomial_at(fit, -1);
  return polynomial_at(fit, end) + rise / 2 * (s - end);
}

static inline double log_prior_at(const concentration_prior *prior, double log_omega,
                                  double omega) {
  return prior->panels == 0 ? (prior->shape - 1) * log_omega - prior->rate * omega
                            : tabulated_log_prior(prior, log_omega);
}

double concentration_log_prior(const concentration_prior *prior, double log_omega,
                               double omega) {
  return log_prior_at(prior, log_omega, omega);
}

double dirmult_log_g(const dirmult_model *model, double log_omega) {
  const double omega = exp(log_omega);
  return log_prior_at(&model->prior, log_omega, omega) +
         (1 - model->delta_sum - model->rows) * log_omega -
         pochhammer_sum_at(&model->totals, log_omega, omega);
}

void dirmult_log_g_all(const dirmult_model *model, const double *log_omega,
                       const double *omega, double *value, int32_t size) {
  const concentration_prior prior = model->prior;
  const double power = 1 - model->delta_sum - model->rows;
  pochhammer_sum_at_all(&model->totals, log_omega, omega, value, size);
  for (int32_t i = 0; i < size; i++) {
    value[i] =
        log_prior_at(&prior, log_omega[i], omega[i]) + power * log_omega[i] - value[i];
  }
}

double dirmult_log_coefficients(const dirmult_model *model) {
  double sum = 0;
  for (int32_t i = 0; i < model->totals.size; i++) {
    sum += model->totals.copies[i] * log(model->totals.count[i]);
  }
  for (int32_t j = 0; j < model->k; j++) {
    const dirmult_column *const column = &model->column[j];
    for (int32_t i = 0; i < column->cells && column->counts[i] > 1; i++) {
      sum -= log(column->counts[i]);
    }
  }
  return sum;
}

void dirmult_store(const dirmult_output *output, int64_t row, int32_t k, double omega,
                   const double *proportions) {
  output->concentration[row] = omega;
  for (int32_t j = 0; j < k; j++) {
    output->proportions[row + output->rows * j] = proportions[j];
    output->alpha[row + output->rows * j] =
        proportions[j] > 0 ? omega * proportions[j] : 0;
  }
}
