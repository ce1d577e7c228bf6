#include "effects/null_fit.h"

#include "base/scratch.h"
#include "effects/negative_binomial.h"
#include "numerics/arithmetic.h"
#include "numerics/kernel.h"

#include <string.h>

enum { MOST_STEPS = 60 };
static const double LOG_SIZE_VARIANCE = 4; /* of the prior on log k, about 0 */

null_fit null_fit_new(const null_design *design) {
  const int64_t height = design->height;
  return (null_fit){.weight = SCRATCH_ZEROS(double, height),
                    .columns =
                        SCRATCH_ZEROS(double, (RESIDUALS + design->columns) * height)};
}

null_fit null_fit_even(const null_design *design) {
  const null_fit fit = null_fit_new(design);
  for (int32_t i = 0; i < design->samples; i++) {
    fit.weight[i] = 1;
  }
  copy_to_padded(fit.columns + (int64_t)RESIDUALS * design->height, design->z,
                 design->samples, design->columns);
  return fit;
}

null_space null_space_new(const null_design *design) {
  const int64_t size = design->samples;
  return (null_space){SCRATCH(double, size), SCRATCH(double, size),
                      SCRATCH(double, size), SCRATCH(double, size),
                      SCRATCH(double, size), SCRATCH(double, size * design->columns)};
}

static double dot(const double *a, const double *b, int32_t size) {
  double sum = 0;
  for (int32_t i = 0; i < size; i++) {
    sum += a[i] * b[i];
  }
  return sum;
}

static void add_multiple(double *sum, double factor, const double *x, int32_t size) {
  for (int32_t i = 0; i < size; i++) {
    sum[i] += factor * x[i];
  }
}

/* By Gram and Schmidt. A column that has no weight of its own becomes zero. */
static void find_basis(const null_fit *fit, const null_design *design, double *basis) {
  const int32_t size = design->samples;
  double *const weighted = fit->columns + (int64_t)RESIDUALS * design->height;
  for (int64_t j = 0; j < design->columns; j++) {
    double *const q =
        memcpy(basis + j * size, design->z + j * size, (size_t)size * sizeof(double));
    double *const vq = weighted + j * design->height;
    double removed = 0;
    for (int64_t l = 0; l < j; l++) {
      const double part = dot(weighted + l * design->height, q, size);
      add_multiple(q, -part, basis + l * size, size);
      removed += part * part;
    }
    for (int32_t i = 0; i < size; i++) {
      vq[i] = fit->weight[i] * q[i];
    }
    const double square = dot(vq, q, size);
    const double scale = square > 1e-18 * removed + 1e-200 ? 1 / sqrt(square) : 0;
    for (int32_t i = 0; i < size; i++) {
      q[i] *= scale;
      vq[i] *= scale;
    }
  }
}

/* Swaps a category that holds over half of the counts for the rest, so that a table of
 * two columns has one answer either way round. Returns the sign of its effects. A shift
 * says nothing of the rest's share, so beside one there is no swap. */
static double take_smaller_side(const null_design *design, double *y) {
  double excess = 0;
  double first_excess = 0;
  for (int32_t i = 0; i < design->samples; i++) {
    if (design->shift[i] != 0) {
      return 1;
    }
    excess += 2 * y[i] - design->total[i];
    first_excess = first_excess == 0 ? excess : first_excess;
  }
  const bool is_larger = (excess == 0 ? first_excess : excess) > 0;
  for (int32_t i = 0; i < design->samples && is_larger; i++) {
    y[i] = design->total[i] - y[i];
  }
  return is_larger ? -1 : 1;
}

/* The longest step allowed, which halves whenever the search turns back. */
typedef struct {
  double reach, last;
} leash;

static double leashed(leash *own, double length, bool has_turned) {
  own->reach = has_turned ? own->last / 2 : smaller(1.5 * own->reach, 2);
  own->last = smaller(length, own->reach);
  return length > 0 ? own->last / length : 0;
}

/* A Newton step in the log means. Returns twice the gain that it expects. */
static double improve_means(const null_fit *fit, const null_design *design,
                            const null_space *space, double k, leash *own) {
  const int32_t size = design->samples;
  double *const score = fit->columns;
  for (int32_t i = 0; i < size; i++) {
    const double share = k / (k + space->mu[i]);
    score[i] = (space->y[i] - space->mu[i]) * share;
    fit->weight[i] = space->mu[i] * share * share * (1 + space->y[i] / k);
    space->last_move[i] = space->move[i];
    space->move[i] = 0;
  }
  find_basis(fit, design, space->basis);
  for (int64_t j = 0; j < design->columns; j++) {
    const double *const q = space->basis + j * size;
    add_multiple(space->move, dot(q, score, size), q, size);
  }
  double longest = 0;
  for (int32_t i = 0; i < size; i++) {
    longest = larger(longest, fabs(space->move[i]));
  }
  const double fraction =
      leashed(own, longest, dot(score, space->last_move, size) < 0 && own->last > 0.1);
  for (int32_t i = 0; i < size; i++) {
    space->eta[i] += fraction * space->move[i];
    space->mu[i] = exp(clamp(space->eta[i], -100, 100));
  }
  return dot(space->move, score, size);
}

