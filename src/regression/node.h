/* The coefficients' posterior at one precision: its normal approximation, and lines
 * above its likelihood. Coordinates u run along the curvature's eigenvectors, where
 * the prior is still standard normal. */
#ifndef PERFECTSAMPLING_REGRESSION_NODE_H
#define PERFECTSAMPLING_REGRESSION_NODE_H

#include "regression/lines.h"

typedef struct {
  double precision;
  double log_integral; /* of prior times likelihood, by Laplace; any value is valid */
  double log_convex;   /* that, less the likelihood's concave part */
  double mode[MOST_COEFFICIENTS];
  /* By axis: the mode, and the curvature of the likelihood. */
  double centre[MOST_COEFFICIENTS], curvature[MOST_COEFFICIENTS];
  double axes[MOST_COEFFICIENTS * MOST_COEFFICIENTS]; /* columns of padded height */
  line_block *lines;
} regression_node;

/* Scratch with an entry a pattern. */
typedef struct {
  double *eta, *spread;
  line_space lines;
} node_space;

node_space node_space_new(const regression_design *design);

/* Finds all but the lines, from the coefficients `start`. */
void node_fit(regression_node *node, const regression_model *model, double precision,
              const double *start, const node_space *space);
void node_fit_lines(regression_node *node, const regression_model *model,
                    const node_space *space);

/* From the node's coordinates to the coefficients, and back. Both arrays have room
 * for MOST_COEFFICIENTS, and `z` is padded with zeros. */
static inline void node_to_coefficients(const regression_node *node, int32_t size,
                                        const double *u, double *z) {
  matrix_times(node->axes, padded(size), size, u, z);
}

static inline void node_to_axes(const regression_node *node, int32_t size,
                                const double *z, double *u) {
  transpose_times(node->axes, padded(size), size, z, u);
}

#endif
