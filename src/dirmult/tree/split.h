/* How a node of the convolution tree divides its sum between its children. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H
#define PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H

#include "dirmult/tree/tree.h"
#include "numerics/stream.h"

/* Draws go down the tree in groups, so that their arithmetic overlaps. Each has its
 * own stream, and is the same in any company. */
enum { TREE_GROUP = 32 };

typedef struct {
  int32_t size;
  double log_omega[TREE_GROUP];
  stream source[TREE_GROUP];
} tree_group;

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
