/* The points of a panel are integrated in step, one in each lane. */
#include "dirmult/tree/integral.h"
#include "dirmult/tree/lanes.h"

enum { VECTORS = POLYNOMIAL_TERMS / LANES, POINT_COST = 10, MOST_POINTS = 5000 };
static const double NEGLECTED = 1e-13; /* of an integral, on each side */

/* The terms are summed over exp(top), which is the one at the peak. */
typedef struct {
  reals x, s, peak, step, top, sum;
} quadrature;

/* 1 / expm1(z) */
LANEWISE reals geometric_sum(reals z) {
  return if_else(z < 0.01, 1 / z - 0.5 + z * (1.0 / 12 - z * z / 720),
                 1 / (lanes_exp(z) - 1));
}

/* A walk outwards from the peak, along which the `near` child's share p falls. */
typedef struct {
  const tree_node *near, *far;
  reals start[VECTORS], odds[VECTORS], shrink[VECTORS];
} side_walk;

/* The log of the integrand, `done` steps along. `bend` bounds how far that is from a
 * straight line, from there outwards. Each stage has its own loop, so that the
 * processor can overlap the vectors. */
LANEWISE void log_integrand(const dirmult_tree *tree, const side_walk *walk,
                            const quadrature *rule, int32_t done, reals *height,
                            reals *bend) {
  const tree_node *const near = walk->near;
  const tree_node *const far = walk->far;
  reals q[VECTORS];
  reals log_q[VECTORS];
  for (int32_t v = 0; v < VECTORS; v++) {
    q[v] = 1 / (1 + walk->odds[v]);
    log_q[v] = lanes_log(q[v]);
  }
  tree_places place[2][VECTORS];
  for (int32_t v = 0; v < VECTORS; v++) {
    const reals log_p = (walk->start[v] - (double)done * rule[v].step) + log_q[v];
    const reals s = rule[v].s * q[v];
    place[0][v] = tree_locate(tree, near, rule[v].x + log_p, s * walk->odds[v]);
    place[1][v] = tree_locate(tree, far, rule[v].x + log_q[v], s);
    height[v] = near->shape * log_p + far->shape * log_q[v];
  }
  for (int32_t v = 0; v < VECTORS; v++) {
    const reals own = tree_curve_at(&place[0][v]).value;
    height[v] += own + tree_curve_at(&place[1][v]).value;
    bend[v] = lanes_abs(own) + walk->odds[v] * (near->shape + far->shape + far->trials);
  }
}

/* The terms end as a geometric series, which matters when the shape is small. */
LANE_TARGET static void add_side(const dirmult_tree *tree, const tree_node *node,
                                 bool is_upwards, quadrature *rule, worker *self) {
  side_walk walk;
  walk.near = &tree->node[is_upwards ? node->right : node->left];
  walk.far = &tree->node[is_upwards ? node->left : node->right];
  reals rest[VECTORS];
  reals enough[VECTORS];
  for (int32_t v = 0; v < VECTORS; v++) {
    walk.start[v] = is_upwards ? -rule[v].peak - rule[v].step : rule[v].peak;
    walk.odds[v] = lanes_exp(walk.start[v]);
    walk.shrink[v] = lanes_exp(-rule[v].step);
    rest[v] = geometric_sum(walk.near->shape * rule[v].step);
    enough[v] = NEGLECTED / at_least(rest[v], every(1));
  }
  for (int32_t done = 0; done < MOST_POINTS; done++) {
    reals term[VECTORS];
    reals bend[VECTORS];
    log_integrand(tree, &walk, rule, done, term, bend);
    lane_flags is_unfinished = {0};
    for (int32_t v = 0; v < VECTORS; v++) {
      rule[v].top = done == 0 && !is_upwards ? term[v] : rule[v].top;
      /* Only rounding, at enormous counts, can lift a term much above the peak. */
      term[v] = lanes_exp(at_most(term[v] - rule[v].top, every(2)));
      rule[v].sum += term[v];
      walk.odds[v] *= walk.shrink[v];
      is_unfinished |= term[v] * at_most(bend[v], every(1)) >= enough[v] * rule[v].sum;
    }
    if (!any(is_unfinished)) {
      for (int32_t v = 0; v < VECTORS; v++) {
        rule[v].sum += term[v] * rest[v];
      }
      worker_charge(self, (int64_t)POINT_COST * POLYNOMIAL_TERMS * (done + 1));
      return;
    }
  }
  worker_halt(self, RUN_UNRESOLVED);
}

/* The trapezoid rule. Its error falls geometrically with the step, at a rate set
 * by the peak's width and by the singularities at logit p = i pi. */
LANEWISE void tree_integrate_lanes(const dirmult_tree *tree, const tree_node *node,
                                   tree_points *points, worker *self) {
  quadrature rule[VECTORS];
  for (int64_t v = 0; v < VECTORS; v++) {
    const reals x = load(points->x + v * LANES);
    const reals s = lanes_exp(x);
    const tree_peaks peak =
        tree_find_peaks(tree, node, x, s, load(points->peak + v * LANES));
    const reals sharpness = lanes_sqrt(peak.curvature);
    const reals step = 2 * PI_DOUBLE / (7.6 * sharpness + 16);
    rule[v] = (quadrature){x, s, peak.logit, step, every(0), every(0)};
    store(peak.logit, points->peak + v * LANES);
    store(1 / sharpness, points->width + v * LANES);
  }
  add_side(tree, node, false, rule, self);
  add_side(tree, node, true, rule, self);
  for (int64_t v = 0; v < VECTORS; v++) {
    store((rule[v].top - node->log_beta) + lanes_log(rule[v].step * rule[v].sum),
          points->value + v * LANES);
  }
}

EXPORT_LANES(tree_integrate,
             (const dirmult_tree *tree, const tree_node *node, tree_points *points,
              worker *self),
             (tree, node, points, self))
