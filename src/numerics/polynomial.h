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

/* A polynomial is even(s^2) + s odd(s^2), and the two parts share a vector. */
typedef double even_and_odd __attribute__((vector_size(2 * sizeof(double))));

static ALWAYS_INLINE even_and_odd polynomial_pair(const polynomial *p, int64_t i) {
  return (even_and_odd){p->term[2 * i], p->term[2 * i + 1]};
}

/* Pairs i and i + 1, as a line in t. */
static ALWAYS_INLINE even_and_odd polynomial_line(const polynomial *p, int64_t i,
                                                  double t) {
  return polynomial_pair(p, i) + polynomial_pair(p, i + 1) * t;
}

/* Estrin's scheme: a quarter of the latency of Horner's. */
static ALWAYS_INLINE double polynomial_at(const polynomial *p, double s) {
  const double t = s * s;
  const double t2 = t * t;
  const even_and_odd part =
      (polynomial_line(p, 0, t) + polynomial_line(p, 2, t) * t2) +
      (polynomial_line(p, 4, t) + polynomial_line(p, 6, t) * t2) * (t2 * t2);
  return part[0] + s * part[1];
}

/* The first and second derivatives at s. */
void polynomial_derivatives(const polynomial *p, double s, double *first,
                            double *second);

/* The polynomial q for which s q(s) is the integral of p from 0 to s. */
polynomial polynomial_average(const polynomial *p);

#endif
