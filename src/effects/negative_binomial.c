#include "effects/negative_binomial.h"

#include "numerics/pochhammer.h"

/* digamma(x) - log(x) */
static double digamma_less_log(double x) {
  const int32_t steps = x < 6 ? 6 : 0;
  const double start = x + steps;
  double skipped = 0;
  for (int32_t i = 0; i < steps; i++) {
    skipped += 1 / (x + i);
  }
  const double r = 1 / (start * start);
  return (start > x ? log(start / x) : 0) - skipped - 0.5 / start -
         r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r / 240)));
}

double size_score(double y, double mu, double k) {
  const double excess = (y - mu) / (k + mu);
  const double rest = y > 0 ? digamma_less_log(y + k) - digamma_less_log(k) : 0;
  return k *
         (rest + (excess > -0.5 ? log1p(excess) : log((k + y) / (k + mu))) - excess);
}

/* The incomplete beta function I_x(a, b) over x^a (1 - x)^b / B(a, b), by its
 * continued fraction (Abramowitz and Stegun, 26.5.8), for x below (a + 1) / (a + b +
 * 2). The convergents are kept with a denominator of 1. */
static double beta_fraction(double a, double b, double x) {
  double earlier_top = 0;
  double earlier_bottom = 1;
  double value = 1;
  for (int32_t step = 1; step < 200000; step++) {
    const int32_t m = step / 2;
    const double term = x * (step % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m)) /
                        ((a + step - 1) * (a + step));
    const double scale = 1 / (1 + term * earlier_bottom);
    const double next = (value + term * earlier_top) * scale;
    const bool is_settled = step % 2 == 1 && fabs(next - value) < 1e-11 * fabs(next);
    earlier_top = value * scale;
    earlier_bottom = scale;
    value = next;
    if (is_settled) {
      break;
    }
  }
  return value / a;
}

double rank_residual(double y, double mu, double k) {
  const double log_none = -k * log1p(mu / k);
  if (y == 0) {
    return expm1(log_none) / 2;
  }
  const double p = k / (k + mu);
  const double y_mass =
      k * exp(log_pochhammer_ratio(k, y) + log_none - y * log1p(k / mu));
  const double below = p < (k + 1) / (k + y + 2)
                           ? y_mass * beta_fraction(k, y, p)
                           : 1 - y_mass * beta_fraction(y, k, mu / (k + mu));
  return clamp(below + y_mass / y / 2, 0, 1) - 0.5;
}
