#include "regression/box.h"

#include "numerics/arithmetic.h"
#include "numerics/tilted_normal.h"

enum { MOST_TANGENTS = 6, MOST_BLENDS = 8 };

typedef struct {
  double intercept, slope[MOST_COEFFICIENTS];
} plane;

/* The box being fitted, and the moments of its present envelope. */
typedef struct {
  regression_box *box;
  const regression_node *node;
  const regression_design *design;
  const node_space *space;
  double mean[MOST_COEFFICIENTS], variance[MOST_COEFFICIENTS];
} box_search;

static void predict_at(const box_search *search, const double *u) {
  double z[MOST_COEFFICIENTS];
  node_to_coefficients(search->node, search->design->coefficients, u, z);
  linear_predictor(search->design, z, search->space->eta);
}

static plane plane_touching(const box_search *search, const double *u) {
  const regression_design *const design = search->design;
  double *const slopes = search->space->lines.slope;
  double gradient[MOST_COEFFICIENTS] = {0};
  plane found = {0};
  predict_at(search, u);
  lines_touching(search->node->lines, design->height, search->space->eta,
                 &found.intercept, slopes);
  transpose_times(design->x, design->height, design->coefficients, slopes, gradient);
  node_to_axes(search->node, design->coefficients, gradient, found.slope);
  for (int32_t j = 0; j < design->coefficients; j++) {
    found.intercept -= found.slope[j] * u[j];
  }
  return found;
}

/* Moves the box's plane a `share` of the way to `other`, if that lowers its mass.
 * Returns the log mass that the move gives. */
static double try_blend(box_search *search, const plane *other, double share) {
  regression_box *const box = search->box;
  const int32_t size = search->design->coefficients;
  plane blend = {(1 - share) * box->intercept + share * other->intercept, {0}};
  tilted_moments moments[MOST_COEFFICIENTS];
  double log_mass = blend.intercept - search->node->log_integral;
  for (int32_t j = 0; j < size; j++) {
    const box_side side = box->side[j];
    blend.slope[j] = (1 - share) * side.slope + share * other->slope[j];
    moments[j] = tilted_normal_moments(blend.slope[j], side.low, side.high);
    log_mass += moments[j].log_mass;
  }
  if (log_mass < box->log_mass) {
    box->log_mass = log_mass;
    box->intercept = blend.intercept;
    for (int32_t j = 0; j < size; j++) {
      box->side[j].slope = blend.slope[j];
      search->mean[j] = moments[j].mean;
      search->variance[j] = larger(moments[j].variance, 0);
    }
  }
  return log_mass;
}

/* A far worse plane often errs on the other side, so that a little of it helps.
 * Without this, deep counts can leave a box that no split improves. */
static void offer_plane(box_search *search, const plane *other) {
  double last = INFINITY;
  for (int32_t blends = 0; blends < MOST_BLENDS; blends++) {
    const double log_mass = try_blend(search, other, ldexp(1, -2 * blends));
    if (log_mass < search->box->log_mass + 0.3 || log_mass > last) {
      return;
    }
    last = log_mass;
  }
}

/* The best point for a tangent is the mean of the envelope that it gives. This finds
 * it on one axis, were the posterior normal about `centre`. */
static double best_point(double centre, double curvature, box_side side) {
  const double sd = 1 / sqrt(1 + curvature);
  const double low = (side.low - centre) / sd;
  const double high = (side.high - centre) / sd;
  double point = tilted_normal_moments(0, low, high).mean;
  if ((low == -INFINITY) != (high == INFINITY)) {
    /* On a half line the envelope is an exponential, with a longer tail. */
    const double sign = isinf(high) ? 1 : -1;
    const double end = isinf(high) ? low : -high;
    const double tail = (end + sqrt(end * end + 4 * curvature * sd * sd)) / 2;
    point = sign * larger(sign * point, tail);
  }
  return centre + sd * point;
}

/* A side without end is cut near the posterior, and further out each time. */
static double where_to_cut(box_side side, double mean, double centre,
                           double curvature) {
  const double least = 1.2 / sqrt(1 + curvature);
  if (isinf(side.low)) {
    return isinf(side.high)
               ? centre
               : larger(mean, side.high - larger(least, fabs(side.high - centre)));
  }
  return isinf(side.high)
             ? smaller(mean, side.low + larger(least, fabs(side.low - centre)))
             : mean;
}

/* Proposals are lost to the curvature across the box, and to any gap at its mean. */
static void plan_split(const box_search *search) {
  regression_box *const box = search->box;
  const regression_node *const node = search->node;
  double lines = 0;
  predict_at(search, search->mean);
  lines_at(node->lines, search->design->height, search->space->eta, &lines);
  double gap = box->intercept - lines;
  double bent = 1;
  double most = -1;
  for (int32_t j = 0; j < search->design->coefficients; j++) {
    gap += box->side[j].slope * search->mean[j];
    bent *= 1 + node->curvature[j] * search->variance[j];
    const double need = (node->curvature[j] + 1e-3) * search->variance[j];
    if (need > most) {
      most = need;
      box->cut_axis = j;
    }
  }
  const int32_t j = box->cut_axis;
  const box_side side = box->side[j];
  box->cut = where_to_cut(side, search->mean[j], node->centre[j], node->curvature[j]);
  const bool can_split = box->cut > side.low && box->cut < side.high;
  box->log_waste =
      can_split ? box->log_mass + log1p(-exp(-larger(gap, 0)) / sqrt(bent)) : -INFINITY;
}

void box_fit(regression_box *box, bool has_plane, const regression_node *node,
             const regression_model *model, const node_space *space) {
  const int32_t size = model->design->coefficients;
  box_search search = {box, node, model->design, space, {0}, {0}};
  box->log_mass = INFINITY;
  if (has_plane) {
    const plane none = {0};
    try_blend(&search, &none, 0);
  }
  double point[MOST_COEFFICIENTS] = {0};
  for (int32_t j = 0; j < size; j++) {
    point[j] = best_point(node->centre[j], node->curvature[j], box->side[j]);
  }
  double moved = INFINITY;
  for (int32_t tangents = 0; tangents < MOST_TANGENTS && moved > 0.1; tangents++) {
    const plane found = plane_touching(&search, point);
    offer_plane(&search, &found);
    moved = 0;
    for (int32_t j = 0; j < size; j++) {
      const double sharpness = 1 + node->curvature[j];
      const double centre = point[j] + (found.slope[j] - point[j]) / sharpness;
      const double next = best_point(centre, node->curvature[j], box->side[j]);
      moved += (next - point[j]) * (next - point[j]) * sharpness;
      point[j] = next;
    }
    worker_charge(model->self,
                  (int64_t)model->design->height * (6 + size / 2) + 150L * size);
  }
  plan_split(&search);
}
