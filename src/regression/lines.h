/* At one precision, lines in eta that each lie above a pattern's log likelihood. The
 * least of them is a concave bound that costs no logarithm. */
#ifndef PERFECTSAMPLING_REGRESSION_LINES_H
#define PERFECTSAMPLING_REGRESSION_LINES_H

#include "numerics/kernel.h"
#include "regression/model.h"

enum { LINES = 16 };

/* The lines of four patterns. */
typedef struct {
  double slope[LINES][LANE_COUNT], intercept[LINES][LANE_COUNT];
} line_block;

static ALWAYS_INLINE double line_at(const line_block *block, int32_t k, int32_t lane,
                                    double eta) {
  return block->intercept[k][lane] + block->slope[k][lane] * eta;
}

/* A point of a pattern's log likelihood. */
typedef struct {
  double eta, value, slope;
} curve_point;

/* Scratch with an entry a pattern. */
typedef struct {
  double *eta, *value, *slope;
  curve_point *knots; /* LINES a pattern */
  curve_point *reached;
  int32_t *passed;
} line_space;

line_space line_space_new(const regression_design *design);

/* Tangents about each pattern's `centre`, at multiples of its `spread`. */
void lines_fit(line_block *lines, const regression_model *model, double precision,
               const double *centre, const double *spread, const line_space *space);

/* The sum over patterns of the least line at eta, and that line's slope for each. */
void lines_at(const line_block *lines, int32_t height, const double *eta, double *sum);
void lines_touching(const line_block *lines, int32_t height, const double *eta,
                    double *sum, double *slope);

#endif
