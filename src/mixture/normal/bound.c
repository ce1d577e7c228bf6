/* The envelope over one box. With f the density at the box's centre, and
 * phi(mu) = sum_i N(x_i; mu) / f(x_i), Jensen's inequality gives
 *
 *   loglik <= loglik(centre) + n log(G / n),   G = sum_k w_k phi(mu_k).
 *
 * A line above each phi makes G multilinear, and a tangent removes the log. */
#include "mixture/normal/normal.h"
#include "numerics/arithmetic.h"

/* Beyond this half-width, three values of phi say too little about the rest. */
static const double WIDE = 1.5;

typedef struct {
  double centre[MAX_COORDINATES], half[MAX_COORDINATES], weight[MAX_MEANS];
  double loglik;
  double level[MAX_MEANS], rise[MAX_MEANS]; /* phi's line: level +- rise at the ends */
  double heaviest[MAX_MEANS];               /* the weights' maxima */
  double looseness[MAX_COORDINATES];
} box_survey;

/* Never below exp(x), even where that underflows. */
static double exp_above(double x) { return x < -40 ? 5e-18 : exp(x); }

static double log_kernel(double x, double mean) { return -(x - mean) * (x - mean) / 2; }

/* log phi(mu + t) + t^2 / 2 is convex, so phi is below this between two knots. */
static double peak_between(double left, double right, double width) {
  const double chord = log(right / left) / width + width / 2;
  const double t = clamp(chord, 0, width);
  return left * exp(t * (chord - t / 2));
}

/* phi'' >= -phi, so between knots it is at most peak * half^2 / 8 above its chord. */
static void fit_line(box_survey *survey, int32_t k, const double knot[3]) {
  const double half = survey->half[k];
  const double peak = larger(peak_between(knot[0], knot[1], half),
                             peak_between(knot[1], knot[2], half));
  const double level =
      larger((knot[0] + knot[2]) / 2, knot[1]) + peak * half * half / 8;
  const bool is_tilted = level < peak;
  survey->level[k] = isfinite(knot[0] + knot[2]) ? smaller(level, peak) : INFINITY;
  survey->rise[k] = is_tilted ? (knot[2] - knot[0]) / 2 : 0;
}

static void survey_data(const normal_mixture *model, const mixture_box *box,
                        box_survey *survey) {
  double knot[MAX_MEANS][3] = {{0}};
  double kernel[MAX_MEANS];
  for (int32_t i = 0; i < model->size; i++) {
    const double x = model->x[i];
    const double log_f =
        log_density_at(x, model->means, survey->centre, survey->weight, kernel);
    survey->loglik += log_f;
    for (int32_t k = 0; k < model->means; k++) {
      if (survey->half[k] > WIDE) {
        knot[k][1] +=
            exp_above(log_kernel(x, clamp(x, box->low[k], box->high[k])) - log_f);
      } else {
        knot[k][0] += exp_above(log_kernel(x, box->low[k]) - log_f);
        knot[k][1] += kernel[k] + 5e-18;
        knot[k][2] += exp_above(log_kernel(x, box->high[k]) - log_f);
      }
    }
  }
  for (int32_t k = 0; k < model->means; k++) {
    survey->level[k] = knot[k][1];
    if (survey->half[k] <= WIDE) {
      fit_line(survey, k, knot[k]);
    }
  }
}

static double side_of(int32_t corner, int32_t stick) {
  return (corner >> stick) % 2 == 1 ? 1 : -1;
}

static void corner_weights(const normal_mixture *model, const mixture_box *box,
                           int32_t corner, double *weight) {
  double point[MAX_COORDINATES] = {0};
  for (int32_t j = model->means; j < coordinates_of(model); j++) {
    point[j] = side_of(corner, j - model->means) > 0 ? box->high[j] : box->low[j];
  }
  weights_at(model, box, point, weight);
}

/* G is below `*level` plus each coordinate's `rise` times its place from -1 to 1.
 * Returns G's maximum. Both are extreme at corners. */
static double fit_plane(const normal_mixture *model, const mixture_box *box,
                        box_survey *survey, double *level, double *rise) {
  const int32_t means = model->means;
  const int32_t corners = 1 << (means - 1);
  double weight[1 << (MAX_MEANS - 1)][MAX_MEANS] = {{0}};
  for (int32_t corner = 0; corner < corners; corner++) {
    corner_weights(model, box, corner, weight[corner]);
    for (int32_t k = 0; k < means; k++) {
      rise[k] = survey->weight[k] * survey->rise[k];
      survey->heaviest[k] = larger(survey->heaviest[k], weight[corner][k]);
      for (int32_t stick = 0; stick < means - 1; stick++) {
        rise[means + stick] +=
            side_of(corner, stick) * weight[corner][k] * survey->level[k] / corners;
      }
    }
  }
  double top = 0;
  *level = -INFINITY;
  for (int32_t corner = 0; corner < corners; corner++) {
    double value = 0;
    double excess = 0;
    for (int32_t k = 0; k < means; k++) {
      const double own = weight[corner][k];
      value += own * (survey->level[k] + fabs(survey->rise[k]));
      excess += own * survey->level[k] +
                fabs((own - survey->weight[k]) * survey->rise[k]) -
                (k < means - 1 ? side_of(corner, k) * rise[means + k] : 0);
    }
    top = value <= top ? top : value; /* keeps a NaN */
    *level = larger(*level, excess);
  }
  return top;
}

