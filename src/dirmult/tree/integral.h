/* A node's R from its children's, by quadrature over logit p. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_INTEGRAL_H
#define PERFECTSAMPLING_DIRMULT_TREE_INTEGRAL_H

#include "dirmult/tree/tree.h"

/* At each point of one panel: R, and where and how widely logit p peaks. */
typedef struct {
  double x[POLYNOMIAL_TERMS];
  double value[POLYNOMIAL_TERMS], peak[POLYNOMIAL_TERMS], width[POLYNOMIAL_TERMS];
} tree_points;

/* Reads `x`, and takes `peak` as a guess. */
void tree_integrate(const dirmult_tree *tree, const tree_node *node,
                    tree_points *points, worker *self);

#endif