/* A scoring step in log k. */
static double size_step(const null_design *design, const null_space *space,
                        double log_size) {
  const double k = exp(log_size);
  double slope = -log_size / LOG_SIZE_VARIANCE;
  double information = 2 / LOG_SIZE_VARIANCE;
  for (int32_t i = 0; i < design->samples; i++) {
    const double score = size_score(space->y[i], space->mu[i], k);
    slope += score;
    information += score * score;
  }
  return slope / information;
}

/* Leaves the means in the space, and returns k. */
static double find_mode(const null_fit *fit, const null_design *design,
                        const null_space *space, worker *self) {
  leash for_means = {2, 0};
  leash for_size = {1, 0};
  double log_size = 0;
  double last = 0;
  const int64_t cost =
      (int64_t)design->samples * (60 + design->columns * design->columns);
  for (int32_t steps = 0; steps < MOST_STEPS && worker_charge(self, cost); steps++) {
    const double gain = improve_means(fit, design, space, exp(log_size), &for_means);
    const double step = size_step(design, space, log_size);
    log_size += step * leashed(&for_size, fabs(step), step * last < 0);
    last = step;
    if (gain < 1e-8 && fabs(step) < 1e-3) {
      break;
    }
  }
  return exp(log_size);
}

/* A block whose means are all c times too small has scores of mean (c - 1) v. */
static void remove_block_levels(double *residual, const null_fit *fit,
                                const null_design *design, const null_space *space) {
  double *const sums = memset(space->move, 0, (size_t)design->blocks * sizeof(double));
  double *const weights =
      memset(space->last_move, 0, (size_t)design->blocks * sizeof(double));
  for (int32_t i = 0; i < design->samples; i++) {
    sums[design->block[i]] += residual[i];
    weights[design->block[i]] += fit->weight[i];
  }
  for (int32_t i = 0; i < design->samples; i++) {
    residual[i] -= fit->weight[i] * sums[design->block[i]] / weights[design->block[i]];
  }
}

/* Takes out what Z explains, and returns the root of the dispersion: 0 if nothing but
 * rounding is left. */
static double standardise(double *residual, const null_fit *fit,
                          const null_design *design, const null_space *space) {
  const int32_t size = design->samples;
  for (int64_t j = 0; j < design->columns; j++) {
    add_multiple(residual, -dot(space->basis + j * size, residual, size),
                 fit->columns + (RESIDUALS + j) * design->height, size);
  }
  if (design->blocks > 0) {
    remove_block_levels(residual, fit, design, space);
  }
  const double squares = dot(residual, residual, size);
  const double root = squares > 1e-14 ? sqrt(squares / (size * fit->mean_weight)) : 0;
  for (int32_t i = 0; i < size; i++) {
    residual[i] = root > 0 ? residual[i] / root : 0;
  }
  return root;
}

void null_fit_find(null_fit *fit, const null_design *design, const null_space *space,
                   worker *self) {
  const int32_t size = design->samples;
  const double sign = take_smaller_side(design, space->y);
  double counted = 0;
  double exposed = 0;
  for (int32_t i = 0; i < size; i++) {
    space->mu[i] = design->total[i] * exp(design->shift[i]);
    counted += space->y[i];
    exposed += space->mu[i];
  }
  for (int32_t i = 0; i < size; i++) {
    space->mu[i] *= larger(counted, 1e-30) / exposed;
    space->eta[i] = log(space->mu[i]);
    space->move[i] = 0;
  }
  const double k = fit->size = find_mode(fit, design, space, self);
  double *const score = fit->columns;
  double *const rank = fit->columns + design->height;
  fit->mean_weight = 0;
  for (int32_t i = 0; i < size; i++) {
    const double share = k / (k + space->mu[i]);
    score[i] = (space->y[i] - space->mu[i]) * share;
    fit->weight[i] = space->mu[i] * share;
    fit->mean_weight += fit->weight[i] / size;
  }
  find_basis(fit, design, space->basis);
  fit->score_scale = sign * standardise(score, fit, design, space);
  /* Counts that fit perfectly are no evidence, whatever their ranks. */
  for (int32_t i = 0; i < size && worker_charge(self, 300); i++) {
    rank[i] = fit->score_scale != 0 ? rank_residual(space->y[i], space->mu[i], k) : 0;
  }
  standardise(rank, fit, design, space);
}