/* Each observation on its own, with the nearest means that the box allows. */
static double nearest_bound(const normal_mixture *model, const mixture_box *box,
                            const box_survey *survey) {
  double bound = 0;
  double mean[MAX_MEANS];
  double kernel[MAX_MEANS];
  for (int32_t i = 0; i < model->size; i++) {
    const double x = model->x[i];
    double best = -INFINITY;
    for (int32_t k = 0; k < model->means; k++) {
      mean[k] = clamp(x, box->low[k], box->high[k]);
      best = larger(best, log_kernel(x, mean[k]));
    }
    bound +=
        smaller(best, log_density_at(x, model->means, mean, survey->heaviest, kernel));
  }
  return bound;
}

/* The curvature that a plane misses, as if the observations' components were known. */
static void rate_looseness(const normal_mixture *model, const mixture_box *box,
                           box_survey *survey) {
  double total = 0;
  for (int32_t k = 0; k < model->means; k++) {
    survey->level[k] = smaller(survey->level[k], 1e200);
    total += survey->weight[k] * survey->level[k];
  }
  for (int32_t k = 0; k < model->means; k++) {
    const double count = model->size * survey->weight[k] * survey->level[k] / total;
    const double half = survey->half[k];
    survey->looseness[k] +=
        count * (half < 1 ? half * half : 1 + log(smaller(half, 1e9))) * 1.5;
    for (int32_t stick = 0; stick <= fewer(k, model->means - 2); stick++) {
      const int32_t j = model->means + stick;
      const bool is_near = (stick == k) != box->is_mirrored[stick];
      const double change =
          survey->half[j] / (is_near ? survey->centre[j] : 1 - survey->centre[j]);
      survey->looseness[j] += count * change * change;
    }
  }
}

static void bound_likelihood(const normal_mixture *model, mixture_box *box,
                             box_survey *survey) {
  const double size = model->size;
  double level = 0;
  double rise[MAX_COORDINATES] = {0};
  survey_data(model, box, survey);
  const double top = fit_plane(model, box, survey, &level, rise);
  const double highest = survey->loglik + size * log(top / size);
  const double nearest =
      top < 1.3 * size ? INFINITY : nearest_bound(model, box, survey);
  const bool is_tilted = highest < nearest;
  box->height = is_tilted ? highest + size * (level / top - 1) : nearest;
  for (int32_t j = 0; j < coordinates_of(model); j++) {
    box->slope[j] = is_tilted ? size * (rise[j] / top) / survey->half[j] : 0;
  }
  rate_looseness(model, box, survey);
}

/* Adds a line above power * log(t), for t within `half` of `centre`: the tangent, or
 * for a negative power the chord. `sign` is the direction of t. */
static void add_power(mixture_box *box, box_survey *survey, int32_t j, double power,
                      double centre, double sign) {
  const double half = survey->half[j];
  if (power >= 0) {
    box->height += power * log(centre);
    box->slope[j] += sign * power / centre;
  } else {
    box->height += power * (log(centre - half) + log(centre + half)) / 2;
    box->slope[j] += sign * power * log1p(2 * half / (centre - half)) / (2 * half);
  }
  survey->looseness[j] += fabs(power) * (half / centre) * (half / centre);
}

static void bound_prior(const normal_mixture *model, mixture_box *box,
                        box_survey *survey, int32_t j) {
  const double centre = survey->centre[j];
  if (j < model->means) {
    const double sd = model->prior_sd;
    box->height -= (centre / sd) * (centre / sd) / 2;
    box->slope[j] -= centre / sd / sd;
    const double half = isinf(survey->half[j]) ? 1 : survey->half[j] / sd;
    survey->looseness[j] += half * half;
    return;
  }
  const stick_powers power = powers_of(model, box, j);
  add_power(box, survey, j, power.far, 1 - centre, -1);
  if (!has_pole(model, box, j)) {
    add_power(box, survey, j, power.near, centre, 1);
    return;
  }
  /* A pole is drawn as a pure power, so the line gives way to its maximum. */
  box->height += fabs(box->slope[j]) * survey->half[j];
  survey->looseness[j] += 4 * fabs(box->slope[j]) * survey->half[j];
  box->slope[j] = 0;
}

static double log_integral(const normal_mixture *model, const mixture_box *box,
                           int32_t j, double centre) {
  if (has_pole(model, box, j)) {
    const double shape = 1 + powers_of(model, box, j).near;
    return shape * log(box->high[j]) - log(shape);
  }
  const double width = box->high[j] - box->low[j];
  const double rate = fabs(box->slope[j]);
  const double peak = box->slope[j] > 0 ? box->high[j] : box->low[j];
  return rate * width < 1e-15
             ? log(width)
             : rate * fabs(peak - centre) + log(-expm1(-rate * width) / rate);
}

void bound_box(const normal_mixture *model, mixture_box *box) {
  box_survey survey = {.loglik = 0};
  for (int32_t j = 0; j < coordinates_of(model); j++) {
    survey.centre[j] = box_centre(model, box, j);
    survey.half[j] = (box->high[j] - box->low[j]) / 2;
  }
  weights_at(model, box, survey.centre, survey.weight);
  bound_likelihood(model, box, &survey);
  box->log_mass = 0;
  box->loosest = 0;
  for (int32_t j = 0; j < coordinates_of(model); j++) {
    bound_prior(model, box, &survey, j);
    box->log_mass += log_integral(model, box, j, survey.centre[j]);
    box->loosest = survey.looseness[j] > survey.looseness[box->loosest] ? (uint8_t)j
                                                                        : box->loosest;
  }
  box->log_mass += box->height;
}
