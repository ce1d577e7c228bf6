#include "numerics/tilted_normal.h"

#include "numerics/arithmetic.h"
#include "numerics/variates.h"

static const double ROOT_HALF = 0.707106781186547524;
static const double ROOT_TWO_PI = 2.50662827463100050;

/* The normal's upper tail over its density, for x >= 0. */
static double mills_ratio(double x) {
  if (x < 20) {
    return ROOT_TWO_PI / 2 * erfc(x * ROOT_HALF) * exp(x * x / 2);
  }
  const double r = 1 / (x * x);
  double series = 1;
  for (int32_t odd = 15; odd > 0; odd -= 2) {
    series = 1 - odd * r * series;
  }
  return series / x;
}

/* For exp(-gap t - t^2 / 2) / sqrt(2 pi), with t from 0 to `width`. */
static tilted_moments falling_moments(double gap, double width) {
  const double drop = width * (gap + width / 2);
  const double end = drop < 50 ? exp(-drop) : 0;
  const double mass =
      drop < 1e-6 ? width * (1 - width * (gap / 2 + width / 6))
                  : mills_ratio(gap) - (end > 0 ? end * mills_ratio(gap + width) : 0);
  tilted_moments moments = {log(mass / ROOT_TWO_PI), width / 2, width * width / 12};
  if (drop < 0.05) {
    return moments;
  }
  const double end_term = end > 0 ? width * end : 0;
  if (gap < 30 && width > 0.02) {
    moments.mean = (1 - end) / mass - gap;
    moments.variance = 1 - end_term / mass - moments.mean * (gap + moments.mean);
  } else {
    /* The exact formulas would cancel, and the law is all but exponential. */
    const double rate = end > 0 ? drop / width : gap;
    const double cut = end_term / (1 - end);
    moments.mean = 1 / rate - cut;
    moments.variance = 1 / (rate * rate) - (end > 0 ? cut * cut / end : 0);
  }
  return moments;
}

/* For the standard normal between a < 0 and b > 0. */
static tilted_moments central_moments(double a, double b) {
  if (a < -9 && b > 9) {
    return (tilted_moments){0, 0, 1};
  }
  const double mass = (erf(b * ROOT_HALF) - erf(a * ROOT_HALF)) / 2;
  if (b - a < 0.02) {
    return (tilted_moments){log(mass), (a + b) / 2, (b - a) * (b - a) / 12};
  }
  const double at_a = a < -9 ? 0 : exp(-a * a / 2) / (ROOT_TWO_PI * mass);
  const double at_b = b > 9 ? 0 : exp(-b * b / 2) / (ROOT_TWO_PI * mass);
  const double mean = at_a - at_b;
  return (tilted_moments){
      log(mass), mean, 1 + larger(a, -9) * at_a - smaller(b, 9) * at_b - mean * mean};
}

tilted_moments tilted_normal_moments(double slope, double low, double high) {
  const double peak = clamp(slope, low, high);
  tilted_moments moments = slope > low && slope < high
                               ? central_moments(low - slope, high - slope)
                               : falling_moments(fabs(peak - slope), high - low);
  moments.log_mass += peak * (slope - peak / 2);
  moments.mean = peak + (slope >= high ? -moments.mean : moments.mean);
  return moments;
}

/* By rejection, from a uniform or from Robert's (1995) exponential. An exponential
 * modulo the width is one truncated there. */
static double draw_falling(stream *source, double gap, double width) {
  if (width * (gap + width / 2) < 1) {
    for (;;) {
      const double t = width * draw_uniform(source);
      if (draw_exponential(source) > t * (gap + t / 2)) {
        return t;
      }
    }
  }
  const double scale = 2 / (gap + sqrt(gap * gap + 4));
  for (;;) {
    double t = scale * draw_exponential(source);
    while (t >= width) {
      t -= width;
    }
    if (2 * draw_exponential(source) > (t - scale) * (t - scale)) {
      return t;
    }
  }
}

double draw_tilted_normal(stream *source, double slope, double low, double high) {
  if (slope <= low) {
    return low + draw_falling(source, low - slope, high - low);
  }
  if (slope >= high) {
    return high - draw_falling(source, slope - high, high - low);
  }
  while (high - low > ROOT_TWO_PI) {
    const double u = slope + draw_normal(source);
    if (u > low && u < high) {
      return u;
    }
  }
  for (;;) {
    const double u = low + (high - low) * draw_uniform(source);
    if (2 * draw_exponential(source) > (u - slope) * (u - slope)) {
      return u;
    }
  }
}
