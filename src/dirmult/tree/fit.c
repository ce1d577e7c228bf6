/* One node's R on the whole axis: its values at some points, interpolated. */
#include "dirmult/tree/fit.h"

#include "dirmult/tree/integral.h"
#include "numerics/vectors.h"

#include <string.h>

enum { COUNT_COST = 10 };
static const double ABSOLUTE_ERROR = 1e-9, RELATIVE_ERROR = 2e-13;
/* Where that would allow a noticeable error, a panel is fitted nearly to rounding. */
static const double NOTICEABLE_ERROR = 1e-6, ROUNDING_ERROR = 4e-15;
static const double WIDEST_PANEL = 2.4;
/* An end panel reaches this share of the way to a leaf's nearest singularity. */
static const double END_REACH = 0.7;

typedef struct {
  const dirmult_tree *tree;
  const tree_node *node;
  const pochhammer_sum *counts;
  worker *self;
  tree_points points; /* of the last panel, whose peaks start the next one's search */
} node_fit;

static void fit_quadratic(double term[3], const double values[POLYNOMIAL_TERMS]) {
  const double end = polynomial_node[POLYNOMIAL_TERMS - 1];
  const double last = values[POLYNOMIAL_TERMS - 1];
  term[0] = (values[POLYNOMIAL_TERMS / 2 - 1] + values[POLYNOMIAL_TERMS / 2]) / 2;
  term[1] = (last - values[0]) / (2 * end);
  term[2] = ((last + values[0]) / 2 - term[0]) / (end * end);
}

/* Fits R(x) - line x at these points. True if the series has converged. */
static bool fit_panel(node_fit *fit, const double x[POLYNOMIAL_TERMS], double line,
                      tree_panel *panel) {
  tree_points *const points = &fit->points;
  if (worker_halted(fit->self)) {
    return true;
  }
  if (fit->counts != NULL) {
    exp_all(x, points->value, POLYNOMIAL_TERMS);
    pochhammer_sum_at_nodes(fit->counts, points->value);
    worker_charge(fit->self,
                  (int64_t)COUNT_COST * POLYNOMIAL_TERMS * fit->counts->size);
  } else {
    memcpy(points->x, x, sizeof points->x);
    tree_integrate(fit->tree, fit->node, points, fit->self);
  }
  double size = 0;
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    size = larger(size, points->value[i]);
    points->value[i] -= line * x[i];
  }
  fit_quadratic(panel->peak, points->peak);
  fit_quadratic(panel->width, points->width);
  size += fit->node->shape;
  return polynomial_fit(&panel->value, points->value) <=
         smaller(ABSOLUTE_ERROR + RELATIVE_ERROR * size,
                 NOTICEABLE_ERROR + ROUNDING_ERROR * size);
}

/* Moves `edge` outwards, to the side -1 or 1, until the panel beyond it fits. */
static double fit_end(node_fit *fit, double edge, double side, tree_panel *panel) {
  for (int32_t tries = 0; tries < 60; tries++) {
    double x[POLYNOMIAL_TERMS];
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      x[i] = edge - side * log((polynomial_node[i] + 1) / 2);
    }
    if (fit_panel(fit, x, side > 0 ? fit->node->trials : 0, panel)) {
      return edge;
    }
    edge += side * 0.7;
  }
  worker_halt(fit->self, RUN_UNRESOLVED);
  return edge;
}

static bool fit_inner(node_fit *fit, tree_panel *panel) {
  const tree_node *const node = fit->node;
  for (int32_t number = 0; number < node->inner; number++) {
    double x[POLYNOMIAL_TERMS];
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      x[i] = node->low + (number + (polynomial_node[i] + 1) / 2) / node->panels_per_x;
    }
    if (!fit_panel(fit, x, 0, &panel[number])) {
      return false;
    }
  }
  return true;
}

/* A node's R bends where a child's does, given the child's share at that end. */
static void guess_ends(const dirmult_tree *tree, tree_node *node) {
  node->low = INFINITY;
  node->high = -INFINITY;
  for (int32_t side = 0; side < 2; side++) {
    const tree_node *const child = &tree->node[side == 0 ? node->left : node->right];
    if (child->trials > 0) {
      const double most = (child->shape + child->trials) / (node->shape + node->trials);
      node->low = smaller(node->low, child->low - log(child->shape / node->shape));
      node->high = larger(node->high, child->high - log(most));
    }
  }
}

void tree_fit_node(const dirmult_tree *tree, tree_node *node,
                   const pochhammer_sum *counts, tree_panel *panel, worker *self) {
  if (node->trials == 0) {
    node->low = node->high = INFINITY;
    *panel = (tree_panel){0};
    return;
  }
  if (counts == NULL) {
    guess_ends(tree, node);
  } else {
    node->low = log(END_REACH);
    node->high = log((counts->count[0] - 1) / END_REACH);
  }
  node_fit fit = {.tree = tree, .node = node, .counts = counts, .self = self};
  tree_panel last = {0};
  node->low = fit_end(&fit, node->low, -1, panel);
  node->high = fit_end(&fit, larger(node->high, node->low + 0.1), 1, &last);
  node->two_over_low_s = 2 * exp(-node->low);
  node->twice_high_s = 2 * exp(node->high);
  const double span = node->high - node->low;
  for (node->inner = (int32_t)ceil(span / WIDEST_PANEL);
       node->inner + 2 <= TREE_MOST_PANELS; node->inner += 1 + node->inner / 3) {
    node->panels_per_x = node->inner / span;
    if (fit_inner(&fit, panel + 1)) {
      panel[node->inner + 1] = last;
      return;
    }
  }
  worker_halt(self, RUN_UNRESOLVED);
}
