#include "regression/model.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/kernel.h"
#include "numerics/pochhammer.h"

#include <string.h>

enum { ROW_COST = 14, LOG_COST = 3 };

regression_model regression_model_new(const regression_design *design) {
  const int32_t room = padded(design->samples);
  return (regression_model){.design = design,
                            .rows = {0, SCRATCH(double, room), SCRATCH(double, room)},
                            .pattern = SCRATCH(int32_t, room),
                            .copies = SCRATCH(double, room),
                            .sums = {design->height, SCRATCH(double, design->height),
                                     SCRATCH(double, design->height)},
                            .mixed = SCRATCH(double, design->height),
                            .reach = SCRATCH(double, room),
                            .odds = SCRATCH(double, design->height),
                            .row_odds = SCRATCH(double, room),
                            .row_value = SCRATCH(double, room)};
}

static int32_t add_row(regression_model *model, int32_t pattern, double hits,
                       double misses) {
  const int32_t row = model->rows.size++;
  model->rows.hits[row] = hits;
  model->rows.misses[row] = misses;
  model->pattern[row] = pattern;
  model->copies[row] = 0;
  return row;
}

void regression_model_load(regression_model *model, const double *hits, worker *self) {
  const regression_design *const design = model->design;
  for (int32_t p = 0; p < design->height; p++) {
    model->sums.hits[p] = model->sums.misses[p] = model->mixed[p] = 0;
  }
  model->rows.size = model->mixed_rows = 0;
  model->largest_mixed = model->trials = 0;
  model->self = self;
  int32_t pure_row[2] = {-1, -1}; /* all misses, and all hits */
  for (int32_t i = 0; i < design->samples; i++) {
    const int32_t p = design->pattern[i];
    const double total = design->total[i];
    const double misses = total - hits[i];
    if (i > 0 && (p != design->pattern[i - 1] || total != design->total[i - 1])) {
      pure_row[0] = pure_row[1] = -1;
    }
    model->sums.hits[p] += hits[i];
    model->sums.misses[p] += misses;
    model->trials += total;
    if (hits[i] > 0 && misses > 0) {
      model->copies[add_row(model, p, hits[i], misses)] = 1;
      model->mixed[p]++;
      model->reach[model->mixed_rows++] = (total - 1) / 4;
      model->largest_mixed = larger(model->largest_mixed, total);
    } else {
      int32_t *const row = &pure_row[hits[i] > 0];
      *row = *row < 0 ? add_row(model, p, hits[i], misses) : *row;
      model->copies[*row]++;
    }
  }
  while (model->rows.size % LANE_COUNT != 0) {
    add_row(model, 0, 0, 0);
  }
}

static void find_odds(const regression_model *model, const double *eta) {
  const int32_t patterns = model->design->height;
  for (int32_t p = 0; p < patterns; p++) {
    model->odds[p] = clamp(eta[p], -LINEAR_BEYOND, LINEAR_BEYOND);
  }
  exp_all(model->odds, model->odds, patterns);
  for (int32_t i = 0; i < model->rows.size; i++) {
    model->row_odds[i] = model->odds[model->pattern[i]];
  }
  worker_charge(model->self, (int64_t)ROW_COST * model->rows.size);
}

static void add_by_pattern(const regression_model *model, double *sum) {
  for (int32_t i = 0; i < model->rows.size; i++) {
    sum[model->pattern[i]] += model->copies[i] * model->row_value[i];
  }
}

/* As the precision vanishes, a row that is not mixed becomes one trial, and a mixed
 * one forgets eta. */
static double limit_value(double hits, double misses, double eta) {
  if (hits == 0 || misses == 0) {
    return -log_add(0, hits > 0 ? -eta : eta);
  }
  return log_gamma(hits) + log_gamma(misses) - log_gamma(hits + misses) +
         log((hits + misses - 1) / 4);
}

static double limit_slope(double hits, double misses, double odds) {
  return hits == 0 ? -odds / (1 + odds) : misses == 0 ? 1 / (1 + odds) : 0;
}

void pattern_values(const regression_model *model, const double *eta, double precision,
                    double *value) {
  const count_rows *const rows = &model->rows;
  find_odds(model, eta);
  if (precision == 0) {
    for (int32_t i = 0; i < rows->size; i++) {
      model->row_value[i] =
          limit_value(rows->hits[i], rows->misses[i], eta[model->pattern[i]]);
    }
    memset(value, 0, (size_t)model->design->height * sizeof *value);
  } else {
    rows_values(rows, model->row_odds, precision, model->row_value);
    shared_values(&model->sums, eta, model->odds, precision, value);
  }
  add_by_pattern(model, value);
}

void pattern_slopes(const regression_model *model, const double *eta, double precision,
                    double *slope) {
  const count_rows *const rows = &model->rows;
  find_odds(model, eta);
  if (precision > 0) {
    rows_slopes(rows, model->row_odds, precision, model->row_value);
  }
  for (int32_t i = 0; i < rows->size && precision == 0; i++) {
    model->row_value[i] =
        limit_slope(rows->hits[i], rows->misses[i], model->row_odds[i]);
  }
  memset(slope, 0, (size_t)model->design->height * sizeof *slope);
  add_by_pattern(model, slope);
}

double log_likelihood(const regression_model *model, const double *eta,
                      double precision) {
  find_odds(model, eta);
  rows_values(&model->rows, model->row_odds, precision, model->row_value);
  double sum = 0;
  transpose_times(model->copies, model->rows.size, 1, model->row_value, &sum);
  shared_values(&model->sums, eta, model->odds, precision, model->row_value);
  for (int32_t p = 0; p < model->design->patterns; p++) {
    sum += model->row_value[p];
  }
  return sum;
}

tangent concave_part(const regression_model *model, double precision) {
  double *const ratio = model->row_value;
  tangent sum = {0, 0};
  for (int32_t i = 0; i < model->mixed_rows; i++) {
    ratio[i] = precision / (precision + model->reach[i]);
    sum.slope += 1 - ratio[i];
  }
  log_all_ordinary(ratio, ratio, model->mixed_rows);
  for (int32_t i = 0; i < model->mixed_rows; i++) {
    sum.value += ratio[i];
  }
  sum.slope /= precision;
  worker_charge(model->self, (int64_t)LOG_COST * model->mixed_rows);
  return sum;
}
