/* Numerical inversion of a one-dimensional distribution function.
 *
 * The density is interpolated on panels laid outwards from its peak, each as
 * wide as accuracy allows. The result x has |F(x) - u| below 1e-10, or below
 * the rounding error of the log density where that is larger. */
#ifndef PERFECTSAMPLING_INVERSION_H
#define PERFECTSAMPLING_INVERSION_H

#include "polynomial.h"

#include <stdbool.h>

/* The density proportional to exp(tilt x + base(x)) on the whole line. */
typedef struct {
  double (*base)(const void *context, double x);
  const void *context;
  double tilt;
  double dip; /* how far base falls below its concave majorant, at most */
} tilted_density;

typedef struct {
  double centre, half_width;
  double log_unit;     /* the density is exp(log_unit) times the polynomial */
  double before, mass; /* probability left of the panel, and in it */
  polynomial density, average;
} inversion_panel;

enum { INVERSION_MAX_PANELS = 512 };

/* Fills `panels` from left to right and returns their number, or 0 if the
 * density cannot be resolved. */
int32_t inversion_tabulate(const tilted_density *target, inversion_panel *panels);

double inversion_quantile(const inversion_panel *panels, int32_t count, double u);

#endif
