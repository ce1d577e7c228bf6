/* Nodes along the precision, and steps above the posterior between them.
 *
 * Let Z be a node's Laplace integral without the concave part C, and f its posterior
 * over that integral. The rest of the log likelihood is convex, so at a fraction t
 * of the way from one node to the next the posterior is at most
 *
 *   prior(precision) exp(C) Z^(1 - t) Z'^t  [(1 - t) f + t f'].
 *
 * A step lies above the factors between the prior and the bracket. After the last
 * node t is 0. */
#ifndef PERFECTSAMPLING_REGRESSION_LADDER_H
#define PERFECTSAMPLING_REGRESSION_LADDER_H

#include "regression/node.h"

#include <math.h>

enum { STEPS = 8 };

/* A node, and the steps from it to the next. */
typedef struct {
  regression_node *node;
  double edge[STEPS + 1], log_height[STEPS];
  double log_mass;     /* under the steps */
  double log_expected; /* the part of it that is likely to be accepted */
} rung;

typedef struct {
  int32_t size, room;
  rung *rungs;            /* by rising precision */
  regression_node *nodes; /* as they were made */
} regression_ladder;

/* Main thread only. */
regression_ladder ladder_new(const regression_design *design);

void ladder_build(regression_ladder *ladder, const regression_model *model,
                  const node_space *space);

/* The prior's mass above a precision. */
static inline double prior_above(double precision) { return 1 / sqrt(1 + precision); }

/* The fraction t, which is 0 all along the last rung. */
static inline double rung_fraction(const rung *own, double precision) {
  const double width = own->edge[STEPS] - own->edge[0];
  return isinf(width) ? 0 : (precision - own->edge[0]) / width;
}

#endif
