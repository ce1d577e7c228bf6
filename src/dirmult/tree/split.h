/* How a node of the convolution tree divides its sum between its children. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H
#define PERFECTSAMPLING_DIRMULT_TREE_SPLIT_H

#include "dirmult/tree/descent.h"

/* Fills the left and the right child's portions, for every draw of the group. */
void tree_split(const descent *walk, const tree_node *node, const portions *whole,
                portions part[2]);

#endif
