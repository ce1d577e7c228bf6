#include "regression/lines.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

static const double KNOTS[LINES] = {-9,  -5,   -3.2, -2.3, -1.65, -1.1, -0.63, -0.2,
                                    0.2, 0.63, 1.1,  1.65, 2.3,   3.2,  5,     9};

/* A row's log likelihood is concave in eta, unless it is mixed, the precision is
 * below CONCAVE_FROM, and |eta| is below log(trials / precision) + CONVEX_MARGIN.
 * Its second derivative is then at most MOST_CONVEXITY. This is not proved: the
 * tests scan for it, and a draw that contradicts it is an error. */
static const double CONCAVE_FROM = 0.06;
static const double CONVEX_MARGIN = 4;
static const double MOST_CONVEXITY = 0.002;
static const double GRID_STEP = 0.5;

line_space line_space_new(const regression_design *design) {
  const int32_t height = design->height;
  return (line_space){
      SCRATCH_ZEROS(double, height), SCRATCH(double, height),
      SCRATCH(double, height),       SCRATCH(curve_point, (int64_t)LINES * height),
      SCRATCH(curve_point, height),  SCRATCH(int32_t, height)};
}

static void evaluate(const regression_model *model, double precision,
                     const line_space *space) {
  pattern_values(model, space->eta, precision, space->value);
  pattern_slopes(model, space->eta, precision, space->slope);
}

static curve_point evaluated(const line_space *space, int32_t p) {
  return (curve_point){space->eta[p], space->value[p], space->slope[p]};
}

static void raise_lines(line_block *lines, int32_t p, double eta, double value) {
  line_block *const block = &lines[p / LANE_COUNT];
  const int32_t lane = p % LANE_COUNT;
  for (int32_t k = 0; k < LINES; k++) {
    block->intercept[k][lane] =
        larger(block->intercept[k][lane], value - block->slope[k][lane] * eta);
  }
}

/* Between two points the curve is under the parabola that leaves either with the
 * most `convexity`. So lines above both points, and above where the two parabolas
 * cross, are above the curve. */
static void raise_over(line_block *lines, int32_t p, curve_point *from, curve_point to,
                       double convexity) {
  const double width = to.eta - from->eta;
  const double turn = from->slope - to.slope + convexity * width;
  const double rise =
      to.value - from->value - width * (to.slope - convexity * width / 2);
  const double left = turn > 0 ? clamp(rise / turn, 0, width) : 0;
  const double right = width - left;
  raise_lines(lines, p, from->eta + left,
              larger(from->value + left * (from->slope + convexity * left / 2),
                     to.value - right * (to.slope - convexity * right / 2)));
  raise_lines(lines, p, to.eta, to.value);
  *from = to;
}

/* Walks along a grid and each pattern's own knots together. Beyond the walk's two
 * ends the curve is linear, and steeper than any line. */
static void raise_where_convex(line_block *lines, const regression_model *model,
                               double precision, const line_space *space) {
  const int32_t patterns = model->design->patterns;
  const int32_t last = (int32_t)ceil(
      (log(model->largest_mixed / precision) + CONVEX_MARGIN) / GRID_STEP);
  for (int32_t step = -last - 1; step <= last + 1 && !worker_halted(model->self);
       step++) {
    const bool is_end = step < -last || step > last;
    const double eta = is_end ? copysign(LINEAR_BEYOND, step) : step * GRID_STEP;
    const double convexity = step > -last && step <= last ? MOST_CONVEXITY : 0;
    for (int32_t p = 0; p < patterns; p++) {
      space->eta[p] = eta;
    }
    evaluate(model, precision, space);
    for (int32_t p = 0; p < patterns; p++) {
      if (model->mixed[p] == 0) {
        continue;
      }
      if (step < -last) {
        space->reached[p] = evaluated(space, p);
        space->passed[p] = 0;
        raise_lines(lines, p, eta, space->value[p]);
        continue;
      }
      const curve_point *const knots = space->knots + (int64_t)p * LINES;
      const double most = convexity * model->mixed[p];
      for (int32_t *k = &space->passed[p]; *k < LINES && knots[*k].eta < eta; ++*k) {
        if (knots[*k].eta > space->reached[p].eta) {
          raise_over(lines, p, &space->reached[p], knots[*k], most);
        }
      }
      raise_over(lines, p, &space->reached[p], evaluated(space, p), most);
    }
  }
}

void lines_fit(line_block *lines, const regression_model *model, double precision,
               const double *centre, const double *spread, const line_space *space) {
  const regression_design *const design = model->design;
  memset(lines, 0, (size_t)(design->height / LANE_COUNT) * sizeof *lines);
  for (int32_t k = 0; k < LINES && !worker_halted(model->self); k++) {
    for (int32_t p = 0; p < design->patterns; p++) {
      space->eta[p] = centre[p] + KNOTS[k] * spread[p];
    }
    evaluate(model, precision, space);
    for (int32_t p = 0; p < design->patterns; p++) {
      const double slope =
          clamp(space->slope[p], -model->sums.misses[p], model->sums.hits[p]);
      space->knots[(int64_t)p * LINES + k] = evaluated(space, p);
      lines[p / LANE_COUNT].slope[k][p % LANE_COUNT] = slope;
      lines[p / LANE_COUNT].intercept[k][p % LANE_COUNT] =
          space->value[p] - slope * space->eta[p];
    }
  }
  if (precision > 0 && precision < CONCAVE_FROM && model->mixed_rows > 0) {
    raise_where_convex(lines, model, precision, space);
  }
}

static ALWAYS_INLINE void lines_at_loop(const line_block *lines, int32_t height,
                                        const double *eta, double *sum) {
  double total[LANE_COUNT] = {0};
  for (int32_t p = 0; p < height; p += LANE_COUNT, lines++) {
    SIMD
    for (int32_t lane = 0; lane < LANE_COUNT; lane++) {
      double least = line_at(lines, 0, lane, eta[p + lane]);
      UNROLL_16
      for (int32_t k = 1; k < LINES; k++) {
        least = smaller(least, line_at(lines, k, lane, eta[p + lane]));
      }
      total[lane] += least;
    }
  }
  *sum = (total[0] + total[1]) + (total[2] + total[3]);
}

DEFINE_KERNEL(lines_at,
              (const line_block *lines, int32_t height, const double *eta, double *sum),
              (lines, height, eta, sum))

static ALWAYS_INLINE void lines_touching_loop(const line_block *lines, int32_t height,
                                              const double *eta, double *sum,
                                              double *slope) {
  double total[LANE_COUNT] = {0};
  for (int32_t p = 0; p < height; p += LANE_COUNT, lines++) {
    SIMD
    for (int32_t lane = 0; lane < LANE_COUNT; lane++) {
      double least = line_at(lines, 0, lane, eta[p + lane]);
      double touching = lines->slope[0][lane];
      UNROLL_16
      for (int32_t k = 1; k < LINES; k++) {
        const double own = lines->slope[k][lane];
        const double value = line_at(lines, k, lane, eta[p + lane]);
        touching = value < least ? own : touching;
        least = smaller(value, least);
      }
      total[lane] += least;
      slope[p + lane] = touching;
    }
  }
  *sum = (total[0] + total[1]) + (total[2] + total[3]);
}

DEFINE_KERNEL(lines_touching,
              (const line_block *lines, int32_t height, const double *eta, double *sum,
               double *slope),
              (lines, height, eta, sum, slope))
