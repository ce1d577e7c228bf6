#include "dirmult/tree/lanes.h"

double tree_loglik(const dirmult_tree *tree, double log_omega, double *magnitude) {
  const tree_node *const rows = tree->node;
  const tree_node *const root = &tree->node[tree->nodes - 1];
  const double last_bend =
      larger(rows->trials > 0 ? rows->high : 0, root->trials > 0 ? root->high : 0);
  const double x = smaller(log_omega, last_bend + TREE_STRAIGHT_AFTER);
  const double s = exp(x);
  const double below = tree_value(tree, rows, x, s);
  *magnitude = below + root->shape + fabs(tree->power * x);
  return tree->constant + tree->power * x + (tree_value(tree, root, x, s) - below);
}
