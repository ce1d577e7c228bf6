#include "dirmult/tree/split.h"

#include "dirmult/tree/hull.h"
#include "dirmult/tree/lanes.h"
#include "numerics/variates.h"

enum { TRIAL_COST = 100, BETA_COST = 40 };

/* The empty columns' share q has a factor q^(shape - 1), which is not
 * log-concave below shape 1. The other factor is, and it falls with q. */
static void split_off_empty(const descent *walk, const tree_node *node,
                            const portions *whole, portions part[2]) {
  const tree_node *const filled = &walk->tree->node[node->left];
  const double shape = walk->tree->node[node->right].shape;
  for (int32_t i = 0; i < walk->group->size; i++) {
    stream *const source = &walk->group->source[i];
    const double x = whole->x[i];
    const double s = whole->share[i] * walk->omega[i];
    const lane_curve end = tree_curve(walk->tree, filled, every(x), every(s));
    const double slope = filled->shape - 1 + end.first[0];
    const double rate = slope < 1 ? 0 : slope;
    while (worker_charge(walk->self, TRIAL_COST)) {
      const double q = rate > 0 ? draw_gamma(source, shape) / rate
                                : exp(-draw_exponential(source) / shape);
      if (q < 1) {
        const double log_p = log1p(-q);
        const double height = (filled->shape - 1) * log_p +
                              tree_value(walk->tree, filled, x + log_p, s * (1 - q));
        if (end.value[0] - rate * q - height < draw_exponential(source)) {
          part[0].x[i] = x + log_p;
          part[0].share[i] = whole->share[i] * (1 - q);
          part[1].share[i] = whole->share[i] * q;
          break;
        }
      }
    }
  }
}

/* With no count above 1 below it, a node splits by a beta, whatever its sum. */
static void split_by_beta(const descent *walk, const tree_node *node,
                          const portions *whole, portions part[2]) {
  const gamma_law left = gamma_with_shape(walk->tree->node[node->left].shape);
  const gamma_law right = gamma_with_shape(walk->tree->node[node->right].shape);
  for (int32_t i = 0; i < walk->group->size; i++) {
    const double a = draw_gamma_law(&walk->group->source[i], &left);
    const double b = draw_gamma_law(&walk->group->source[i], &right);
    part[0].share[i] = whole->share[i] * (a / (a + b));
    part[1].share[i] = whole->share[i] * (b / (a + b));
  }
  worker_charge(walk->self, (int64_t)BETA_COST * walk->group->size);
}

void tree_split(const descent *walk, const tree_node *node, const portions *whole,
                portions part[2]) {
  if (node->trials == 0) {
    split_by_beta(walk, node, whole, part);
  } else if (walk->tree->node[node->right].shape < 1) {
    split_off_empty(walk, node, whole, part);
  } else {
    split_under_hulls(walk, node, whole, part);
  }
}
