/* Each log (x)_k = log Gamma(x + k) - log Gamma(x) is Stirling's series at x + 8,
 * with the eight factors between put back. No branch depends on the data, so the
 * loops run in vector lanes. */
#include "regression/likelihood.h"

#include "numerics/arithmetic.h"
#include "numerics/kernel.h"

enum { CHUNK = 64, SHIFT = 8 };

/* Beyond this the factors cancel, and their product would soon overflow. */
static const double FACTORS_CANCEL = 1e30;

/* The two points of a rise, x + 8 and x + 8 + k, whose ratio is 1 + growth. */
typedef struct {
  double per_start, per_end, growth, shrinkage;
} rise;

static ALWAYS_INLINE rise rise_of(double x, double k) {
  const double start = x + SHIFT;
  const double end = start + k;
  const double per_both = 1 / (start * end);
  const double per_start = end * per_both;
  const double per_end = start * per_both;
  return (rise){per_start, per_end, k * per_start, start * per_end};
}

/* log1p(x) is log(1 + x), and this over 1 + x. */
static ALWAYS_INLINE double lost_beside_one(double x) { return x - ((1 + x) - 1); }

/* The remainders of Stirling's series for log Gamma and for digamma, at 1 / t. */
static ALWAYS_INLINE double gamma_rest(double t) {
  const double r = t * t;
  const double late = -1.0 / 1680 + r * (1.0 / 1188 + r * (-691.0 / 360360));
  return t * (1.0 / 12 + r * (-1.0 / 360 + r * (1.0 / 1260 + r * late)));
}

static ALWAYS_INLINE double digamma_rest(double t) {
  const double r = t * t;
  const double late = -1.0 / 240 + r * (1.0 / 132 + r * (-691.0 / 32760));
  return t / 2 + r * (1.0 / 12 + r * (-1.0 / 120 + r * (1.0 / 252 + r * late)));
}

/* x (x + 1) ... (x + 7), with the factors paired from the two ends. */
static ALWAYS_INLINE double factors(double x) {
  const double u = x * (x + 7);
  return (u * (u + 6)) * ((u + 10) * (u + 12));
}

/* The derivative of its log. */
static ALWAYS_INLINE double factors_slope(double x) {
  const double u = x * (x + 7);
  const double outer = u * (u + 6);
  const double inner = (u + 10) * (u + 12);
  return (2 * x + 7) * ((2 * u + 6) * inner + (2 * u + 22) * outer) / (outer * inner);
}

/* The shapes a, b and a + b of a chunk of rows, and the same held below
 * FACTORS_CANCEL. */
typedef struct {
  double whole[3][CHUNK], held[3][CHUNK];
} chunk_shapes;

static ALWAYS_INLINE void find_shapes(const double *odds, double precision,
                                      int32_t size, chunk_shapes *shapes) {
  SIMD
  for (int32_t i = 0; i < size; i++) {
    shapes->whole[0][i] = precision * (1 + odds[i]);
    shapes->whole[1][i] = precision * (1 + 1 / odds[i]);
    shapes->whole[2][i] = shapes->whole[0][i] + shapes->whole[1][i];
  }
  for (int32_t part = 0; part < 3; part++) {
    SIMD
    for (int32_t i = 0; i < size; i++) {
      shapes->held[part][i] = smaller(shapes->whole[part][i], FACTORS_CANCEL);
    }
  }
}

static ALWAYS_INLINE double rest_of(rise r) {
  return gamma_rest(r.per_end) - gamma_rest(r.per_start);
}

/* The ratios of a's and b's rises are taken over that of their sum, and all that is
 * left then shares a third logarithm. */
static ALWAYS_INLINE void chunk_values(const double *y, const double *m,
                                       const double *odds, double precision,
                                       int32_t size, double *value) {
  chunk_shapes shapes;
  double logs[3][CHUNK];
  double powers[2][CHUNK];
  find_shapes(odds, precision, size, &shapes);
  SIMD
  for (int32_t i = 0; i < size; i++) {
    const rise a = rise_of(shapes.whole[0][i], y[i]);
    const rise b = rise_of(shapes.whole[1][i], m[i]);
    const rise s = rise_of(shapes.whole[2][i], y[i] + m[i]);
    const double a_growth = (a.growth - s.growth) * s.shrinkage;
    const double b_growth = (b.growth - s.growth) * s.shrinkage;
    logs[0][i] = 1 + a_growth;
    logs[1][i] = 1 + b_growth;
    logs[2][i] = 1 + s.growth;
    powers[0][i] = shapes.whole[0][i] + (y[i] + (SHIFT - 0.5));
    powers[1][i] = shapes.whole[1][i] + (m[i] + (SHIFT - 0.5));
    value[i] = rest_of(a) + rest_of(b) - rest_of(s) +
               logs[2][i] * (powers[0][i] * a.shrinkage * lost_beside_one(a_growth) +
                             powers[1][i] * b.shrinkage * lost_beside_one(b_growth));
  }
  SIMD
  for (int32_t i = 0; i < size; i++) {
    const double a = shapes.held[0][i];
    const double b = shapes.held[1][i];
    const double s = shapes.held[2][i];
    const double ratio = logs[2][i];
    const double cube = ratio * ratio * ratio;
    const double root =
        (factors(a) / factors(a + y[i])) * (factors(b) / factors(b + m[i])) *
        (factors(s + (y[i] + m[i])) / factors(s)) * (cube * cube * ratio);
    logs[2][i] = root * root * ratio;
  }
  for (int32_t part = 0; part < 3; part++) {
    log_all_ordinary(logs[part], logs[part], size);
  }
  SIMD
  for (int32_t i = 0; i < size; i++) {
    value[i] += powers[0][i] * logs[0][i] + powers[1][i] * logs[1][i] + logs[2][i] / 2;
  }
}

