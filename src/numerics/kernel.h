/* Loops in plain C that are compiled twice: for any processor, and for AVX2. They
 * must work element by element, so that the width cannot change a result. */
#ifndef PERFECTSAMPLING_NUMERICS_KERNEL_H
#define PERFECTSAMPLING_NUMERICS_KERNEL_H

#include "base/compiler.h"
#include "numerics/vectors.h"

/* Arrays are padded to a multiple of this. */
enum { LANE_COUNT = 4 };

static inline int32_t padded(int32_t size) {
  return (size + LANE_COUNT - 1) / LANE_COUNT * LANE_COUNT;
}

/* Defines the function `name` from the inline function `name_loop`. */
#ifdef HAS_WIDE_KERNELS
#define DEFINE_KERNEL(name, parameters, arguments)                                     \
  __attribute__((target("avx2"))) static void name##_avx2 parameters {                 \
    name##_loop arguments;                                                             \
  }                                                                                    \
  void name parameters {                                                               \
    if (vectors_in_use >= VECTORS_AVX2) {                                              \
      name##_avx2 arguments;                                                           \
    } else {                                                                           \
      name##_loop arguments;                                                           \
    }                                                                                  \
  }
#else
#define DEFINE_KERNEL(name, parameters, arguments)                                     \
  void name parameters { name##_loop arguments; }
#endif

#endif
