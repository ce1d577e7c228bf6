/* A different polynomial in each lane. */
#ifndef PERFECTSAMPLING_NUMERICS_LANES_POLYNOMIAL_H
#define PERFECTSAMPLING_NUMERICS_LANES_POLYNOMIAL_H

#include "numerics/lanes.h"
#include "numerics/polynomial.h"

/* A function, with its first and second derivatives. The compiler drops the work for
 * those that a caller does not read. */
typedef struct {
  reals value, first, second;
} lane_curve;

/* Picks lanes of two vectors, by their numbers through both. */
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (lane_flags){__VA_ARGS__})
#endif

LANEWISE void transpose(const reals *row, reals *column) {
#if LANES == 2
  column[0] = SHUFFLE(row[0], row[1], 0, 2);
  column[1] = SHUFFLE(row[0], row[1], 1, 3);
#else
  const reals even[2] = {SHUFFLE(row[0], row[1], 0, 4, 2, 6),
                         SHUFFLE(row[2], row[3], 0, 4, 2, 6)};
  const reals odd[2] = {SHUFFLE(row[0], row[1], 1, 5, 3, 7),
                        SHUFFLE(row[2], row[3], 1, 5, 3, 7)};
  column[0] = SHUFFLE(even[0], even[1], 0, 1, 4, 5);
  column[1] = SHUFFLE(odd[0], odd[1], 0, 1, 4, 5);
  column[2] = SHUFFLE(even[0], even[1], 2, 3, 6, 7);
  column[3] = SHUFFLE(odd[0], odd[1], 2, 3, 6, 7);
#endif
}

LANEWISE lane_curve cubic_curve(const reals c[4], reals s) {
  const reals top = c[3] * s;
  return (lane_curve){(c[0] + c[1] * s) + (c[2] + top) * (s * s),
                      c[1] + (2 * c[2] + 3 * top) * s, 2 * c[2] + 6 * top};
}

/* Sixteen terms are a cubic in s whose coefficients are cubics in t = s^4. The inner
 * four are summed side by side, as they lie in memory, and only they are transposed. */
LANEWISE lane_curve polynomials_at(const polynomial *const p[LANES], reals s) {
  const reals s2 = s * s;
  const reals t = s2 * s2;
  reals inner[3][4]; /* the coefficients; their slopes in t; half their bends */
  UNROLL
  for (int32_t first = 0; first < 4; first += LANES) {
    reals row[3][LANES];
    FOR_EACH_LANE(lane) {
      const double *const term = p[lane]->term + first;
      const reals top = load(term + 12) * t[lane];
      const reals high = top + load(term + 8);
      const reals low = high * t[lane] + load(term + 4);
      row[0][lane] = low * t[lane] + load(term);
      row[1][lane] = (top + high) * t[lane] + low;
      row[2][lane] = (top + high) + top;
    }
    transpose(row[0], inner[0] + first);
    transpose(row[1], inner[1] + first);
    transpose(row[2], inner[2] + first);
  }
  const lane_curve level = cubic_curve(inner[0], s);
  const lane_curve slope = cubic_curve(inner[1], s);
  const reals half_bend = cubic_curve(inner[2], s).value;
  const reals rate = 4 * s * s2; /* of t */
  return (lane_curve){level.value, level.first + rate * slope.value,
                      level.second + 12 * s2 * slope.value +
                          2 * rate * (slope.first + rate * half_bend)};
}

#endif
