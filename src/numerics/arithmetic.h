/* Small operations that the C library lacks, or does through a slow call. */
#ifndef PERFECTSAMPLING_NUMERICS_ARITHMETIC_H
#define PERFECTSAMPLING_NUMERICS_ARITHMETIC_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define PI_DOUBLE 3.14159265358979323846 /* M_PI is not standard C */

static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }

static inline double clamp(double x, double low, double high) {
  return smaller(larger(x, low), high);
}

static inline int32_t fewer(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t more(int32_t a, int32_t b) { return a > b ? a : b; }

/* log(exp(a) + exp(b)) */
static inline double log_add(double a, double b) {
  const double top = larger(a, b);
  return isinf(top) ? top : top + log1p(exp(smaller(a, b) - top));
}

/* A sum that keeps what rounding loses (Knuth's two-sum), so that small terms
 * survive when huge ones cancel. */
typedef struct {
  double rounded, lost;
} careful_sum;

static inline void careful_add(careful_sum *sum, double term) {
  const double rounded = sum->rounded + term;
  const double added = rounded - sum->rounded;
  sum->lost += (sum->rounded - (rounded - added)) + (term - added);
  sum->rounded = rounded;
}

static inline double careful_total(careful_sum sum) { return sum.rounded + sum.lost; }

/* Newton's method can cycle between the ends of its bracket, so once it is overdue
 * every other step bisects. */
static inline bool is_newton_overdue(int32_t step) { return step > 6 && step % 2 == 1; }

/* Where to look next for a root between `low` and `high`. */
static inline double newton_or_bisect(double newton, double low, double high,
                                      int32_t step) {
  const bool is_inside = newton >= low && newton <= high;
  return is_inside && !is_newton_overdue(step) ? newton : (low + high) / 2;
}

/* The first index whose value exceeds x, or the last index if none does. */
static inline int32_t first_above(const double *rising, int32_t size, double x) {
  int32_t low = 0;
  while (size > 1) {
    const int32_t half = size / 2;
    low += rising[low + half - 1] <= x ? half : 0;
    size -= half;
  }
  return low;
}

#endif
