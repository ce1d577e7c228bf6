#ifndef PERFECTSAMPLING_DIRMULT_TREE_FIT_H
#define PERFECTSAMPLING_DIRMULT_TREE_FIT_H

#include "dirmult/tree/tree.h"

/* Writes the node's panels and sets their layout. `counts` is NULL but for a leaf. */
void tree_fit_node(const dirmult_tree *tree, tree_node *node,
                   const pochhammer_sum *counts, tree_panel *panel, worker *self);

#endif
