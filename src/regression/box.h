/* A box in a node's coordinates, with a plane above the log likelihood. One line from
 * each pattern adds up to such a plane, and so does a weighted mean of two planes.
 * The prior times the plane is a product of truncated normals (Nygren and Nygren,
 * 2006). */
#ifndef PERFECTSAMPLING_REGRESSION_BOX_H
#define PERFECTSAMPLING_REGRESSION_BOX_H

#include "regression/node.h"

typedef struct {
  double low, high, slope;
} box_side;

typedef struct {
  box_side *side; /* one an axis */
  double intercept;
  double log_mass;  /* over the node's Laplace integral */
  double log_waste; /* the part of that which a proposal is likely to lose */
  int32_t rung, cut_axis;
  double cut; /* where best to split it */
} regression_box;

/* Looks for a plane of less mass than the box has, if it `has_plane` at all. */
void box_fit(regression_box *box, bool has_plane, const regression_node *node,
             const regression_model *model, const node_space *space);

#endif
