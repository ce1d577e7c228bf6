/* How a node of the convolution tree divides its sum between its children. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H
#define PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H

#include "dirmult/tree.h"

/* What a node has been given: s = e^x, a `share` of the whole, and R(x). */
typedef struct {
  double x, s, share, value;
} portion;

typedef struct {
  const dirmult_tree *tree;
  tree_group *group;
  double *proportions;
  int64_t stride;
  worker *self;
} descent;

/* Fills the left and the right child's portions, for every draw of the group. */
void tree_split(const descent *walk, const tree_node *node, const portion *whole,
                portion part[2][TREE_GROUP]);

#endif
