/* The loops of vectors.c, included once for each vector width with KERNEL(name),
 * KERNEL_BYTES and KERNEL_TARGET defined. */

typedef double KERNEL(reals) __attribute__((vector_size(KERNEL_BYTES)));
typedef uint64_t KERNEL(bits) __attribute__((vector_size(KERNEL_BYTES)));
#define REALS KERNEL(reals)
#define BITS KERNEL(bits)
#define LANES (KERNEL_BYTES / 8)
#define INLINE KERNEL_TARGET static ALWAYS_INLINE

/* Lanes past the end of the array repeat its last element. */
INLINE REALS KERNEL(load)(const double *x, int32_t left) {
  REALS loaded = {0};
  if (left >= LANES) {
    memcpy(&loaded, x, sizeof loaded);
  } else {
    UNROLL
    for (int32_t lane = 0; lane < LANES; lane++) {
      loaded[lane] = x[fewer(lane, left - 1)];
    }
  }
  return loaded;
}

INLINE void KERNEL(store)(REALS value, double *x, int32_t left) {
  if (left >= LANES) {
    memcpy(x, &value, sizeof value);
  } else {
    UNROLL
    for (int32_t lane = LANES - 1; lane >= 0; lane--) {
      x[fewer(lane, left - 1)] = value[lane];
    }
  }
}

INLINE REALS KERNEL(cubic)(const double *c, REALS s, REALS s2) {
  return (c[0] + c[1] * s) + (c[2] + c[3] * s) * s2;
}

INLINE REALS KERNEL(twelve_terms)(const double *c, REALS s) {
  const REALS s2 = s * s;
  const REALS s4 = s2 * s2;
  return KERNEL(cubic)(c, s, s2) +
         (KERNEL(cubic)(c + 4, s, s2) + KERNEL(cubic)(c + 8, s, s2) * s4) * s4;
}

/* exp(x) = 2^k exp(r), with |r| at most half of log 2. */
KERNEL_TARGET static void KERNEL(exp)(const double *array, double *value,
                                      int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    const REALS x = KERNEL(load)(array + i, size - i);
    const REALS shifted = x * (1 / LOG_TWO) + ROUNDER;
    const REALS k = shifted - ROUNDER;
    const REALS r = (x - k * LOG_TWO_HIGH) - k * LOG_TWO_LOW;
    const REALS near_one = 1 + (r + r * r * KERNEL(twelve_terms)(EXP_SERIES, r));
    const REALS half_power = (REALS)(((BITS)shifted + 1022) << 52); /* k may be 1024 */
    const BITS is_huge = (BITS)(x > LOG_LARGEST);
    const BITS is_outside = is_huge | (BITS)(x < LOG_SMALLEST);
    const BITS inside = (BITS)(2 * near_one * half_power);
    const BITS result = (inside & ~is_outside) | (is_huge & INFINITY_BITS);
    KERNEL(store)((REALS)result, value + i, size - i);
  }
}

/* log(2^k (1 + f)) = k log 2 + 2 atanh(f / (2 + f)), with 1 + f within a factor
 * of root 2 from 1. For normal, positive x. */
KERNEL_TARGET static void KERNEL(log)(const double *array, double *value,
                                      int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    const BITS x =
        (BITS)KERNEL(load)(array + i, size - i) + (ONE_BITS - ROOT_HALF_BITS);
    const REALS k = (REALS)((x >> 52) + ROUNDER_BITS) - (ROUNDER + 1023);
    const REALS f = (REALS)((x & FRACTION_BITS) + ROOT_HALF_BITS) - 1;
    const REALS s = f / (2 + f);
    const REALS rest = s * s * KERNEL(twelve_terms)(ATANH_SERIES, s * s);
    const REALS result = k * LOG_TWO_HIGH + (f - (s * (f - rest) - k * LOG_TWO_LOW));
    KERNEL(store)(result, value + i, size - i);
  }
}

KERNEL_TARGET static void KERNEL(polynomial)(const double *c, const double *array,
                                             double *value, int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    const REALS s = KERNEL(load)(array + i, size - i);
    const REALS s2 = s * s;
    const REALS s4 = s2 * s2;
    const REALS low = KERNEL(cubic)(c, s, s2) + KERNEL(cubic)(c + 4, s, s2) * s4;
    const REALS high = KERNEL(cubic)(c + 8, s, s2) + KERNEL(cubic)(c + 12, s, s2) * s4;
    KERNEL(store)(low + high * (s4 * s4), value + i, size - i);
  }
}

KERNEL_TARGET static void KERNEL(multiply)(const double *row, const double *matrix,
                                           double *product) {
  UNROLL
  for (int64_t j = 0; j < SQUARE_SIDE; j += LANES) {
    REALS sum[2] = {{0}, {0}};
    UNROLL_8
    for (int64_t i = 0; i < SQUARE_SIDE; i++) {
      sum[i % 2] += row[i] * KERNEL(load)(matrix + i * SQUARE_SIDE + j, LANES);
    }
    KERNEL(store)(sum[0] + sum[1], product + j, LANES);
  }
}

#undef REALS
#undef BITS
#undef LANES
#undef INLINE
#undef KERNEL
#undef KERNEL_BYTES
#undef KERNEL_TARGET
