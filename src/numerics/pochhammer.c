#include "numerics/pochhammer.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

/* From here on, seven terms of Stirling's series reach rounding error. */
static const double STIRLING_FROM = 10;
static const double LOG_ROOT_TWO_PI = 0.918938533204672742;

/* log Gamma(x) less (x - 1/2) log x - x + log sqrt(2 pi). */
static inline double stirling_remainder(double x) {
  const double inverse = 1 / x;
  const double r = inverse * inverse;
  const double late = 1.0 / 1188 + r * (-691.0 / 360360 + r * (1.0 / 156));
  return inverse * (1.0 / 12 +
                    r * (-1.0 / 360 + r * (1.0 / 1260 + r * (-1.0 / 1680 + r * late))));
}

double log_gamma(double x) {
  double skipped = 1;
  while (x < STIRLING_FROM) {
    skipped *= x;
    x += 1;
  }
  return (x - 0.5) * log(x) - x + LOG_ROOT_TWO_PI + stirling_remainder(x) -
         log(skipped);
}

double stirling_error(double x) {
  return x >= STIRLING_FROM ? stirling_remainder(x)
                            : log_gamma(x) - ((x - 0.5) * log(x) - x + LOG_ROOT_TWO_PI);
}

/* log Gamma(x + d) - log Gamma(x) for large x, without the cancellation. */
static inline double log_gamma_rise(double x, double d) {
  return (x - 0.5) * log1p(d / x) + d * (log(x + d) - 1) +
         (stirling_remainder(x + d) - stirling_remainder(x));
}

/* The log of the product of a few factors 1 + a / m, from m = first on. */
static inline double log_factors(double a, double first, int32_t factors) {
  double above = 1;
  double below = 1;
  for (int32_t i = 0; i < factors; i++) {
    above *= a + (first + i);
    below *= first + i;
  }
  return log(above / below);
}

/* The value is log Gamma(a + y) - log Gamma(y) - log Gamma(a + 1), symmetric
 * in y and a + 1; the larger of the two is cancelled analytically. */
static inline double log_pochhammer_ratio_given(double a, double y,
                                                double log_gamma_a1) {
  if (y >= STIRLING_FROM && y > a) {
    return log_gamma_rise(y, a) - log_gamma_a1;
  }
  if (y >= STIRLING_FROM || a > 1e20) {
    return log_gamma_rise(a + 1, y - 1) - log_gamma(y);
  }
  return log_factors(a, 1, (int32_t)y - 1);
}

double log_pochhammer_ratio(double a, double y) {
  return log_pochhammer_ratio_given(a, y, log_gamma(a + 1));
}

pochhammer_sum pochhammer_sum_of(const double *sorted, int64_t size) {
  int32_t distinct = 0;
  for (int64_t i = 0; i < size && sorted[i] > 1; i++) {
    distinct += i == 0 || sorted[i] != sorted[i - 1];
  }
  double *const count = SCRATCH_ZEROS(double, 2 * (int64_t)distinct);
  double *const copies = count + distinct;
  int32_t last = -1;
  for (int64_t i = 0; i < size && sorted[i] > 1; i++) {
    last += i == 0 || sorted[i] != sorted[i - 1];
    count[last] = sorted[i];
    copies[last]++;
  }
  pochhammer_sum sum = {distinct, count, copies, 0, {NULL}};
  for (int32_t i = 0; i < distinct; i++) {
    sum.steepest += copies[i] * (1 + log(count[i] - 1)); /* a harmonic sum */
  }
  return sum;
}

static double sum_at(const pochhammer_sum *sum, double a) {
  const double log_gamma_a1 = log_gamma(a + 1);
  double total = 0;
  double count = 1;
  double value = 0;
  for (int32_t i = sum->size - 1; i >= 0; i--) {
    /* A count close above the last is a few factors more. Every so often the
     * value is worked out afresh, lest rounding build up. */
    const double gap = sum->count[i] - count;
    if (gap < STIRLING_FROM && a < 1e20 && i % 16 != 15) {
      value += log_factors(a, count, (int32_t)gap);
    } else {
      value = log_pochhammer_ratio_given(a, sum->count[i], log_gamma_a1);
    }
    count = sum->count[i];
    total += sum->copies[i] * value;
  }
  return total;
}

double pochhammer_sum_direct(const pochhammer_sum *sum, double log_a) {
  /* Further out a itself overflows, and each factor is a / m. */
  const double linear_from = 600;
  if (log_a <= linear_from) {
    return sum_at(sum, exp(log_a));
  }
  double factors = 0;
  for (int32_t i = 0; i < sum->size; i++) {
    factors += sum->copies[i] * (sum->count[i] - 1);
  }
  return sum_at(sum, exp(linear_from)) + factors * (log_a - linear_from);
}

/* Multiplies in the factors 1 + a / m for `factors` values of m from `first` on. */
static inline void multiply_factors(const double *a, double first, int32_t factors,
                                    double *product) {
  for (int32_t m = 0; m < factors; m++) {
    const double inverse = 1 / (first + m);
    SIMD
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      product[i] *= 1 + a[i] * inverse;
    }
  }
}

