#ifndef PERFECTSAMPLING_DIRMULT_TREE_DRAW_H
#define PERFECTSAMPLING_DIRMULT_TREE_DRAW_H

#include "dirmult/tree/descent.h"

/* Writes draw i's proportion of column j to proportions[i + j * stride]. */
void tree_draw(const dirmult_tree *tree, tree_group *group, double *proportions,
               int64_t stride, worker *self);

#endif
