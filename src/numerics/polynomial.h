/* Interpolation of a smooth function on [-1, 1] at Chebyshev's nodes. */
#ifndef PERFECTSAMPLING_NUMERICS_POLYNOMIAL_H
#define PERFECTSAMPLING_NUMERICS_POLYNOMIAL_H

#include "base/compiler.h"

#include <stdint.h>

enum { POLYNOMIAL_TERMS = 16 };

typedef struct {
  double term[POLYNOMIAL_TERMS]; /* coefficients of 1, s, s^2, ... */
} polynomial;

/* Written once, when the library is loaded. The nodes rise. */
extern double polynomial_node[POLYNOMIAL_TERMS];
void polynomial_init(void);

/* Fits the values at the nodes. Returns the size of the last two Chebyshev
 * coefficients, which overstates the error of a converging series. */
double polynomial_fit(polynomial *fit, const double *values);

/* Estrin's scheme: a quarter of the latency of Horner's. */
static ALWAYS_INLINE double polynomial_at(const polynomial *p, double s) {
  const double *const c = p->term;
  const double s2 = s * s;
  const double s4 = s2 * s2;
  const double q0 = (c[0] + c[1] * s) + (c[2] + c[3] * s) * s2;
  const double q1 = (c[4] + c[5] * s) + (c[6] + c[7] * s) * s2;
  const double q2 = (c[8] + c[9] * s) + (c[10] + c[11] * s) * s2;
  const double q3 = (c[12] + c[13] * s) + (c[14] + c[15] * s) * s2;
  return (q0 + q1 * s4) + (q2 + q3 * s4) * (s4 * s4);
}

static ALWAYS_INLINE double polynomial_with_slope(const polynomial *p, double s,
                                                  double *slope) {
  const double s2 = s * s;
  const double s4 = s2 * s2;
  double q[4];
  double dq[4];
  UNROLL
  for (int64_t i = 0; i < 4; i++) {
    const double *const c = p->term + 4 * i;
    q[i] = (c[0] + c[1] * s) + (c[2] + c[3] * s) * s2;
    dq[i] = c[1] + c[2] * (2 * s) + c[3] * (3 * s2);
  }
  *slope = (dq[0] + dq[1] * s4) + (dq[2] + dq[3] * s4) * (s4 * s4) +
           (4 * s * s2) * (q[1] + (2 * q[2] + 3 * q[3] * s4) * s4);
  return (q[0] + q[1] * s4) + (q[2] + q[3] * s4) * (s4 * s4);
}

/* The first and second derivatives at s. */
void polynomial_derivatives(const polynomial *p, double s, double *first,
                            double *second);

/* The polynomial q for which s q(s) is the integral of p from 0 to s. */
polynomial polynomial_average(const polynomial *p);

#endif
