/* Arithmetic on a few doubles at once, one in each lane of a vector.
 *
 * A file with EXPORT_LANES() is compiled twice: as it stands, for any processor, and
 * through its `_wide.c` twin, for AVX2. Both do the same operations on each lane, none
 * of them fused, so the width cannot change a result as long as no lane's value depends
 * on its neighbours. AVX-512 brings fused instructions with it, and is left out. */
#ifndef PERFECTSAMPLING_NUMERICS_LANES_H
#define PERFECTSAMPLING_NUMERICS_LANES_H

#include "base/compiler.h"
#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

#include <string.h>

/* EXPORT_LANES() defines the function `name` from the inline function `name_lanes`. */
#ifdef WIDE_LANES
#define LANES 4
#define LANE_TARGET __attribute__((target("avx2")))
#define EXPORT_LANES(name, parameters, arguments)                                      \
  void name##_wide parameters;                                                         \
  LANE_TARGET void name##_wide parameters { name##_lanes arguments; }
#else
#define LANES 2
#define LANE_TARGET
#define EXPORT_LANES(name, parameters, arguments)                                      \
  void name##_wide parameters;                                                         \
  DEFINE_BY_WIDTH(name, name##_wide, name##_lanes, parameters, arguments)
#endif

#define LANEWISE LANE_TARGET static ALWAYS_INLINE
#define FOR_EACH_LANE(lane)                                                            \
  UNROLL                                                                               \
  for (int32_t lane = 0; (lane) < LANES; (lane)++)

typedef double reals __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t lane_bits __attribute__((vector_size(sizeof(reals))));
typedef int64_t lane_flags __attribute__((vector_size(sizeof(reals))));

LANEWISE reals every(double x) { return x - (reals){0}; }

LANEWISE reals load(const double *x) {
  reals loaded;
  memcpy(&loaded, x, sizeof loaded);
  return loaded;
}

/* Lanes past the `left` that remain of the array repeat its last element. */
LANEWISE reals load_rest(const double *x, int32_t left) {
  if (left >= LANES) {
    return load(x);
  }
  reals loaded = {0};
  FOR_EACH_LANE(lane) { loaded[lane] = x[fewer(lane, left - 1)]; }
  return loaded;
}

LANEWISE void store(reals value, double *x) { memcpy(x, &value, sizeof value); }

LANEWISE reals if_else(lane_flags test, reals yes, reals no) {
  return (reals)(((lane_flags)yes & test) | ((lane_flags)no & ~test));
}

LANEWISE bool any(lane_flags test) {
  int64_t found = 0;
  FOR_EACH_LANE(lane) { found |= test[lane]; }
  return found != 0;
}

/* Where x is not a number, these give the limit. */
LANEWISE reals at_most(reals x, reals limit) { return if_else(x < limit, x, limit); }
LANEWISE reals at_least(reals x, reals limit) { return if_else(x > limit, x, limit); }

LANEWISE reals within(reals x, double low, double high) {
  return at_most(at_least(x, every(low)), every(high));
}

LANEWISE reals lanes_abs(reals x) { return (reals)((lane_bits)x & (UINT64_MAX >> 1)); }

LANEWISE reals lanes_sqrt(reals x) {
  FOR_EACH_LANE(lane) { x[lane] = sqrt(x[lane]); }
  return x;
}

/* Adding it rounds to a whole number, which lands in the lowest bits. */
#define ROUNDER 0x1.8p52

LANEWISE reals lanes_round(reals x) { return (x + ROUNDER) - ROUNDER; }

/* Of a whole number that is not negative. */
LANEWISE uint32_t index_in(reals whole, int32_t lane) {
  return (uint32_t)((lane_bits)(whole + ROUNDER))[lane];
}

/* Where to look next for a root between `low` and `high`, as in newton_or_bisect(). */
LANEWISE reals lanes_newton_or_bisect(reals newton, reals low, reals high,
                                      int32_t step) {
  const reals middle = (low + high) / 2;
  return is_newton_overdue(step)
             ? middle
             : if_else((newton >= low) & (newton <= high), newton, middle);
}

LANEWISE reals lanes_cubic(const double *c, reals s, reals s2) {
  return (c[0] + c[1] * s) + (c[2] + c[3] * s) * s2;
}

LANEWISE reals lanes_twelve_terms(const double *c, reals s) {
  const reals s2 = s * s;
  const reals s4 = s2 * s2;
  return lanes_cubic(c, s, s2) +
         (lanes_cubic(c + 4, s, s2) + lanes_cubic(c + 8, s, s2) * s4) * s4;
}

/* The high part has 32 bits, so that its multiples are exact. */
#define LOG_TWO_HIGH 0x1.62e42feep-1
#define LOG_TWO_LOW 0x1.a39ef35793c76p-33

/* exp(x) = 2^k exp(r), with |r| at most half of log 2. Within 2 ulps, but 0 if it is
 * below 1e-307. */
LANEWISE reals lanes_exp(reals x) {
  /* Of (exp(r) - 1 - r) / r^2. */
  static const double SERIES[12] = {1.0 / 2,        1.0 / 6,         1.0 / 24,
                                    1.0 / 120,      1.0 / 720,       1.0 / 5040,
                                    1.0 / 40320,    1.0 / 362880,    1.0 / 3628800,
                                    1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
  const reals shifted = x * (1 / 0.693147180559945309) + ROUNDER;
  const reals k = shifted - ROUNDER;
  const reals r = (x - k * LOG_TWO_HIGH) - k * LOG_TWO_LOW;
  const reals near_one = 1 + (r + r * r * lanes_twelve_terms(SERIES, r));
  const reals half_power = (reals)(((lane_bits)shifted + 1022) << 52); /* k <= 1024 */
  return if_else(x > 709.782712893384, every(INFINITY),
                 if_else(x < -707, every(0), 2 * near_one * half_power));
}

/* log(2^k (1 + f)) = k log 2 + 2 atanh(f / (2 + f)), with 1 + f within a factor of
 * root 2 from 1. Within 2 ulps, for x that is positive, finite and not subnormal. */
LANEWISE reals lanes_log(reals x) {
  /* Of (2 atanh(s) - 2 s) / s^3, in powers of s^2. */
  static const double SERIES[12] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                    2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17,
                                    2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};
  const lane_bits root_half = (lane_bits)every(0.70710678118654757);
  const lane_bits bits = (lane_bits)x + ((lane_bits)every(1) - root_half);
  const reals k = (reals)((bits >> 52) + (lane_bits)every(ROUNDER)) - (ROUNDER + 1023);
  const reals f = (reals)((bits & (UINT64_MAX >> 12)) + root_half) - 1;
  const reals s = f / (2 + f);
  const reals rest = s * s * lanes_twelve_terms(SERIES, s * s);
  return k * LOG_TWO_HIGH + (f - (s * (f - rest) - k * LOG_TWO_LOW));
}

#endif
