#include "regression/sampler.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/tilted_normal.h"
#include "numerics/variates.h"

/* A category is out of reach if the pilot's draws take more nominal nanoseconds.
 * Each row adds to that allowance, since it slows even a draw that is seldom refused.
 */
enum { PILOT_DRAWS = 8, PILOT_WORK = 2000000000, PILOT_WORK_A_ROW = 5000 };
enum { CELLS_A_RUNG = 2 * STEPS };

regression_sampler regression_sampler_new(const regression_design *design) {
  const regression_ladder ladder = ladder_new(design);
  return (regression_sampler){.model = regression_model_new(design),
                              .ladder = ladder,
                              .cover = cover_new(design, ladder.room),
                              .space = node_space_new(design),
                              .running =
                                  SCRATCH(double, (int64_t)ladder.room *CELLS_A_RUNG)};
}

typedef struct {
  const rung *own;
  int32_t step, side, rung_used; /* side 0 is the rung's own node, and 1 the next */
} cell;

static cell cell_at(const regression_sampler *sampler, int32_t index) {
  const int32_t k = index / CELLS_A_RUNG;
  const int32_t side = index % 2;
  return (cell){&sampler->ladder.rungs[k], index / 2 % STEPS, side, k + side};
}

/* The node's share of the bracket. */
static double share_at(cell where, double precision) {
  const double t = rung_fraction(where.own, precision);
  return where.side == 1 ? t : 1 - t;
}

static double largest_share(cell where) {
  return share_at(where, where.own->edge[where.step + where.side]);
}

static void weigh_cells(regression_sampler *sampler) {
  double *const mass = sampler->running;
  sampler->cells = sampler->ladder.size * CELLS_A_RUNG;
  double top = -INFINITY;
  for (int32_t index = 0; index < sampler->cells; index++) {
    const cell where = cell_at(sampler, index);
    const double *const edge = where.own->edge + where.step;
    const double width =
        largest_share(where) * (prior_above(edge[0]) - prior_above(edge[1]));
    mass[index] = width > 0 ? log(width) + where.own->log_height[where.step] +
                                  sampler->cover.log_mass[where.rung_used]
                            : -INFINITY;
    top = larger(top, mass[index]);
  }
  double sum = 0;
  for (int32_t index = 0; index < sampler->cells; index++) {
    mass[index] = sum += exp(mass[index] - top);
  }
  sampler->log_mass = top + log(sum);
}

static int32_t draw_index(const double *running, int32_t size, stream *source) {
  return first_above(running, size, draw_uniform(source) * running[size - 1]);
}

static double draw_precision(cell where, stream *source) {
  const double *const edge = where.own->edge + where.step;
  const double least = prior_above(edge[1]);
  const double r = least + draw_uniform(source) * (prior_above(edge[0]) - least);
  return clamp((1 - r) * (1 + r) / (r * r), larger(edge[0], LEAST_PRECISION), edge[1]);
}

/* Returns the plane's height there, and leaves eta in the sampler's space. */
static double draw_coefficients(const regression_sampler *sampler, int32_t k,
                                stream *source, double *z) {
  const regression_cover *const cover = &sampler->cover;
  const regression_design *const design = sampler->model.design;
  const int32_t first = cover->first[k];
  const int32_t at =
      first + draw_index(cover->running + first, cover->first[k + 1] - first, source);
  const regression_box *const box = &cover->boxes[cover->order[at]];
  double u[MOST_COEFFICIENTS];
  double height = box->intercept;
  for (int32_t j = 0; j < design->coefficients; j++) {
    const box_side side = box->side[j];
    u[j] = draw_tilted_normal(source, side.slope, side.low, side.high);
    height += side.slope * u[j];
  }
  node_to_coefficients(sampler->ladder.rungs[k].node, design->coefficients, u, z);
  linear_predictor(design, z, sampler->space.eta);
  return height - sampler->ladder.rungs[k].node->log_integral;
}

