/* Boxes that cover every node's coefficients. The one that wastes most is split,
 * for as long as that saves more than it costs. */
#ifndef PERFECTSAMPLING_REGRESSION_COVER_H
#define PERFECTSAMPLING_REGRESSION_COVER_H

#include "regression/box.h"
#include "regression/ladder.h"

typedef struct {
  double log_waste;
  int32_t box;
} heap_entry;

typedef struct {
  int32_t size, room;
  regression_box *boxes;
  box_side *sides;
  heap_entry *heap;
  /* The boxes by rung, with the running share of their rung's mass. */
  int32_t *order;
  double *running;
  /* By rung: where its boxes start in that order, and their mass. */
  int32_t *first;
  double *log_mass;
  double *log_weight; /* how often its node is proposed from */
} regression_cover;

/* Main thread only. */
regression_cover cover_new(const regression_design *design, int32_t rungs);

void cover_build(regression_cover *cover, const regression_ladder *ladder,
                 const regression_model *model, const node_space *space);

#endif
