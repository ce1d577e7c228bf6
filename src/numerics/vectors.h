/* Arithmetic on arrays, in the widest vectors that the processor has.
 *
 * Every width does the same operations on each element, none of them fused, so
 * the width cannot change a result. */
#ifndef PERFECTSAMPLING_NUMERICS_VECTORS_H
#define PERFECTSAMPLING_NUMERICS_VECTORS_H

#include <stdint.h>

/* Windows is left out because its GCC misaligns wide vectors on the stack. */
#if defined(__x86_64__) && !defined(_WIN32)
#define HAS_WIDE_KERNELS
#endif

typedef enum { VECTORS_PORTABLE, VECTORS_AVX2, VECTORS_AVX512 } vector_unit;

/* Set on the main thread, before a run starts. */
extern vector_unit vectors_in_use;
void vectors_allow(int32_t widest_bits);

/* Defines the function `name`, which calls `wide` where AVX2 is in use. */
#ifdef HAS_WIDE_KERNELS
#define DEFINE_BY_WIDTH(name, wide, narrow, parameters, arguments)                     \
  void name parameters {                                                               \
    if (vectors_in_use >= VECTORS_AVX2) {                                              \
      wide arguments;                                                                  \
    } else {                                                                           \
      narrow arguments;                                                                \
    }                                                                                  \
  }
#else
#define DEFINE_BY_WIDTH(name, wide, narrow, parameters, arguments)                     \
  void name parameters { narrow arguments; }
#endif

/* Each may work in place. Logs and exponentials are within 2 ulps, except that
 * exponentials below 1e-307 are 0. */
void exp_all(const double *x, double *value, int32_t size);
void log_all(const double *x, double *value, int32_t size);

/* For x that are known to be positive, finite and not subnormal. */
void log_all_ordinary(const double *x, double *value, int32_t size);

/* The polynomial with 16 coefficients `term`, constant first, at each s. */
void polynomial_at_all(const double *term, const double *s, double *value,
                       int32_t size);

/* A row of 8 times a matrix of 8 by 8. */
enum { SQUARE_SIDE = 8 };
void multiply_by_square(const double *row, const double *matrix, double *product);

#endif
