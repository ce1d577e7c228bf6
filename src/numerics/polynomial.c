#include "numerics/polynomial.h"

#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

enum { TERMS = POLYNOMIAL_TERMS, HALF = SQUARE_SIDE };

double polynomial_node[TERMS];

/* Even and odd degrees are handled apart, which halves the work of a fit.
 * weight, at row i and column d: of node HALF + i, in Chebyshev degree 2 d + parity.
 * power, at row d and column e: of s^(2 e + parity), in that Chebyshev polynomial. */
static double weight[2][HALF * HALF], power[2][HALF * HALF];

void polynomial_init(void) {
  double chebyshev[TERMS][TERMS] = {{1}, {0, 1}};
  for (int32_t degree = 2; degree < TERMS; degree++) {
    for (int32_t e = 0; e <= degree; e++) {
      chebyshev[degree][e] =
          (e > 0 ? 2 * chebyshev[degree - 1][e - 1] : 0) - chebyshev[degree - 2][e];
    }
  }
  for (int32_t i = 0; i < HALF; i++) {
    const double angle = PI_DOUBLE * (HALF - i - 0.5) / TERMS;
    polynomial_node[HALF + i] = cos(angle);
    polynomial_node[HALF - 1 - i] = -cos(angle);
    for (int32_t degree = 0; degree < TERMS; degree++) {
      const int32_t parity = degree % 2;
      weight[parity][i * HALF + degree / 2] =
          cos(degree * angle) * (degree == 0 ? 1 : 2) / TERMS;
      power[parity][degree / 2 * HALF + i] = chebyshev[degree][2 * i + parity];
    }
  }
}

double polynomial_fit(polynomial *fit, const double *values) {
  /* A large common level would leave its rounding in every coefficient. */
  const double level = values[HALF];
  double folded[2][HALF];
  double series[2][HALF];
  double terms[2][HALF];
  for (int32_t i = 0; i < HALF; i++) {
    const double right = values[HALF + i] - level;
    const double left = values[HALF - 1 - i] - level;
    folded[0][i] = right + left;
    folded[1][i] = right - left;
  }
  for (int32_t parity = 0; parity < 2; parity++) {
    multiply_by_square(folded[parity], weight[parity], series[parity]);
  }
  for (int32_t parity = 0; parity < 2; parity++) {
    multiply_by_square(series[parity], power[parity], terms[parity]);
  }
  for (int64_t e = 0; e < HALF; e++) {
    fit->term[2 * e] = terms[0][e];
    fit->term[2 * e + 1] = terms[1][e];
  }
  fit->term[0] += level;
  return fabs(series[0][HALF - 1]) + fabs(series[1][HALF - 1]);
}

void polynomial_derivatives(const polynomial *p, double s, double *first,
                            double *second) {
  *first = *second = 0;
  for (int32_t e = TERMS - 1; e > 0; e--) {
    *second = *second * s + *first;
    *first = *first * s + e * p->term[e];
  }
}

polynomial polynomial_average(const polynomial *p) {
  polynomial average;
  UNROLL_16
  for (int32_t e = 0; e < TERMS; e++) {
    average.term[e] = p->term[e] * (1.0 / (e + 1));
  }
  return average;
}