static ALWAYS_INLINE void rows_values_loop(const count_rows *rows, const double *odds,
                                           double precision, double *value) {
  for (int32_t i = 0; i < rows->size; i += CHUNK) {
    chunk_values(rows->hits + i, rows->misses + i, odds + i, precision,
                 fewer(CHUNK, rows->size - i), value + i);
  }
}

DEFINE_KERNEL(rows_values,
              (const count_rows *rows, const double *odds, double precision,
               double *value),
              (rows, odds, precision, value))

static ALWAYS_INLINE void shared_values_loop(const count_rows *sums, const double *eta,
                                             const double *odds, double precision,
                                             double *value) {
  for (int32_t first = 0; first < sums->size; first += CHUNK) {
    const int32_t size = fewer(CHUNK, sums->size - first);
    double logs[2][CHUNK];
    SIMD
    for (int32_t i = 0; i < size; i++) {
      const double e = odds[first + i];
      const double a = precision * (1 + e);
      const double per_sum = 1 / (a * (1 + e) + SHIFT * e);
      logs[0][i] = (a + SHIFT) * e * per_sum;
      logs[1][i] = (a + SHIFT * e) * per_sum;
    }
    log_all_ordinary(logs[0], logs[0], size);
    log_all_ordinary(logs[1], logs[1], size);
    SIMD
    for (int32_t i = 0; i < size; i++) {
      const double left = eta[first + i] + LINEAR_BEYOND;
      const double right = LINEAR_BEYOND - eta[first + i];
      value[first + i] =
          sums->hits[first + i] * (logs[0][i] + (left - fabs(left)) / 2) +
          sums->misses[first + i] * (logs[1][i] + (right - fabs(right)) / 2);
    }
  }
}

DEFINE_KERNEL(shared_values,
              (const count_rows *sums, const double *eta, const double *odds,
               double precision, double *value),
              (sums, eta, odds, precision, value))

/* digamma(x + k) - digamma(x) */
static ALWAYS_INLINE void digamma_rises(const double *x, const double *held,
                                        const double *k, int32_t size, double *value) {
  double logs[CHUNK];
  SIMD
  for (int32_t i = 0; i < size; i++) {
    const rise r = rise_of(x[i], k[i]);
    logs[i] = 1 + r.growth;
    value[i] = lost_beside_one(r.growth) * r.shrinkage +
               (digamma_rest(r.per_start) - digamma_rest(r.per_end)) +
               (factors_slope(held[i]) - factors_slope(held[i] + k[i]));
  }
  log_all_ordinary(logs, logs, size);
  SIMD
  for (int32_t i = 0; i < size; i++) {
    value[i] += logs[i];
  }
}

static ALWAYS_INLINE void chunk_slopes(const double *y, const double *m,
                                       const double *odds, double precision,
                                       int32_t size, double *slope) {
  chunk_shapes shapes;
  double trials[CHUNK];
  double rises[3][CHUNK];
  find_shapes(odds, precision, size, &shapes);
  SIMD
  for (int32_t i = 0; i < size; i++) {
    trials[i] = y[i] + m[i];
  }
  const double *const counts[3] = {y, m, trials};
  for (int32_t part = 0; part < 3; part++) {
    digamma_rises(shapes.whole[part], shapes.held[part], counts[part], size,
                  rises[part]);
  }
  SIMD
  for (int32_t i = 0; i < size; i++) {
    slope[i] = precision * (odds[i] * (rises[0][i] - rises[2][i]) -
                            (rises[1][i] - rises[2][i]) / odds[i]);
  }
}

static ALWAYS_INLINE void rows_slopes_loop(const count_rows *rows, const double *odds,
                                           double precision, double *slope) {
  for (int32_t i = 0; i < rows->size; i += CHUNK) {
    chunk_slopes(rows->hits + i, rows->misses + i, odds + i, precision,
                 fewer(CHUNK, rows->size - i), slope + i);
  }
}

DEFINE_KERNEL(rows_slopes,
              (const count_rows *rows, const double *odds, double precision,
               double *slope),
              (rows, odds, precision, slope))
