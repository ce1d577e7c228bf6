#include "numerics/vectors.h"

#include "base/compiler.h"
#include "numerics/arithmetic.h"

#include <float.h>
#include <string.h>

static const double LOG_TWO = 0.693147180559945309;
/* The high part has 32 bits, so that its multiples are exact. */
static const double LOG_TWO_HIGH = 0x1.62e42feep-1;
static const double LOG_TWO_LOW = 0x1.a39ef35793c76p-33;
static const double LOG_LARGEST = 709.782712893384;
static const double LOG_SMALLEST = -707;
/* Adding it rounds to a whole number, which lands in the lowest bits. */
static const double ROUNDER = 0x1.8p52;

#define ROUNDER_BITS UINT64_C(0x4338000000000000)
#define ONE_BITS UINT64_C(0x3ff0000000000000)
#define ROOT_HALF_BITS UINT64_C(0x3fe6a09e667f3bcd)
#define FRACTION_BITS UINT64_C(0x000fffffffffffff)
#define INFINITY_BITS UINT64_C(0x7ff0000000000000)

/* Of (exp(r) - 1 - r) / r^2, and of (2 atanh(s) - 2 s) / s^3 in powers of s^2. */
static const double EXP_SERIES[12] = {
    1.0 / 2,       1.0 / 6,        1.0 / 24,        1.0 / 120,
    1.0 / 720,     1.0 / 5040,     1.0 / 40320,     1.0 / 362880,
    1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800};
static const double ATANH_SERIES[12] = {2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                        2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17,
                                        2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};

#define KERNEL(name) portable_##name
#define KERNEL_BYTES 16
#define KERNEL_TARGET
#include "numerics/vectors_kernel.h"

/* AVX-512 brings fused instructions with it, so these loops stop at AVX2. */
#ifdef HAS_WIDE_KERNELS
#define KERNEL(name) avx2_##name
#define KERNEL_BYTES 32
#define KERNEL_TARGET __attribute__((target("avx2")))
#include "numerics/vectors_kernel.h"
#define WIDEST(name) (vectors_in_use >= VECTORS_AVX2 ? avx2_##name : portable_##name)
#else
#define WIDEST(name) portable_##name
#endif

vector_unit vectors_in_use = VECTORS_PORTABLE;

void vectors_allow(int32_t widest_bits) {
  vectors_in_use = VECTORS_PORTABLE;
#ifdef HAS_WIDE_KERNELS
  if (widest_bits >= 512 && __builtin_cpu_supports("avx512bw")) {
    vectors_in_use = VECTORS_AVX512;
  } else if (widest_bits >= 256 && __builtin_cpu_supports("avx2")) {
    vectors_in_use = VECTORS_AVX2;
  }
#else
  (void)widest_bits;
#endif
}

void exp_all(const double *x, double *value, int32_t size) {
  WIDEST(exp)(x, value, size);
}

void log_all_ordinary(const double *x, double *value, int32_t size) {
  WIDEST(log)(x, value, size);
}

void log_all(const double *x, double *value, int32_t size) {
  int32_t ordinary = 0;
  while (ordinary < size && x[ordinary] >= DBL_MIN && x[ordinary] <= DBL_MAX) {
    ordinary++;
  }
  WIDEST(log)(x, value, ordinary);
  for (int32_t i = ordinary; i < size; i++) {
    value[i] = log(x[i]);
  }
}

void polynomial_at_all(const double *term, const double *s, double *value,
                       int32_t size) {
  WIDEST(polynomial)(term, s, value, size);
}

void multiply_by_square(const double *row, const double *matrix, double *product) {
  WIDEST(multiply)(row, matrix, product);
}
