/* The convolution tree: the likelihood of the concentration, and the
 * proportions given the concentration.
 *
 * The columns are the leaves. A leaf has shape delta_j + (its non-zero cells),
 * and R(x) is its pochhammer_sum at a = e^x. A node adds its children's shapes, and
 *
 *   exp R(x) = E exp(R_left(x + log p) + R_right(x + log(1 - p))),
 *
 * with p ~ Beta(left shape, right shape). So exp R is a polynomial in s = e^x,
 * with constant term 1 and degree `trials`, and a few panels hold R on the
 * whole axis. Once built, a tree is read by all threads and changed by none. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_TREE_H
#define PERFECTSAMPLING_DIRMULT_TREE_TREE_H

#include "dirmult/model.h"

enum { TREE_LEAF = -1, TREE_MOST_PANELS = 384 };

typedef struct {
  polynomial value;
  /* Quadratics that guess where logit p peaks, and how widely. They affect
   * the speed of a split and not its law. */
  double peak[3], width[3];
} tree_panel;

/* The first panel is a polynomial in s, up to x = low. The `inner` ones are
 * polynomials in x. The last is R - trials x, in 1 / s, from x = high. */
typedef struct {
  int32_t left, right; /* node numbers, or TREE_LEAF; equal subtrees share one */
  int32_t columns, inner;
  int64_t first_panel;
  double shape, trials, log_beta;
  double low, high, panels_per_x, two_over_low_s, twice_high_s;
} tree_node;

/* Node 0 is the pochhammer_sum of the row totals, and the last node is the root.
 * All empty columns make one leaf, the root's right child. */
typedef struct {
  int32_t nodes, columns;
  int64_t panels;
  const tree_node *node;
  const tree_panel *panel;
  const int32_t *order; /* the column at each place along the leaves, from 0 */
  const double *delta;  /* in that order */
  /* The log-likelihood is constant + power x + R_root(x) - R_0(x). */
  double constant, power;
} dirmult_tree;

/* Of log p(y | omega). `magnitude` gets the size of the terms that cancelled. */
double tree_loglik(const dirmult_tree *tree, double log_omega, double *magnitude);

/* This far past `high`, R is a straight line to the precision of a double. */
#define TREE_STRAIGHT_AFTER 38.0

#endif
