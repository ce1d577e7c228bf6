/* A split whose density is log-concave, by rejection under two tangents. */
#ifndef PERFECTSAMPLING_DIRMULT_TREE_HULL_H
#define PERFECTSAMPLING_DIRMULT_TREE_HULL_H

#include "dirmult/tree/descent.h"

void split_under_hulls(const descent *walk, const tree_node *node,
                       const portions *whole, portions part[2]);

#endif
