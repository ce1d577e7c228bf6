#include "polynomial.h"

#include "arithmetic.h"

enum { TERMS = POLYNOMIAL_TERMS, HALF = POLYNOMIAL_TERMS / 2 };

double polynomial_node[TERMS];

/* Even and odd degrees are handled apart, which halves the work of a fit.
 * weight[parity][i][d]: of node HALF + i, in Chebyshev degree 2 d + parity.
 * power[parity][d][e]: of s^(2 e + parity), in that Chebyshev polynomial. */
static double weight[2][HALF][HALF], power[2][HALF][HALF];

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
      weight[parity][i][degree / 2] =
          cos(degree * angle) * (degree == 0 ? 1 : 2) / TERMS;
      power[parity][degree / 2][i] = chebyshev[degree][2 * i + parity];
    }
  }
}

static void multiply(double *product, const double *row, double matrix[HALF][HALF]) {
  double sum[HALF] = {0};
  for (int32_t i = 0; i < HALF; i++) {
    for (int32_t j = 0; j < HALF; j++) {
      sum[j] += row[i] * matrix[i][j];
    }
  }
  for (int32_t j = 0; j < HALF; j++) {
    product[j] = sum[j];
  }
}

double polynomial_fit(polynomial *fit, const double *values) {
  /* A large common level would leave its rounding in every coefficient. */
  const double level = values[HALF];
  double last_coefficients = 0;
  for (int32_t parity = 0; parity < 2; parity++) {
    double folded[HALF];
    double series[HALF];
    double terms[HALF];
    for (int32_t i = 0; i < HALF; i++) {
      const double mirrored = values[HALF - 1 - i] - level;
      folded[i] = (values[HALF + i] - level) + (parity ? -mirrored : mirrored);
    }
    multiply(series, folded, weight[parity]);
    multiply(terms, series, power[parity]);
    for (int32_t e = 0; e < HALF; e++) {
      fit->term[2 * e + parity] = terms[e];
    }
    last_coefficients += fabs(series[HALF - 1]);
  }
  fit->term[0] += level;
  return last_coefficients;
}

void polynomial_derivatives(const polynomial *p, double s, double *first,
                            double *second) {
  double value = 0;
  double slope = 0;
  double half_second = 0;
  for (int32_t e = TERMS - 1; e >= 0; e--) {
    half_second = half_second * s + slope;
    slope = slope * s + value;
    value = value * s + p->term[e];
  }
  *first = slope;
  *second = 2 * half_second;
}

polynomial polynomial_average(const polynomial *p) {
  polynomial average;
  for (int32_t e = 0; e < TERMS; e++) {
    average.term[e] = p->term[e] / (e + 1);
  }
  return average;
}
