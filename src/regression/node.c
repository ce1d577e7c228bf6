#include "regression/node.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

enum { MOST_NEWTON_STEPS = 200 };
static const double NUDGE = 1e-3;      /* of eta, for the curvature */
static const double WIDEST_SPREAD = 2; /* wider knots would step over the bend */

node_space node_space_new(const regression_design *design) {
  return (node_space){SCRATCH(double, design->height), SCRATCH(double, design->height),
                      line_space_new(design)};
}

/* Leaves the linear predictor in the space. */
static double log_posterior(const regression_model *model, double precision,
                            const double *z, const node_space *space) {
  const regression_design *const design = model->design;
  linear_predictor(design, z, space->eta);
  pattern_values(model, space->eta, precision, space->lines.value);
  double sum = 0;
  for (int32_t p = 0; p < design->patterns; p++) {
    sum += space->lines.value[p];
  }
  for (int32_t j = 0; j < design->coefficients; j++) {
    sum -= z[j] * z[j] / 2;
  }
  return sum;
}

/* Of the log likelihood, at the space's linear predictor. */
static void find_derivatives(const regression_model *model, double precision,
                             const node_space *space, double *gradient,
                             double *curvature) {
  const regression_design *const design = model->design;
  const int32_t height = design->height;
  const int32_t size = design->coefficients;
  double *const slope = space->lines.slope;
  double *const bend = space->lines.value;
  double *const column = space->lines.eta;
  for (int32_t p = 0; p < height; p++) {
    column[p] = space->eta[p] + NUDGE;
  }
  pattern_slopes(model, space->eta, precision, slope);
  pattern_slopes(model, column, precision, bend);
  transpose_times(design->x, height, size, slope, gradient);
  for (int64_t j = 0; j < size; j++) {
    for (int32_t p = 0; p < height; p++) {
      column[p] = design->x[j * height + p] * larger(slope[p] - bend[p], 0) / NUDGE;
    }
    transpose_times(design->x, height, size, column, curvature + j * size);
  }
}

/* Moves z along `step` as far as raises the log posterior `value`. */
static bool climb(const regression_model *model, double precision, const double *step,
                  double *z, double *value, const node_space *space) {
  const int32_t size = model->design->coefficients;
  double tried[MOST_COEFFICIENTS] = {0};
  /* Where the likelihood is linear, Newton's step is as long as the counts are large.
   */
  double longest = 0;
  for (int32_t j = 0; j < size; j++) {
    longest = larger(longest, fabs(step[j]) / (1 + fabs(z[j])));
  }
  for (int32_t halvings = 0; halvings < 40; halvings++) {
    const double fraction = ldexp(smaller(1, 2 / longest), -halvings);
    for (int32_t j = 0; j < size; j++) {
      tried[j] = z[j] + fraction * step[j];
    }
    const double reached = log_posterior(model, precision, tried, space);
    if (reached > *value) {
      *value = reached;
      memcpy(z, tried, sizeof tried);
      return true;
    }
  }
  return false;
}

/* Returns the log posterior at the mode. */
static double find_mode(const regression_model *model, double precision, double *z,
                        double *curvature, const node_space *space) {
  const int32_t size = model->design->coefficients;
  double value = log_posterior(model, precision, z, space);
  for (int32_t steps = 0;; steps++) {
    double gradient[MOST_COEFFICIENTS] = {0};
    double step[MOST_COEFFICIENTS] = {0};
    find_derivatives(model, precision, space, gradient, curvature);
    for (int32_t j = 0; j < size; j++) {
      step[j] = gradient[j] -= z[j];
    }
    solve_with_identity(curvature, size, step);
    double gain = 0;
    for (int32_t j = 0; j < size; j++) {
      gain += gradient[j] * step[j];
    }
    if (!(gain > 1e-3) || steps == MOST_NEWTON_STEPS || worker_halted(model->self) ||
        !climb(model, precision, step, z, &value, space)) {
      return value;
    }
  }
}

void node_fit(regression_node *node, const regression_model *model, double precision,
              const double *start, const node_space *space) {
  const int32_t size = model->design->coefficients;
  double square[MOST_COEFFICIENTS * MOST_COEFFICIENTS] = {0};
  node->precision = precision;
  memcpy(node->mode, start, sizeof node->mode);
  node->log_integral = find_mode(model, precision, node->mode, square, space);
  const bool is_rotated = symmetric_eigen(square, size, node->curvature);
  memset(node->axes, 0, sizeof node->axes);
  for (int32_t j = 0; j < size; j++) {
    /* Any rotation is valid, so without the eigenvectors none is made. */
    for (int32_t i = 0; i < size; i++) {
      node->axes[j * padded(size) + i] = is_rotated ? square[j * size + i] : i == j;
    }
    node->curvature[j] = is_rotated ? larger(node->curvature[j], 0) : 0;
    node->log_integral -= log1p(node->curvature[j]) / 2;
  }
  node_to_axes(node, size, node->mode, node->centre);
  node->log_convex =
      node->log_integral - (precision > 0 ? concave_part(model, precision).value : 0);
}

void node_fit_lines(regression_node *node, const regression_model *model,
                    const node_space *space) {
  const regression_design *const design = model->design;
  memset(space->spread, 0, (size_t)design->height * sizeof(double));
  for (int64_t j = 0; j < design->coefficients; j++) {
    linear_predictor(design, node->axes + j * padded(design->coefficients), space->eta);
    for (int32_t p = 0; p < design->patterns; p++) {
      space->spread[p] += space->eta[p] * space->eta[p] / (1 + node->curvature[j]);
    }
  }
  for (int32_t p = 0; p < design->patterns; p++) {
    space->spread[p] = smaller(sqrt(space->spread[p]), WIDEST_SPREAD);
  }
  linear_predictor(design, node->mode, space->eta);
  lines_fit(node->lines, model, node->precision, space->eta, space->spread,
            &space->lines);
}
