/* The proportions given the concentration: each node splits its sum in two. */
#include "dirmult/tree/draw.h"

#include "dirmult/tree/split.h"
#include "numerics/variates.h"
#include "numerics/vectors.h"

enum { EMPTY_COST = 40 };

static double *column_at(const descent *walk, int32_t place) {
  return walk->proportions + walk->tree->order[place] * walk->stride;
}

/* The empty columns divide their share by a Dirichlet. Logs keep tiny
 * shapes from underflowing all together. */
static void share_among_empty(const descent *walk, int32_t first, int32_t columns,
                              const portions *whole) {
  const int32_t size = walk->group->size;
  double top[TREE_GROUP];
  double sum[TREE_GROUP] = {0};
  for (int32_t place = first; place < first + columns; place++) {
    double *const part = column_at(walk, place);
    for (int32_t i = 0; i < size; i++) {
      part[i] = draw_log_gamma(&walk->group->source[i], walk->tree->delta[place]);
      top[i] = place == first ? part[i] : larger(top[i], part[i]);
    }
    if (!worker_charge(walk->self, (int64_t)EMPTY_COST * size)) {
      return;
    }
  }
  for (int32_t place = first; place < first + columns; place++) {
    double *const part = column_at(walk, place);
    for (int32_t i = 0; i < size; i++) {
      part[i] = exp(part[i] - top[i]);
      sum[i] += part[i];
    }
  }
  for (int32_t place = first; place < first + columns; place++) {
    double *const part = column_at(walk, place);
    for (int32_t i = 0; i < size; i++) {
      part[i] *= whole->share[i] / sum[i];
    }
  }
}

/* The depth is the log of the number of columns. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void descend(const descent *walk, const tree_node *node, int32_t first,
                    const portions *whole) {
  if (worker_halted(walk->self)) {
    return;
  }
  if (node->columns == 1) {
    double *const column = column_at(walk, first);
    for (int32_t i = 0; i < walk->group->size; i++) {
      column[i] = whole->share[i];
    }
  } else if (node->left == TREE_LEAF) {
    share_among_empty(walk, first, node->columns, whole);
  } else {
    const tree_node *const left = &walk->tree->node[node->left];
    portions part[2];
    tree_split(walk, node, whole, part);
    descend(walk, left, first, &part[0]);
    descend(walk, &walk->tree->node[node->right], first + left->columns, &part[1]);
  }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): written through the descent */
void tree_draw(const dirmult_tree *tree, tree_group *group, double *proportions,
               int64_t stride, worker *self) {
  const tree_node *const root = &tree->node[tree->nodes - 1];
  portions whole = {0};
  double omega[TREE_GROUP];
  for (int32_t i = 0; i < group->size; i++) {
    whole.x[i] = clamp(group->log_omega[i], -600,
                       smaller(root->high + TREE_STRAIGHT_AFTER, 600));
    whole.share[i] = 1;
  }
  exp_all(whole.x, omega, group->size);
  const descent walk = {tree, group, omega, proportions, stride, self};
  descend(&walk, root, 0, &whole);
}
