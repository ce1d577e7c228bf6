/* The loops that vectors.h declares. */
#include "numerics/lanes.h"

LANEWISE void store_rest(reals value, double *x, int32_t left) {
  if (left >= LANES) {
    store(value, x);
  } else {
    FOR_EACH_LANE(lane) { x[fewer(lane, left - 1)] = value[lane]; }
  }
}

LANEWISE void exp_all_lanes(const double *x, double *value, int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    store_rest(lanes_exp(load_rest(x + i, size - i)), value + i, size - i);
  }
}

EXPORT_LANES(exp_all, (const double *x, double *value, int32_t size), (x, value, size))

LANEWISE void log_all_ordinary_lanes(const double *x, double *value, int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    store_rest(lanes_log(load_rest(x + i, size - i)), value + i, size - i);
  }
}

EXPORT_LANES(log_all_ordinary, (const double *x, double *value, int32_t size),
             (x, value, size))

LANEWISE void polynomial_at_all_lanes(const double *term, const double *at,
                                      double *value, int32_t size) {
  for (int32_t i = 0; i < size; i += LANES) {
    const reals s = load_rest(at + i, size - i);
    const reals s2 = s * s;
    const reals s4 = s2 * s2;
    const reals low = lanes_cubic(term, s, s2) + lanes_cubic(term + 4, s, s2) * s4;
    const reals high =
        lanes_cubic(term + 8, s, s2) + lanes_cubic(term + 12, s, s2) * s4;
    store_rest(low + high * (s4 * s4), value + i, size - i);
  }
}

EXPORT_LANES(polynomial_at_all,
             (const double *term, const double *s, double *value, int32_t size),
             (term, s, value, size))

LANEWISE void multiply_by_square_lanes(const double *row, const double *matrix,
                                       double *product) {
  UNROLL
  for (int64_t j = 0; j < SQUARE_SIDE; j += LANES) {
    reals sum[2] = {{0}, {0}};
    UNROLL_8
    for (int64_t i = 0; i < SQUARE_SIDE; i++) {
      sum[i % 2] += row[i] * load(matrix + i * SQUARE_SIDE + j);
    }
    store(sum[0] + sum[1], product + j);
  }
}

EXPORT_LANES(multiply_by_square,
             (const double *row, const double *matrix, double *product),
             (row, matrix, product))
