/* One node's R on the whole axis: quadrature over logit p, then interpolation. */
#include "dirmult/tree/fit.h"
#include "numerics/kernel.h"

enum { POINT_COST = 15, COUNT_COST = 10, MOST_POINTS = 5000, MOST_NEWTON_STEPS = 80 };
enum { LONGEST_RUN = 32 };
static const double NEGLECTED = 1e-13; /* of an integral, on each side */
static const double ABSOLUTE_ERROR = 1e-9, RELATIVE_ERROR = 2e-13;
/* Where that would allow a noticeable error, a panel is fitted nearly to rounding. */
static const double NOTICEABLE_ERROR = 1e-6, ROUNDING_ERROR = 4e-15;
static const double WIDEST_PANEL = 2.4;
/* An end panel reaches this share of the way to a leaf's nearest singularity. */
static const double END_REACH = 0.7;

typedef struct {
  double first, second;
} derivatives;

/* Of shape x + R(x). */
static derivatives derivatives_at(const dirmult_tree *tree, const tree_node *node,
                                  double x, double s) {
  const tree_place place = tree_locate(tree, node, x, s);
  double first = 0;
  double second = 0;
  polynomial_derivatives(&place.panel->value, place.position, &first, &second);
  second *= place.stretch * place.stretch;
  if (x <= node->low || x >= node->high) {
    second += first * fabs(place.stretch);
  }
  first = clamp(first * place.stretch + place.line, 0, node->trials);
  return (derivatives){node->shape + first, larger(second, 0)};
}

/* At the peak, the odds equal the ratio of the children's first derivatives. */
tree_peak tree_find_peak(const dirmult_tree *tree, const tree_node *node, double x,
                         double guess) {
  const tree_node *const left = &tree->node[node->left];
  const tree_node *const right = &tree->node[node->right];
  const double s = exp(x);
  double low = log(left->shape / (right->shape + right->trials));
  double high = log((left->shape + left->trials) / right->shape);
  tree_peak peak = {clamp(guess, low, high), 1};
  for (int32_t step = 0; step < MOST_NEWTON_STEPS; step++) {
    const double odds = exp(peak.logit);
    const double q = 1 / (1 + odds);
    const double p = odds * q;
    const double log_q = log(q);
    const derivatives a = derivatives_at(tree, left, x + log_q + peak.logit, s * p);
    const derivatives b = derivatives_at(tree, right, x + log_q, s * q);
    const double excess = log(a.first / b.first) - peak.logit;
    const double fall = 1 - q * a.second / a.first - p * b.second / b.first;
    const double move = excess / larger(fall, 1e-3);
    peak.curvature = p * q * (a.first + b.first) * larger(fall, 1e-3);
    low = excess > 0 ? peak.logit : low;
    high = excess > 0 ? high : peak.logit;
    peak.logit = newton_or_bisect(peak.logit + move, low, high, step);
    if (move * move * (peak.curvature + 1) < 0.02) {
      break;
    }
  }
  return peak;
}

/* The integrand, seen from the child whose share p is falling. */
typedef struct {
  const dirmult_tree *tree;
  const tree_node *near, *far;
  double x, s;
} integrand;

/* R at points that rise or fall, so that those on one panel are neighbours. */
static void values_at(const dirmult_tree *tree, const tree_node *node, const double *x,
                      const double *s, double *value, int32_t size) {
  for (int32_t first = 0, end = 0; first < size; first = end) {
    const tree_place place = tree_locate(tree, node, x[first], s[first]);
    value[end++] = place.position;
    if (x[first] <= node->low) {
      for (; end < size && x[end] <= node->low; end++) {
        value[end] = s[end] * node->two_over_low_s - 1;
      }
    } else if (x[first] >= node->high) {
      for (; end < size && x[end] >= node->high; end++) {
        value[end] = node->twice_high_s / s[end] - 1;
      }
    } else {
      for (; end < size; end++) {
        value[end] = place.position + (x[end] - x[first]) * place.stretch;
        if (!(fabs(value[end]) <= 1)) {
          break;
        }
      }
    }
    polynomial_at_all(place.panel->value.term, value + first, value + first,
                      end - first);
    for (int32_t i = first; i < end && place.line > 0; i++) {
      value[i] += place.line * x[i];
    }
  }
}

/* The log of the integrand at a run of points. Returns a bound on how far it is from a
 * straight line, from the last of them outwards. */
