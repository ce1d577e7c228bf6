/* The model's density, and proposals from a cover. */
#include "base/scratch.h"
#include "mixture/normal/normal.h"
#include "numerics/arithmetic.h"

stick_powers powers_of(const normal_mixture *model, const mixture_box *box, int32_t j) {
  const int32_t stick = j - model->means;
  const double own = model->prior - 1;
  const double later = (model->means - 1 - stick) * model->prior - 1;
  return box->is_mirrored[stick] ? (stick_powers){later, own}
                                 : (stick_powers){own, later};
}

bool has_pole(const normal_mixture *model, const mixture_box *box, int32_t j) {
  return j >= model->means && box->low[j] == 0 && powers_of(model, box, j).near < 0;
}

/* An endless range has its centre where a tangent best bounds the prior's tail. */
double box_centre(const normal_mixture *model, const mixture_box *box, int32_t j) {
  const double low = box->low[j];
  const double high = box->high[j];
  if (isinf(high)) {
    return (low + hypot(low, 2 * model->prior_sd)) / 2;
  }
  return isinf(low) ? (high - hypot(high, 2 * model->prior_sd)) / 2 : (low + high) / 2;
}

void weights_at(const normal_mixture *model, const mixture_box *box,
                const double *point, double *weight) {
  double left = 1;
  for (int32_t k = 0; k < model->means - 1; k++) {
    const double near = point[model->means + k];
    weight[k] = left * (box->is_mirrored[k] ? 1 - near : near);
    left *= box->is_mirrored[k] ? near : 1 - near;
  }
  weight[model->means - 1] = left;
}

double log_density_at(double x, int32_t means, const double *mean, const double *weight,
                      double *kernel) {
  double top = -INFINITY;
  for (int32_t k = 0; k < means; k++) {
    kernel[k] = -(x - mean[k]) * (x - mean[k]) / 2;
    top = larger(top, kernel[k]);
  }
  double sum = 0;
  for (int32_t k = 0; k < means; k++) {
    kernel[k] = kernel[k] == top ? 1 : kernel[k] < top - 700 ? 0 : exp(kernel[k] - top);
    sum += weight[k] * kernel[k];
  }
  for (int32_t k = 0; k < means; k++) {
    kernel[k] /= sum;
  }
  return top + log(sum);
}

typedef struct {
  const box_cover *cover;
  double point[MAX_COORDINATES], weight[MAX_MEANS];
} cover_proposal;

static double draw_coordinate(const normal_mixture *model, const mixture_box *box,
                              int32_t j, double u) {
  if (has_pole(model, box, j)) {
    return box->high[j] * pow(u, 1 / (1 + powers_of(model, box, j).near));
  }
  const double width = box->high[j] - box->low[j];
  const double rate = fabs(box->slope[j]);
  const double depth =
      rate * width < 1e-15 ? u * width : -log1p(u * expm1(-rate * width)) / rate;
  return box->slope[j] > 0 ? box->high[j] - depth : box->low[j] + depth;
}

/* A pole is in the envelope too, and so is left out of both. */
static double log_prior_at(const normal_mixture *model, const mixture_box *box,
                           int32_t j, double value) {
  if (j < model->means) {
    return -(value / model->prior_sd) * (value / model->prior_sd) / 2;
  }
  const stick_powers power = powers_of(model, box, j);
  const bool has_near_term = power.near != 0 && !has_pole(model, box, j);
  return (has_near_term ? power.near * log(value) : 0) + power.far * log1p(-value);
}

static double propose(void *workspace, stream *source) {
  cover_proposal *const own = workspace;
  const box_cover *const cover = own->cover;
  const normal_mixture *const model = cover->model;
  const mixture_box *const box =
      &cover->box[first_above(cover->cumulative, cover->boxes, draw_uniform(source))];
  double log_chance = -box->height;
  for (int32_t j = 0; j < coordinates_of(model); j++) {
    const double value = draw_coordinate(model, box, j, draw_uniform(source));
    if (j > 0 && j < model->means && value < own->point[j - 1]) {
      return -INFINITY;
    }
    own->point[j] = value;
    log_chance += log_prior_at(model, box, j, value) -
                  box->slope[j] * (value - box_centre(model, box, j));
  }
  weights_at(model, box, own->point, own->weight);
  double kernel[MAX_MEANS];
  for (int32_t i = 0; i < model->size; i++) {
    log_chance +=
        log_density_at(model->x[i], model->means, own->point, own->weight, kernel);
  }
  return log_chance;
}

static void store(void *workspace, int64_t row, stream *source) {
  (void)source;
  const cover_proposal *const own = workspace;
  const box_cover *const cover = own->cover;
  for (int32_t k = 0; k < cover->model->means; k++) {
    cover->means[row + cover->draws * k] = own->point[k];
    cover->weights[row + cover->draws * k] = own->weight[k];
  }
}

rejection_job cover_job(const box_cover *cover) {
  cover_proposal *const own = SCRATCH_ZEROS(cover_proposal, 1);
  own->cover = cover;
  const int64_t cost = 8 * (int64_t)cover->model->means * (cover->model->size + 10);
  const double rounding = 1e-8 + 1e-12 * fabs(cover->log_mass);
  return (rejection_job){{propose, store, cost, rounding}, own, NULL};
}
