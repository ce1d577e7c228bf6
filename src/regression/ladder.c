#include "regression/ladder.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"

#include <string.h>

/* A rare category with little overdispersion needs the most nodes. A rung of width w
 * in the log precision wastes a factor exp(mixed rows w^2 / 8), so their number grows
 * as the root of the samples. With fewer, the draws are as exact and slower. */
enum { FEWEST_NODES = 40, NODES_FOR_FEW_SAMPLES = 250, NODES_A_ROOT = 4 };
static const double BYTES_FOR_LINES = 1e9;
static const double STRIDE = 30; /* between the first nodes, and beyond the last */

regression_ladder ladder_new(const regression_design *design) {
  const int64_t blocks = design->height / LANE_COUNT;
  const int32_t room = (int32_t)clamp(
      BYTES_FOR_LINES / ((double)blocks * sizeof(line_block)), FEWEST_NODES,
      larger(NODES_FOR_FEW_SAMPLES, NODES_A_ROOT * sqrt(design->samples)));
  const regression_ladder ladder = {0, room, SCRATCH(rung, room),
                                    SCRATCH(regression_node, room)};
  line_block *const lines = SCRATCH(line_block, blocks * room);
  for (int32_t k = 0; k < room; k++) {
    ladder.nodes[k].lines = lines + k * blocks;
  }
  return ladder;
}

static double log_prior_between(double low, double high) {
  return log(prior_above(low) - prior_above(high));
}

/* `next` is the following node, or the rung's own if it is the last. */
static double log_chord(const rung *own, const regression_node *next,
                        double precision) {
  const double t = rung_fraction(own, precision);
  return (1 - t) * own->node->log_convex + t * next->log_convex;
}

/* The concave part lies under its tangent, and never above 0. */
static double step_height(const rung *own, const regression_node *next,
                          const regression_model *model, double low, double high) {
  if (isinf(high)) {
    return own->node->log_convex;
  }
  const tangent middle = concave_part(model, (low + high) / 2);
  const double rise = middle.slope * (high - low) / 2;
  return middle.value +
         larger(log_chord(own, next, low) - rise, log_chord(own, next, high) + rise);
}

/* The squared distance between two nodes' modes, in the first's standard deviations. */
static double squared_shift(const regression_node *node, const regression_node *next,
                            int32_t size) {
  double there[MOST_COEFFICIENTS];
  node_to_axes(node, size, next->mode, there);
  double sum = 0;
  for (int32_t j = 0; j < size; j++) {
    const double gap = there[j] - node->centre[j];
    sum += gap * gap * (1 + node->curvature[j]);
  }
  return sum;
}

/* A guess at the posterior's own mass on a rung, from the integrals at its ends. */
static double log_likely_mass(const rung *own, const regression_node *next,
                              const regression_model *model) {
  const double low = own->edge[0];
  const double high = own->edge[STEPS];
  const double log_prior = log_prior_between(low, high);
  if (low == 0 && model->mixed_rows > 0) {
    return log_prior + next->log_integral -
           log1p(high * concave_part(model, high).slope);
  }
  const double fall = larger(fabs(own->node->log_integral - next->log_integral), 1e-6);
  return log_prior + larger(own->node->log_integral, next->log_integral) +
         log(-expm1(-fall) / fall);
}

static void fit_steps(const regression_ladder *ladder, int32_t k,
                      const regression_model *model) {
  rung *const own = &ladder->rungs[k];
  const bool is_last = k == ladder->size - 1;
  const regression_node *const next = is_last ? own->node : own[1].node;
  const double low = own->node->precision;
  const double high = is_last ? INFINITY : next->precision;
  const double ratio = is_last || low == 0 ? 2 : pow(high / low, 1.0 / STEPS);
  own->edge[0] = low;
  for (int32_t s = 1; s < STEPS; s++) {
    own->edge[s] = low == 0 ? high * s / STEPS : own->edge[s - 1] * ratio;
  }
  own->edge[STEPS] = high;
  own->log_mass = -INFINITY;
  for (int32_t s = 0; s < STEPS; s++) {
    const double *const edge = own->edge + s;
    own->log_height[s] = step_height(own, next, model, edge[0], edge[1]);
    own->log_mass = log_add(own->log_mass,
                            own->log_height[s] + log_prior_between(edge[0], edge[1]));
  }
  /* The bracket misses what lies between two distant modes. Nothing is known of the
   * modes beyond the last node. */
  const double lost =
      is_last ? 1 : squared_shift(own->node, next, model->design->coefficients) / 12;
  own->log_expected = smaller(own->log_mass, log_likely_mass(own, next, model)) - lost;
}

static void insert_node(regression_ladder *ladder, int32_t k, double precision,
                        const double *start, const regression_model *model,
                        const node_space *space) {
  regression_node *const node = &ladder->nodes[ladder->size];
  node_fit(node, model, precision, start, space);
  memmove(ladder->rungs + k + 1, ladder->rungs + k,
          (size_t)(ladder->size++ - k) * sizeof(rung));
  ladder->rungs[k].node = node;
}

/* The rung that wastes most, or -1 if the share `wanted` is accepted in all. */
static int32_t rung_to_split(const regression_ladder *ladder, double wanted) {
  double top = -INFINITY;
  for (int32_t k = 0; k < ladder->size; k++) {
    top = larger(top, ladder->rungs[k].log_mass);
  }
  double all = 0;
  double kept = 0;
  double most = 0;
  int32_t worst = -1;
  for (int32_t k = 0; k < ladder->size; k++) {
    const double mass = exp(ladder->rungs[k].log_mass - top);
    const double expected = exp(ladder->rungs[k].log_expected - top);
    all += mass;
    kept += expected;
    if (mass - expected > most) {
      most = mass - expected;
      worst = k;
    }
  }
  return kept > wanted * all ? -1 : worst;
}

/* Each node needs boxes of its own, which cost more with more coefficients. */
static double wanted_share(const regression_design *design) {
  return design->coefficients <= 4 ? 0.75 : design->coefficients <= 8 ? 0.65 : 0.5;
}

void ladder_build(regression_ladder *ladder, const regression_model *model,
                  const node_space *space) {
  const double origin[MOST_COEFFICIENTS] = {0};
  ladder->size = 0;
  insert_node(ladder, 0, 0, origin, model, space);
  insert_node(ladder, 1, 1, origin, model, space);
  insert_node(ladder, 2, STRIDE, ladder->nodes[1].mode, model, space);
  for (int32_t k = 0; k < ladder->size; k++) {
    fit_steps(ladder, k, model);
  }
  while (ladder->size < ladder->room && !worker_halted(model->self)) {
    const int32_t k = rung_to_split(ladder, wanted_share(model->design));
    if (k < 0) {
      return;
    }
    const double low = ladder->rungs[k].edge[0];
    const double high = ladder->rungs[k].edge[STEPS];
    const double middle = isinf(high) ? low * STRIDE
                          : low == 0  ? high / STEPS
                                      : sqrt(low * high);
    if (middle < 1e-12 || middle > 1e30 || middle < low * (1 + 1e-6)) {
      return;
    }
    insert_node(ladder, k + 1, middle, ladder->rungs[more(k, 1)].node->mode, model,
                space);
    fit_steps(ladder, k, model);
    fit_steps(ladder, k + 1, model);
  }
}
