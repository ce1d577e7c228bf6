/* A node's R, and the peak of its split, at several points at once. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_LANES_H
#define PERFECTSAMPLING_DIRMULT_TREE_LANES_H

#include "dirmult/tree/tree.h"
#include "numerics/lanes_polynomial.h"

typedef struct {
  const tree_panel *panel[LANES];
  reals x;
  reals position; /* from -1 to 1 */
  reals stretch;  /* its derivative in x */
  reals swerve;   /* and its second */
  reals line;     /* R is the panel's value plus line * x */
} tree_places;

/* s is e^x. */
LANEWISE tree_places tree_locate(const dirmult_tree *tree, const tree_node *node,
                                 reals x, reals s) {
  const lane_flags is_low = x <= node->low;
  const lane_flags is_high = x >= node->high;
  const reals along = (x - node->low) * node->panels_per_x + 0.5;
  const reals number = if_else(is_low, every(0),
                               if_else(is_high, every(node->inner + 1),
                                       lanes_round(within(along, 1, node->inner))));
  const reals scaled =
      if_else(is_low, s * node->two_over_low_s, node->twice_high_s / s);
  tree_places place;
  FOR_EACH_LANE(lane) {
    place.panel[lane] = tree->panel + node->first_panel + index_in(number, lane);
  }
  place.x = x;
  place.position = if_else(is_low | is_high, scaled - 1, 2 * (along - number));
  place.stretch =
      if_else(is_low, scaled, if_else(is_high, -scaled, every(2 * node->panels_per_x)));
  place.swerve = if_else(is_low | is_high, scaled, every(0));
  place.line = if_else(is_high, every(node->trials), every(0));
  return place;
}

/* R and its derivatives in x. */
LANEWISE lane_curve tree_curve_at(const tree_places *place) {
  const polynomial *fit[LANES];
  FOR_EACH_LANE(lane) { fit[lane] = &place->panel[lane]->value; }
  const lane_curve own = polynomials_at(fit, place->position);
  return (lane_curve){
      own.value + place->line * place->x, own.first * place->stretch + place->line,
      own.second * (place->stretch * place->stretch) + own.first * place->swerve};
}

LANEWISE lane_curve tree_curve(const dirmult_tree *tree, const tree_node *node, reals x,
                               reals s) {
  const tree_places place = tree_locate(tree, node, x, s);
  return tree_curve_at(&place);
}

LANEWISE double tree_value(const dirmult_tree *tree, const tree_node *node, double x,
                           double s) {
  return tree_curve(tree, node, every(x), every(s)).value[0];
}

/* The mode of the density of logit p at a node, and its curvature there. */
typedef struct {
  reals logit, curvature;
} tree_peaks;

/* At the peak, the odds equal the ratio of the children's slopes of shape x + R(x). */
LANEWISE tree_peaks tree_find_peaks(const dirmult_tree *tree, const tree_node *node,
                                    reals x, reals s, reals guess) {
  enum { MOST_STEPS = 80 };
  const tree_node *const left = &tree->node[node->left];
  const tree_node *const right = &tree->node[node->right];
  reals low = lanes_log(every(left->shape / (right->shape + right->trials)));
  reals high = lanes_log(every((left->shape + left->trials) / right->shape));
  tree_peaks peak = {at_most(at_least(guess, low), high), every(1)};
  lane_flags is_moving = ~(lane_flags){0};
  for (int32_t step = 0; step < MOST_STEPS && any(is_moving); step++) {
    const reals odds = lanes_exp(peak.logit);
    const reals q = 1 / (1 + odds);
    const reals p = odds * q;
    const reals log_q = lanes_log(q);
    const lane_curve a = tree_curve(tree, left, x + log_q + peak.logit, s * p);
    const lane_curve b = tree_curve(tree, right, x + log_q, s * q);
    const reals pull_a = left->shape + within(a.first, 0, left->trials);
    const reals pull_b = right->shape + within(b.first, 0, right->trials);
    const reals excess = lanes_log(pull_a / pull_b) - peak.logit;
    const reals fall =
        within(1 - q * a.second / pull_a - p * b.second / pull_b, 1e-3, 1);
    const reals move = excess / fall;
    const reals curvature = p * q * (pull_a + pull_b) * fall;
    low = if_else(excess > 0, peak.logit, low);
    high = if_else(excess > 0, high, peak.logit);
    const lane_flags is_close = move * move * (curvature + 1) < 0.02;
    const reals newton = peak.logit + move;
    const reals next =
        if_else(is_close, newton, lanes_newton_or_bisect(newton, low, high, step));
    peak.logit = if_else(is_moving, next, peak.logit);
    peak.curvature = if_else(is_moving, curvature, peak.curvature);
    is_moving &= ~is_close;
  }
  return peak;
}

#endif
