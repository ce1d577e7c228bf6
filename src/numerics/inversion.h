/* Numerical inversion of a one-dimensional distribution function.
 *
 * The density is interpolated on panels laid outwards from its peak, each as
 * wide as accuracy allows. The result x has |F(x) - u| below 1e-10, or below
 * the rounding error of the log density where that is larger. */
#ifndef PERFECTSAMPLING_NUMERICS_INVERSION_H
#define PERFECTSAMPLING_NUMERICS_INVERSION_H

#include "numerics/polynomial.h"

#include <stdbool.h>

/* A log-concave tail beyond a drop d holds at most exp(-d) of the mass. The full
 * drop leaves out less than the smallest uniform can reach. The central one adds
 * 1e-11 to the error, and serves a single u that is not in a tail. */
enum { FULL_DROP = 39, CENTRAL_DROP = 26 };

static inline double inversion_drop_for(double u) {
  return u > 1e-3 && u < 1 - 1e-3 ? CENTRAL_DROP : FULL_DROP;
}

/* The density proportional to exp(tilt x + base(x)) on the whole line. */
typedef struct {
  /* Evaluates at up to INVERSION_POINTS points at once. */
  void (*base)(const void *context, const double *x, double *value, int32_t size);
  const void *context;
  double tilt;
  double dip;       /* how far base falls below its concave majorant, at most */
  double tail_drop; /* how far below its peak the log density is followed */
  double peak_guess, width_guess; /* these affect only the speed */
} tilted_density;

typedef struct {
  double centre, half_width;
  double log_unit;     /* the density is exp(log_unit) times the polynomial */
  double before, mass; /* probability left of the panel, and in it */
  polynomial density;
} inversion_panel;

enum { INVERSION_MAX_PANELS = 512, INVERSION_POINTS = POLYNOMIAL_TERMS + 1 };

/* Fills `panels` from left to right and returns their number, or 0 if the
 * density cannot be resolved. */
int32_t inversion_tabulate(const tilted_density *target, inversion_panel *panels);

double inversion_quantile(const inversion_panel *panels, int32_t count, double u);

#endif