/* A node's bound on f, at the space's eta. */
static double log_lines(const regression_sampler *sampler,
                        const regression_node *node) {
  double sum = 0;
  lines_at(node->lines, sampler->model.design->height, sampler->space.eta, &sum);
  return sum - node->log_integral;
}

/* `own` is log_lines() for the cell's node. */
static double log_bound(const regression_sampler *sampler, cell where, double precision,
                        double own) {
  const double share = share_at(where, precision);
  const double bracket =
      share == 1
          ? own
          : log_add(log(share) + own,
                    log1p(-share) + log_lines(sampler, where.own[1 - where.side].node));
  return where.own->log_height[where.step] + bracket;
}

static bool exceeds_rounding(const regression_model *model, double log_chance,
                             double magnitude) {
  return !(log_chance <= 1e-8 + 1e-13 * (model->trials + fabs(magnitude)));
}

/* A proposal is thinned to its node's share of the bracket, then to the node's lines,
 * and last, at the cost of the logarithms, to the likelihood. */
static draw_outcome draw_within(const regression_sampler *sampler, stream_key key,
                                int64_t last_work, regression_draw *draw) {
  const regression_model *const model = &sampler->model;
  const int32_t size = model->design->coefficients;
  const int64_t cost =
      60 + 25L * size + (int64_t)model->design->height * (2 + size / 8);
  stream source = stream_open(key);
  for (draw->proposals = 1; worker_charge(model->self, cost); draw->proposals++) {
    if (model->self->work > last_work) {
      return DRAW_OUT_OF_REACH;
    }
    const cell where =
        cell_at(sampler, draw_index(sampler->running, sampler->cells, &source));
    const double precision = draw->precision = draw_precision(where, &source);
    if (draw_uniform(&source) * largest_share(where) > share_at(where, precision)) {
      continue;
    }
    const double plane = draw_coefficients(sampler, where.rung_used, &source, draw->z);
    const double lines = log_lines(sampler, where.own[where.side].node);
    if (exceeds_rounding(model, lines - plane, plane)) {
      return DRAW_ABOVE_ENVELOPE;
    }
    if (draw_exponential(&source) < plane - lines) {
      continue;
    }
    const double bound = log_bound(sampler, where, precision, lines);
    const double truth = log_likelihood(model, sampler->space.eta, precision);
    if (exceeds_rounding(model, truth - bound, truth)) {
      return DRAW_ABOVE_ENVELOPE;
    }
    if (draw_exponential(&source) > bound - truth) {
      break;
    }
  }
  return DRAW_MADE;
}

draw_outcome regression_draw_one(const regression_sampler *sampler, stream_key key,
                                 regression_draw *draw) {
  return draw_within(sampler, key, INT64_MAX, draw);
}

draw_outcome regression_prepare(regression_sampler *sampler, const double *hits,
                                stream_key pilot, worker *self) {
  regression_model_load(&sampler->model, hits, self);
  ladder_build(&sampler->ladder, &sampler->model, &sampler->space);
  cover_build(&sampler->cover, &sampler->ladder, &sampler->model, &sampler->space);
  if (worker_halted(self)) {
    return DRAW_MADE;
  }
  weigh_cells(sampler);
  draw_outcome outcome = isfinite(sampler->log_mass) ? DRAW_MADE : DRAW_OUT_OF_REACH;
  const int64_t last_work =
      self->work + PILOT_WORK + (int64_t)PILOT_WORK_A_ROW * sampler->model.rows.size;
  for (int32_t i = 0; i < PILOT_DRAWS && outcome == DRAW_MADE; i++) {
    regression_draw draw;
    outcome = draw_within(sampler, key_child(pilot, i), last_work, &draw);
  }
  return outcome;
}

double regression_log_envelope(const regression_sampler *sampler, const double *z,
                               double precision) {
  cell where = cell_at(sampler, 0);
  for (int32_t index = 2; where.own->edge[where.step + 1] <= precision; index += 2) {
    where = cell_at(sampler, index);
  }
  linear_predictor(sampler->model.design, z, sampler->space.eta);
  return log_bound(sampler, where, precision, log_lines(sampler, where.own->node));
}