/* log_gamma_rise(y, a) at every node. */
static void log_gamma_rises(double y, const double *a, double *rise) {
  double ratio[POLYNOMIAL_TERMS];
  SIMD
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    ratio[i] = (y + a[i]) / y;
  }
  log_all(ratio, rise, POLYNOMIAL_TERMS);
  const double log_y = log(y);
  const double remainder = stirling_remainder(y);
  SIMD
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    /* What rounding took from the ratio is put back, as log1p() would. */
    const double log_ratio = rise[i] + (a[i] / y - (ratio[i] - 1)) / ratio[i];
    rise[i] = (y + a[i] - 0.5) * log_ratio + a[i] * (log_y - 1) +
              (stirling_remainder(y + a[i]) - remainder);
  }
}

/* sum_at() for the rising values `a` of a panel's nodes, all in one pass. */
static void sum_at_nodes(const pochhammer_sum *sum, const double *a, double *total) {
  double log_gamma_a1[POLYNOMIAL_TERMS];
  double value[POLYNOMIAL_TERMS] = {0};
  double count = 1;
  bool has_log_gammas = false;
  for (int32_t c = sum->size - 1; c >= 0; c--) {
    const double y = sum->count[c];
    if (y - count < STIRLING_FROM && c % 16 != 15) {
      double product[POLYNOMIAL_TERMS];
      for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
        product[i] = 1;
      }
      multiply_factors(a, count, (int32_t)(y - count), product);
      log_all(product, product, POLYNOMIAL_TERMS);
      for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
        value[i] += product[i];
      }
    } else {
      for (int32_t i = 0; i < POLYNOMIAL_TERMS && !has_log_gammas; i++) {
        log_gamma_a1[i] = log_gamma(a[i] + 1);
      }
      has_log_gammas = true;
      const bool is_above_nodes = y >= STIRLING_FROM && y > a[POLYNOMIAL_TERMS - 1];
      if (is_above_nodes) {
        log_gamma_rises(y, a, value);
      }
      for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
        value[i] = is_above_nodes
                       ? value[i] - log_gamma_a1[i]
                       : log_pochhammer_ratio_given(a[i], y, log_gamma_a1[i]);
      }
    }
    count = y;
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      total[i] += sum->copies[c] * value[i];
    }
  }
}

static void interpolate_panel(const pochhammer_sum *sum, int32_t panel,
                              polynomial *fit) {
  double a[POLYNOMIAL_TERMS];
  double values[POLYNOMIAL_TERMS] = {0};
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    const double s = polynomial_node[i];
    a[i] = panel == 0
               ? (s + 1) * (POCHHAMMER_FIRST_EDGE / 2)
               : exp(pochhammer_panel_centre(panel) + s * (POCHHAMMER_PANEL_WIDTH / 2));
  }
  if (a[POLYNOMIAL_TERMS - 1] < 1e20) {
    sum_at_nodes(sum, a, values);
  } else {
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      values[i] = sum_at(sum, a[i]);
    }
  }
  polynomial_fit(fit, values);
}

void pochhammer_sum_interpolate(pochhammer_sum *sum, int32_t panel) {
  if (panel < POCHHAMMER_PANELS && sum->panel[panel] == NULL) {
    polynomial *const fit = SCRATCH(polynomial, 1);
    interpolate_panel(sum, panel, fit);
    sum->panel[panel] = fit;
  }
}

void pochhammer_sum_at_all(const pochhammer_sum *sum, const double *log_a,
                           const double *a, double *value, int32_t size) {
  for (int32_t first = 0, end = 0; first < size; first = end) {
    const int32_t panel = pochhammer_panel_of(log_a[first]);
    if (!pochhammer_sum_has_panel(sum, panel)) {
      value[end++] = pochhammer_sum_direct(sum, log_a[first]);
      continue;
    }
    value[end++] = pochhammer_panel_position(panel, log_a[first], a[first]);
    for (; end < size; end++) {
      value[end] = pochhammer_panel_position(panel, log_a[end], a[end]);
      if (!(fabs(value[end]) <= 1)) {
        break;
      }
    }
    polynomial_at_all(sum->panel[panel]->term, value + first, value + first,
                      end - first);
  }
}

pochhammer_slopes pochhammer_sum_slopes(const pochhammer_sum *sum, double log_a,
                                        double a) {
  const int32_t panel = pochhammer_panel_of(log_a);
  polynomial unkept;
  const polynomial *fit = &unkept;
  if (pochhammer_sum_has_panel(sum, panel)) {
    fit = sum->panel[panel];
  } else {
    interpolate_panel(sum, panel, &unkept);
  }
  const double s = pochhammer_panel_position(panel, log_a, a);
  double first = 0;
  double second = 0;
  polynomial_derivatives(fit, s, &first, &second);
  const double stretch =
      panel == 0 ? a * (2 / POCHHAMMER_FIRST_EDGE) : 2 / POCHHAMMER_PANEL_WIDTH;
  first *= stretch;
  second *= stretch * stretch;
  const pochhammer_slopes slopes = {polynomial_at(fit, s), first,
                                    larger(panel == 0 ? -second : first - second, 0)};
  return slopes;
}
