/* What a log density's values on one panel say of its mass and of their polynomial. */
#ifndef PERFECTSAMPLING_NUMERICS_PANEL_SURVEY_H
#define PERFECTSAMPLING_NUMERICS_PANEL_SURVEY_H

#include "numerics/polynomial.h"

#include <stdbool.h>

/* The left end, the nodes and the right end. */
enum { PANEL_POINTS = POLYNOMIAL_TERMS + 2 };

typedef struct {
  const double *transform; /* from the nodes to Chebyshev's series, by columns */
  const double *weights;   /* of the nodes, in the integral over a width of 1 */
} panel_rule;

typedef struct {
  double magnitude; /* the mean size of the terms that make a value */
  bool is_whole;    /* every value is finite */
  double log_mass;
  double bound; /* above the polynomial */
  /* Above the function itself, even where the polynomial is poor: a peak between
   * nodes is no higher than their bend allows. */
  double reach;
  double error; /* from 0, where only rounding is left, to 1 */
} panel_survey;

panel_survey survey_panel(const panel_rule *rule, double from, double to,
                          const double *values, const double *magnitudes);

#endif
