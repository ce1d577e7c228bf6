#include "numerics/pochhammer.h"

#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/kernel.h"

#include <string.h>

/* From here on, seven terms of Stirling's series reach rounding error. */
static const double STIRLING_FROM = 10;
static const double LOG_ROOT_TWO_PI = 0.918938533204672742;

/* log Gamma(x) less (x - 1/2) log x - x + log sqrt(2 pi). */
static ALWAYS_INLINE double stirling_remainder(double x) {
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

enum { NODES = POLYNOMIAL_TERMS };

/* Adds log_factors() at every node. */
static ALWAYS_INLINE void add_factors(const double *a, double first, int32_t factors,
                                      double *value) {
  double product[NODES];
  SIMD
  for (int32_t i = 0; i < NODES; i++) {
    product[i] = 1;
  }
  for (int32_t m = 0; m < factors; m++) {
    const double inverse = 1 / (first + m);
    SIMD
    for (int32_t i = 0; i < NODES; i++) {
      product[i] *= 1 + a[i] * inverse;
    }
  }
  log_all_ordinary(product, product, NODES);
  SIMD
  for (int32_t i = 0; i < NODES; i++) {
    value[i] += product[i];
  }
}

/* What log_pochhammer_ratio() needs of a + 1 at every node. */
typedef struct {
  double x[NODES], log[NODES], remainder[NODES], log_gamma[NODES];
} gamma_parts;

static ALWAYS_INLINE void parts_of_nodes(const double *a, gamma_parts *parts) {
  double shifted[NODES];
  double skipped[NODES];
  double log_shifted[NODES];
  for (int32_t i = 0; i < NODES; i++) {
    parts->x[i] = a[i] + 1;
    double x = parts->x[i];
    double product = 1;
    while (x < STIRLING_FROM) {
      product *= x;
      x += 1;
    }
    shifted[i] = x;
    skipped[i] = product;
  }
  log_all_ordinary(shifted, log_shifted, NODES);
  log_all_ordinary(skipped, skipped, NODES);
  /* The log and the remainder are used only where there was no shift. */
  SIMD
  for (int32_t i = 0; i < NODES; i++) {
    parts->log[i] = log_shifted[i];
    parts->remainder[i] = stirling_remainder(shifted[i]);
    parts->log_gamma[i] = (shifted[i] - 0.5) * log_shifted[i] - shifted[i] +
                          LOG_ROOT_TWO_PI + parts->remainder[i] - skipped[i];
  }
}

/* log_pochhammer_ratio() at every node, for y >= STIRLING_FROM. */
static ALWAYS_INLINE void ratios_at_nodes(const double *a, const gamma_parts *nodes,
                                          double y, double *value) {
  const double log_y = log(y);
  const double remainder = stirling_remainder(y);
  const double log_gamma_y = (y - 0.5) * log_y - y + LOG_ROOT_TWO_PI + remainder;
  double rise[NODES];
  double log_base[NODES];
  double share[NODES];
  double ratio[NODES];
  double log_ratio[NODES];
  for (int32_t i = 0; i < NODES; i++) {
    const bool is_y_larger = y > a[i];
    rise[i] = is_y_larger ? a[i] : y - 1;
    share[i] = is_y_larger ? y : nodes->x[i];
    log_base[i] = is_y_larger ? log_y : nodes->log[i];
    value[i] = is_y_larger ? remainder + nodes->log_gamma[i]
                           : nodes->remainder[i] + log_gamma_y;
  }
  SIMD
  for (int32_t i = 0; i < NODES; i++) {
    share[i] = rise[i] / share[i];
    ratio[i] = 1 + share[i];
  }
  log_all_ordinary(ratio, log_ratio, NODES);
  SIMD
  for (int32_t i = 0; i < NODES; i++) {
    /* What rounding took from the ratio is put back, as log1p() would. */
    const double log1p_share = log_ratio[i] + (share[i] - (ratio[i] - 1)) / ratio[i];
    value[i] = (y + a[i] - 0.5) * log1p_share + rise[i] * (log_base[i] - 1) +
               (stirling_remainder(y + a[i]) - value[i]);
  }
}

static ALWAYS_INLINE void pochhammer_sum_at_nodes_loop(const pochhammer_sum *sum,
                                                       double *total) {
  double a[NODES];
  memcpy(a, total, sizeof a);
  const bool is_huge = larger(a[0], a[NODES - 1]) >= 1e20;
  for (int32_t i = 0; i < NODES; i++) {
    total[i] = is_huge ? sum_at(sum, a[i]) : 0;
  }
  gamma_parts nodes;
  bool has_parts = false;
  double value[NODES] = {0};
  double count = 1;
  for (int32_t c = sum->size - 1; c >= 0 && !is_huge; c--) {
    const double y = sum->count[c];
    if (y < STIRLING_FROM || (y - count < STIRLING_FROM && c % 16 != 15)) {
      add_factors(a, count, (int32_t)(y - count), value);
    } else {
      if (!has_parts) {
        parts_of_nodes(a, &nodes);
        has_parts = true;
      }
      ratios_at_nodes(a, &nodes, y, value);
    }
    count = y;
    const double copies = sum->copies[c];
    SIMD
    for (int32_t i = 0; i < NODES; i++) {
      total[i] += copies * value[i];
    }
  }
}

DEFINE_KERNEL(pochhammer_sum_at_nodes, (const pochhammer_sum *sum, double *a), (sum, a))

void pochhammer_sum_fit_panel(const pochhammer_sum *sum, int32_t panel,
                              polynomial *fit) {
  double values[NODES];
  for (int32_t i = 0; i < NODES; i++) {
    const double s = polynomial_node[i];
    values[i] = panel == 0
                    ? (s + 1) * (POCHHAMMER_FIRST_EDGE / 2)
                    : pochhammer_panel_centre(panel) + s * (POCHHAMMER_PANEL_WIDTH / 2);
  }
  if (panel > 0) {
    exp_all(values, values, NODES);
  }
  pochhammer_sum_at_nodes(sum, values);
  polynomial_fit(fit, values);
}

void pochhammer_sum_interpolate(pochhammer_sum *sum, int32_t panel) {
  if (panel < POCHHAMMER_PANELS && sum->panel[panel] == NULL) {
    polynomial *const fit = SCRATCH(polynomial, 1);
    pochhammer_sum_fit_panel(sum, panel, fit);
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
    pochhammer_sum_fit_panel(sum, panel, &unkept);
  }
  const double s = pochhammer_panel_position(panel, log_a, a);
  double first = 0;
  double second = 0;
  polynomial_derivatives(fit, s, &first, &second);
  const double stretch =
      panel == 0 ? a * (2 / POCHHAMMER_FIRST_EDGE) : 2 / POCHHAMMER_PANEL_WIDTH;
  first *= stretch;
  second *= stretch * stretch;
  const pochhammer_slopes slopes = {first,
                                    larger(panel == 0 ? -second : first - second, 0)};
  return slopes;
}
