#ifndef PERFECTSAMPLING_DIRMULT_TREE_FIT_H
#define PERFECTSAMPLING_DIRMULT_TREE_FIT_H

#include "dirmult/tree/tree.h"

/* Writes the node's panels and sets their layout. `counts` is NULL but for a leaf. */
void tree_fit_node(const dirmult_tree *tree, tree_node *node,
                   const pochhammer_sum *counts, tree_panel *panel, worker *self);

/* The mode of the density of logit p at a node, and its curvature there. */
typedef struct {
  double logit, curvature;
} tree_peak;

tree_peak tree_find_peak(const dirmult_tree *tree, const tree_node *node, double x,
                         double guess);

#endif
