/* Given a rate t, each alpha is held at the peak of its tilted factor. That traces a
 * curve, along which omega falls as t rises; the centre is the highest point on it. */
#include "dirmult/centre.h"

#include "dirmult/tilted_peaks.h"

enum { COLUMN_COST = 60, MAX_WIDENINGS = 12, MAX_HALVINGS = 40 };

typedef struct {
  const dirmult_model *model;
  tilted_table *table;
  double *alpha;
  worker *self;
} curve;

typedef struct {
  double log_t, omega, log_omega;
  double mean_z;     /* of sum(delta + z) */
  double score;      /* the derivative of the log-likelihood in log omega */
  double slope;      /* and of the log posterior */
  double log_volume; /* Laplace's, of the proportions around the curve */
} curve_point;

static pochhammer_slopes slopes_at(const pochhammer_sum *sum, double a) {
  return sum->size == 0 ? (pochhammer_slopes){0}
                        : pochhammer_sum_slopes(sum, log(a), a);
}

static curve_point describe_alphas(const curve *path) {
  const dirmult_model *const model = path->model;
  curve_point at = {0};
  double variance = 0;
  for (int32_t j = 0; j < model->k && worker_charge(path->self, COLUMN_COST); j++) {
    const tilted_column *const column = &path->table->column[j];
    const double a = path->alpha[j];
    const pochhammer_slopes slopes = slopes_at(&column->pochhammer, a);
    at.omega += a;
    at.mean_z += column->shape + slopes.first;
    at.log_volume -= log(column->shape + slopes.bend) / 2;
    variance += a * a / (column->shape + slopes.bend);
  }
  at.log_omega = log(at.omega);
  at.log_volume -= log(variance) / 2 - at.log_omega;
  at.score = at.mean_z - model->delta_sum - model->rows -
             slopes_at(&model->totals, at.omega).first;
  /* The weak prior's density of log omega is omega / (1 + omega)^1.5. */
  at.slope = at.score + 1 - 1.5 * at.omega / (1 + at.omega);
  return at;
}

static curve_point point_at(const curve *path, double log_t) {
  tilted_summary unused;
  tilted_summarise(path->table, exp(log_t), &unused, path->self);
  for (int32_t j = 0; j < path->model->k; j++) {
    path->alpha[j] = exp(path->table->column[j].log_mean_z - log_t);
  }
  curve_point at = describe_alphas(path);
  at.log_t = log_t;
  return at;
}

posterior_centre dirmult_weak_centre(const dirmult_model *model, double *alpha,
                                     worker *self) {
  tilted_table table = tilted_table_of(model->column, model->k);
  curve path = {.model = model, .table = &table, .self = self};
  path.alpha = alpha;
  const curve_point start = describe_alphas(&path);
  posterior_centre centre = {NAN, NAN, start.score};
  curve_point near = point_at(&path, log(start.mean_z / start.omega));
  curve_point far = near;
  const double first_step = near.slope > 0 ? -0.05 : 0.05;
  for (int32_t tries = 0; !(near.slope * far.slope < 0); tries++) {
    if (tries == MAX_WIDENINGS) {
      return centre;
    }
    near = far;
    far = point_at(&path, near.log_t + ldexp(first_step, tries));
  }
  /* The product is the square of the bracket's width, in standard deviations. */
  for (int32_t tries = 0;
       tries < MAX_HALVINGS &&
       fabs((far.slope - near.slope) * (far.log_omega - near.log_omega)) > 1;
       tries++) {
    const curve_point middle = point_at(&path, (near.log_t + far.log_t) / 2);
    *(middle.slope * near.slope > 0 ? &near : &far) = middle;
  }
  /* Integrating the proportions out moves the mode by the slope of their volume. */
  const double correction =
      (far.log_volume - near.log_volume) / (far.log_omega - near.log_omega);
  const double share = (near.slope + correction) / (near.slope - far.slope);
  centre.log_omega =
      point_at(&path, near.log_t + share * (far.log_t - near.log_t)).log_omega;
  centre.sd = sqrt(fabs((far.log_omega - near.log_omega) / (far.slope - near.slope)));
  return centre;
}
