#define USE_FC_LEN_T
#include "numerics/matrix.h"

#include "numerics/arithmetic.h"
#include "numerics/kernel.h"

#include <R_ext/Lapack.h>
#include <string.h>

static ALWAYS_INLINE void matrix_times_loop(const double *x, int32_t rows,
                                            int32_t columns, const double *v,
                                            double *product) {
  for (int64_t i = 0; i < rows; i += LANE_COUNT) {
    double sum[LANE_COUNT] = {0};
    for (int64_t j = 0; j < columns; j++) {
      SIMD
      for (int32_t lane = 0; lane < LANE_COUNT; lane++) {
        sum[lane] += x[j * rows + i + lane] * v[j];
      }
    }
    memcpy(product + i, sum, sizeof sum);
  }
}

DEFINE_KERNEL(matrix_times,
              (const double *x, int32_t rows, int32_t columns, const double *v,
               double *product),
              (x, rows, columns, v, product))

static ALWAYS_INLINE void transpose_times_loop(const double *x, int32_t rows,
                                               int32_t columns, const double *v,
                                               double *product) {
  for (int64_t j = 0; j < columns; j++) {
    double sum[LANE_COUNT] = {0};
    for (int64_t i = 0; i < rows; i += LANE_COUNT) {
      SIMD
      for (int32_t lane = 0; lane < LANE_COUNT; lane++) {
        sum[lane] += x[j * rows + i + lane] * v[i + lane];
      }
    }
    product[j] = (sum[0] + sum[1]) + (sum[2] + sum[3]);
  }
}

DEFINE_KERNEL(transpose_times,
              (const double *x, int32_t rows, int32_t columns, const double *v,
               double *product),
              (x, rows, columns, v, product))

/* By Cholesky's factor, whose pivots are at least 1 but for rounding. */
void solve_with_identity(const double *a, int32_t size, double *b) {
  double factor[LARGEST_SQUARE][LARGEST_SQUARE] = {{0}};
  for (int32_t i = 0; i < size; i++) {
    for (int32_t j = 0; j <= i; j++) {
      double left = a[i * size + j];
      for (int32_t k = 0; k < j; k++) {
        left -= factor[i][k] * factor[j][k];
      }
      factor[i][j] = j < i ? left / factor[j][j] : sqrt(1 + larger(left, 0));
      b[i] = j < i ? b[i] - factor[i][j] * b[j] : b[i] / factor[i][i];
    }
  }
  for (int32_t i = size - 1; i >= 0; i--) {
    for (int32_t k = i + 1; k < size; k++) {
      b[i] -= factor[k][i] * b[k];
    }
    b[i] /= factor[i][i];
  }
}

/* Libraries differ in the sign that they give, and the draws must not. */
static void fix_sign(double *vector, int32_t size) {
  double leaning = 0;
  for (int32_t i = 0; i < size; i++) {
    leaning += vector[i] / (i + PI_DOUBLE);
  }
  for (int32_t i = 0; i < size && leaning < 0; i++) {
    vector[i] = -vector[i];
  }
}

bool symmetric_eigen(double *a, int32_t size, double *values) {
  for (int32_t i = 0; i < size * size; i++) {
    if (!isfinite(a[i])) {
      return false; /* LAPACK would report it through R's API */
    }
  }
  const int order = size;
  const int room = 3 * LARGEST_SQUARE;
  double work[3 * LARGEST_SQUARE];
  int failure = 0;
  /* Some builds of the BLAS cannot be entered by two threads at once. */
#ifdef _OPENMP
#pragma omp critical(perfectsampling_lapack)
#endif
  F77_CALL(dsyev)
  ("V", "U", &order, a, &order, values, work, &room, &failure FCONE FCONE);
  for (int64_t j = 0; j < size; j++) {
    fix_sign(a + j * size, size);
  }
  return failure == 0;
}
