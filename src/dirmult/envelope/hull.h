/* Exact draws from the tilted columns, by rejection. */
#ifndef PERFECTSAMPLING_DIRMULT_ENVELOPE_HULL_H
#define PERFECTSAMPLING_DIRMULT_ENVELOPE_HULL_H

#include "dirmult/tilted.h"

/* A bound on the log density: flat on [left, right], and tangent beyond. */
typedef struct {
  double top, left, right;
  double left_scale, right_scale; /* the masses of the two tails, over exp(top) */
} tilted_hull;

/* Writes hull[j] for each column j that has trials. */
void tilted_fill_hulls(const tilted_table *table, double t, tilted_hull *hull,
                       worker *self);

/* Writes alpha[j] for the same columns. `waiting` is room for their numbers. */
void tilted_draw(const tilted_table *table, double t, const tilted_hull *hull,
                 int32_t *waiting, double *alpha, stream *source, worker *self);

#endif
