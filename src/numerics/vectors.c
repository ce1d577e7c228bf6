#include "numerics/vectors.h"

#include <float.h>
#include <math.h>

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

void log_all(const double *x, double *value, int32_t size) {
  int32_t ordinary = 0;
  while (ordinary < size && x[ordinary] >= DBL_MIN && x[ordinary] <= DBL_MAX) {
    ordinary++;
  }
  log_all_ordinary(x, value, ordinary);
  for (int32_t i = ordinary; i < size; i++) {
    value[i] = log(x[i]);
  }
}