static double log_integrand(const integrand *f, const double *logit, const double *odds,
                            double *height, int32_t size) {
  double log_q[LONGEST_RUN] = {0};
  double x[2][LONGEST_RUN];
  double s[2][LONGEST_RUN];
  double value[2][LONGEST_RUN];
  SIMD
  for (int32_t i = 0; i < size; i++) {
    log_q[i] = 1 / (1 + odds[i]);
    s[1][i] = f->s * log_q[i];
    s[0][i] = s[1][i] * odds[i];
  }
  log_all_ordinary(log_q, log_q, size);
  SIMD
  for (int32_t i = 0; i < size; i++) {
    x[0][i] = f->x + (logit[i] + log_q[i]);
    x[1][i] = f->x + log_q[i];
  }
  values_at(f->tree, f->near, x[0], s[0], value[0], size);
  values_at(f->tree, f->far, x[1], s[1], value[1], size);
  const double near_shape = f->near->shape;
  const double far_shape = f->far->shape;
  SIMD
  for (int32_t i = 0; i < size; i++) {
    height[i] = (near_shape * (logit[i] + log_q[i]) + far_shape * log_q[i]) +
                (value[0][i] + value[1][i]);
  }
  return fabs(value[0][size - 1]) +
         odds[size - 1] * (near_shape + far_shape + f->far->trials);
}

/* The terms from `start` outwards, over exp(top); if that is NAN, the first term sets
 * it. They end as a geometric series, which matters when the shape is small. `points`
 * is how many the last such side took, and so how many to try at once. */
static double sum_side(const integrand *f, double start, double step, double *top,
                       int32_t *points, worker *self) {
  const double shrink = exp(-step);
  const double rest = 1 / expm1(f->near->shape * step);
  const double enough = NEGLECTED / larger(rest, 1);
  double next_odds = exp(start);
  double sum = 0;
  for (int32_t done = 0, size = 0; done < MOST_POINTS; done += size) {
    size = *points > done ? fewer(padded(*points - done), LONGEST_RUN) : 2 * LANE_COUNT;
    double logit[LONGEST_RUN];
    double odds[LONGEST_RUN];
    double term[LONGEST_RUN];
    for (int32_t i = 0; i < size; i++) {
      logit[i] = start - (done + i) * step;
      odds[i] = next_odds;
      next_odds *= shrink;
    }
    const double bend = smaller(log_integrand(f, logit, odds, term, size), 1);
    *top = isnan(*top) ? term[0] : *top;
    /* Only rounding, at enormous counts, can lift a term much above the peak. */
    for (int32_t i = 0; i < size; i++) {
      term[i] = smaller(term[i] - *top, 2);
    }
    exp_all(term, term, size);
    for (int32_t i = 0; i < size; i++) {
      sum += term[i];
    }
    const double least = enough * larger(sum, 1);
    if (term[size - 1] * bend < least) {
      worker_charge(self, (int64_t)POINT_COST * (done + size));
      int32_t needed = size;
      while (needed > 1 && term[needed - 2] * bend < least) {
        needed--;
      }
      *points = done + needed;
      return sum + term[size - 1] * rest;
    }
  }
  worker_halt(self, RUN_UNRESOLVED);
  return sum;
}

/* The trapezoid rule. Its error falls geometrically with the step, at a rate set
 * by the peak's width and by the singularities at logit p = i pi. */
static double integrate(const dirmult_tree *tree, const tree_node *node, double x,
                        tree_peak peak, int32_t points[2], worker *self) {
  const tree_node *const left = &tree->node[node->left];
  const tree_node *const right = &tree->node[node->right];
  const integrand downwards = {tree, left, right, x, exp(x)};
  const integrand upwards = {tree, right, left, x, downwards.s};
  const double step = 2 * PI_DOUBLE / (7.6 * sqrt(peak.curvature) + 16);
  double top = NAN;
  double sum = sum_side(&downwards, peak.logit, step, &top, &points[0], self);
  sum += sum_side(&upwards, -peak.logit - step, step, &top, &points[1], self);
  return (top - node->log_beta) + log(step * sum);
}

typedef struct {
  const dirmult_tree *tree;
  const tree_node *node;
  const pochhammer_sum *counts;
  double last_peak;
  int32_t points[2];
  worker *self;
} node_fit;

static void fit_quadratic(double term[3], const double values[POLYNOMIAL_TERMS]) {
  const double end = polynomial_node[POLYNOMIAL_TERMS - 1];
  const double last = values[POLYNOMIAL_TERMS - 1];
  term[0] = (values[POLYNOMIAL_TERMS / 2 - 1] + values[POLYNOMIAL_TERMS / 2]) / 2;
  term[1] = (last - values[0]) / (2 * end);
  term[2] = ((last + values[0]) / 2 - term[0]) / (end * end);
}

/* To x[2], from the first two points. */
static double extrapolate(const double *x, const double *y) {
  return y[1] + (y[1] - y[0]) * (x[2] - x[1]) / (x[1] - x[0]);
}

