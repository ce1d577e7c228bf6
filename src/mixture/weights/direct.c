#include "mixture/weights/direct.h"
#include "base/compiler.h"
#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/variates.h"

typedef struct {
  const weights_envelope *envelope;
  double *x, *v, *log_share, *log_total;
} weights_proposal;

/* Rows of weight 1 share one logarithm, unless their product is out of range. */
static double log_of_block(const double *value, const double *weight) {
  double product = 1;
  bool is_plain = true;
  for (int32_t i = 0; i < ROW_BLOCK; i++) {
    product *= value[i];
    is_plain &= (weight[i] == 1) & (value[i] > 1e-30) & (value[i] < 1e30);
  }
  if (is_plain) {
    return log(product);
  }
  double sum = 0;
  for (int32_t i = 0; i < ROW_BLOCK; i++) {
    sum += weight[i] > 0 ? weight[i] * log(value[i]) : 0;
  }
  return sum;
}

static double log_of_rows(const weights_envelope *envelope, const double *x) {
  double sum = 0;
  for (int64_t first = 0; first < envelope->size; first += ROW_BLOCK) {
    double value[ROW_BLOCK] = {0};
    for (int64_t k = 0; k < envelope->components; k++) {
      const double *const column = envelope->rows + k * envelope->size + first;
      UNROLL_8
      for (int32_t i = 0; i < ROW_BLOCK; i++) {
        value[i] += column[i] * x[k];
      }
    }
    sum += log_of_block(value, envelope->row_weight + first);
  }
  return sum;
}

static double row_times(const double *matrix, int64_t rows, int64_t row,
                        const double *x, int64_t from, int64_t to) {
  double sum = 0;
  for (int64_t k = from; k < to; k++) {
    sum += matrix[row + rows * k] * x[k];
  }
  return sum;
}

static double propose(void *workspace, stream *source) {
  const weights_proposal *const own = workspace;
  const weights_envelope *const envelope = own->envelope;
  const int32_t active = envelope->active;
  const int32_t all = envelope->components;
  for (int32_t k = 0; k < all; k++) {
    own->x[k] = draw_gamma(source, envelope->shape[k]) / envelope->rate[k];
  }
  for (int32_t c = 0; c < active; c++) {
    own->v[c] =
        own->x[c] - row_times(envelope->clusters, active, c, own->x, active, all);
  }
  for (int32_t k = 0; k < active; k++) {
    own->x[k] = row_times(envelope->inverse, active, k, own->v, 0, active);
    if (own->x[k] <= 0) {
      return -INFINITY;
    }
  }
  /* v is worked out again from x, so that the inverse's rounding cannot break the
   * inequality. */
  double log_chance = log_of_rows(envelope, own->x);
  for (int32_t c = 0; c < active; c++) {
    log_chance -= (envelope->shape[c] - 1) *
                  log(row_times(envelope->clusters, active, c, own->x, 0, all));
  }
  return log_chance;
}

/* Identical columns divide their component's weight by their own Dirichlet. */
static void store(void *workspace, int64_t row, stream *source) {
  const weights_proposal *const own = workspace;
  const weights_envelope *const envelope = own->envelope;
  double total = 0;
  for (int32_t k = 0; k < envelope->components; k++) {
    total += own->x[k];
    own->log_total[k] = -INFINITY;
  }
  const bool has_copies = envelope->columns > envelope->components;
  for (int32_t j = 0; has_copies && j < envelope->columns; j++) {
    const int32_t k = envelope->component[j] - 1;
    own->log_share[j] = draw_log_gamma(source, envelope->prior[j]);
    own->log_total[k] = log_add(own->log_total[k], own->log_share[j]);
  }
  for (int32_t j = 0; j < envelope->columns; j++) {
    const int32_t k = envelope->component[j] - 1;
    const double share = has_copies ? exp(own->log_share[j] - own->log_total[k]) : 1;
    envelope->weights[row + envelope->draws * j] = share * own->x[k] / total;
  }
}

rejection_job weights_job(const weights_envelope *envelope) {
  const int64_t size = envelope->columns;
  weights_proposal *const own = SCRATCH(weights_proposal, 1);
  *own = (weights_proposal){envelope, SCRATCH(double, size), SCRATCH(double, size),
                            SCRATCH(double, size), SCRATCH(double, size)};
  double powers = 0;
  for (int32_t c = 0; c < envelope->active; c++) {
    powers += envelope->shape[c];
  }
  const int64_t cost =
      (envelope->size + 2 * size) * (envelope->components + 6) / 3 + 40 * size;
  return (rejection_job){{propose, store, cost, 1e-9 + 1e-13 * powers}, own, NULL};
}
