/* Loops in plain C that are compiled twice: for any processor, and for AVX2. They
 * must work element by element, so that the width cannot change a result. */
#ifndef PERFECTSAMPLING_NUMERICS_KERNEL_H
#define PERFECTSAMPLING_NUMERICS_KERNEL_H

#include "base/compiler.h"
#include "numerics/vectors.h"

#include <string.h>

/* Arrays are padded to a multiple of this. */
enum { LANE_COUNT = 4 };

static inline int32_t padded(int32_t size) {
  return (size + LANE_COUNT - 1) / LANE_COUNT * LANE_COUNT;
}

/* Copies a matrix into one whose columns are padded, and leaves the padding alone. */
static inline void copy_to_padded(double *to, const double *from, int32_t rows,
                                  int32_t columns) {
  for (int64_t j = 0; j < columns; j++) {
    memcpy(to + j * padded(rows), from + j * rows, (size_t)rows * sizeof *to);
  }
}

/* Defines the function `name` from the inline function `name_loop`. */
#ifdef HAS_WIDE_KERNELS
#define DEFINE_KERNEL(name, parameters, arguments)                                     \
  __attribute__((target("avx2"))) static void name##_avx2 parameters {                 \
    name##_loop arguments;                                                             \
  }                                                                                    \
  DEFINE_BY_WIDTH(name, name##_avx2, name##_loop, parameters, arguments)
#else
#define DEFINE_KERNEL(name, parameters, arguments)                                     \
  void name parameters { name##_loop arguments; }
#endif

#endif
