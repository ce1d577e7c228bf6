/* Small operations that the C library lacks, or does through a slow call. */
#ifndef PERFECTSAMPLING_ARITHMETIC_H
#define PERFECTSAMPLING_ARITHMETIC_H

#include <math.h>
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