/* Fits R(x) - line x at these points. True if the series has converged. */
static bool fit_panel(node_fit *fit, const double x[POLYNOMIAL_TERMS], double line,
                      tree_panel *panel) {
  double value[POLYNOMIAL_TERMS] = {0};
  double peak[POLYNOMIAL_TERMS] = {0};
  double width[POLYNOMIAL_TERMS] = {0};
  if (worker_halted(fit->self)) {
    return true;
  }
  if (fit->counts != NULL) {
    exp_all(x, value, POLYNOMIAL_TERMS);
    pochhammer_sum_at_nodes(fit->counts, value);
    worker_charge(fit->self,
                  (int64_t)COUNT_COST * POLYNOMIAL_TERMS * fit->counts->size);
  }
  double size = 0;
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    if (fit->counts == NULL) {
      const double guess =
          i < 2 ? fit->last_peak : extrapolate(x + i - 2, peak + i - 2);
      const tree_peak found = tree_find_peak(fit->tree, fit->node, x[i], guess);
      value[i] = integrate(fit->tree, fit->node, x[i], found, fit->points, fit->self);
      peak[i] = fit->last_peak = found.logit;
      width[i] = 1 / sqrt(found.curvature);
    }
    size = larger(size, value[i]);
    value[i] -= line * x[i];
  }
  fit_quadratic(panel->peak, peak);
  fit_quadratic(panel->width, width);
  size += fit->node->shape;
  return polynomial_fit(&panel->value, value) <=
         smaller(ABSOLUTE_ERROR + RELATIVE_ERROR * size,
                 NOTICEABLE_ERROR + ROUNDING_ERROR * size);
}

/* Moves `edge` outwards, to the side -1 or 1, until the panel beyond it fits. */
static double fit_end(node_fit *fit, double edge, double side, tree_panel *panel) {
  for (int32_t tries = 0; tries < 60; tries++) {
    double x[POLYNOMIAL_TERMS];
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      x[i] = edge - side * log((polynomial_node[i] + 1) / 2);
    }
    if (fit_panel(fit, x, side > 0 ? fit->node->trials : 0, panel)) {
      return edge;
    }
    edge += side * 0.7;
  }
  worker_halt(fit->self, RUN_UNRESOLVED);
  return edge;
}

static bool fit_inner(node_fit *fit, tree_panel *panel) {
  const tree_node *const node = fit->node;
  for (int32_t number = 0; number < node->inner; number++) {
    double x[POLYNOMIAL_TERMS];
    for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
      x[i] = node->low + (number + (polynomial_node[i] + 1) / 2) / node->panels_per_x;
    }
    if (!fit_panel(fit, x, 0, &panel[number])) {
      return false;
    }
  }
  return true;
}

/* A node's R bends where a child's does, given the child's share at that end. */
static void guess_ends(const dirmult_tree *tree, tree_node *node) {
  node->low = INFINITY;
  node->high = -INFINITY;
  for (int32_t side = 0; side < 2; side++) {
    const tree_node *const child = &tree->node[side == 0 ? node->left : node->right];
    if (child->trials > 0) {
      const double most = (child->shape + child->trials) / (node->shape + node->trials);
      node->low = smaller(node->low, child->low - log(child->shape / node->shape));
      node->high = larger(node->high, child->high - log(most));
    }
  }
}

void tree_fit_node(const dirmult_tree *tree, tree_node *node,
                   const pochhammer_sum *counts, tree_panel *panel, worker *self) {
  if (node->trials == 0) {
    node->low = node->high = INFINITY;
    *panel = (tree_panel){0};
    return;
  }
  if (counts == NULL) {
    guess_ends(tree, node);
  } else {
    node->low = log(END_REACH);
    node->high = log((counts->count[0] - 1) / END_REACH);
  }
  node_fit fit = {tree, node, counts, 0, {0, 0}, self};
  tree_panel last = {0};
  node->low = fit_end(&fit, node->low, -1, panel);
  node->high = fit_end(&fit, larger(node->high, node->low + 0.1), 1, &last);
  node->two_over_low_s = 2 * exp(-node->low);
  node->twice_high_s = 2 * exp(node->high);
  const double span = node->high - node->low;
  for (node->inner = (int32_t)ceil(span / WIDEST_PANEL);
       node->inner + 2 <= TREE_MOST_PANELS; node->inner += 1 + node->inner / 3) {
    node->panels_per_x = node->inner / span;
    if (fit_inner(&fit, panel + 1)) {
      panel[node->inner + 1] = last;
      return;
    }
  }
  worker_halt(self, RUN_UNRESOLVED);
}
