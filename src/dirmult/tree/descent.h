/* The state of some draws on their way down the convolution tree. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_DESCENT_H
#define PERFECTSAMPLING_DIRMULT_TREE_DESCENT_H

#include "dirmult/tree/tree.h"
#include "numerics/stream.h"

/* Draws go down the tree in groups, so that they can share vectors. Each has its own
 * stream, and is the same in any company. */
enum { TREE_GROUP = 64 };

typedef struct {
  int32_t size;
  double log_omega[TREE_GROUP];
  stream source[TREE_GROUP];
} tree_group;

/* What a node has been given in each draw: its share of the root's sum and, if it has
 * trials, the log of its own. */
typedef struct {
  double x[TREE_GROUP], share[TREE_GROUP];
} portions;

typedef struct {
  const dirmult_tree *tree;
  tree_group *group;
  const double *omega; /* the root's sums */
  double *proportions;
  int64_t stride;
  worker *self;
} descent;

#endif
