#include "numerics/inversion.h"

#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

#include <float.h>

static const double PANEL_TOLERANCE = 1e-10;
enum { MAX_SEARCH_STEPS = 200, MAX_ATTEMPTS = 8 * INVERSION_MAX_PANELS };

typedef struct {
  double x, log_density;
} point;

static void log_densities(const tilted_density *target, const double *x, double *value,
                          int32_t size) {
  target->base(target->context, x, value, size);
  for (int32_t i = 0; i < size; i++) {
    value[i] += target->tilt * x[i];
  }
}

static point point_at(const tilted_density *target, double x) {
  point at = {x, 0};
  log_densities(target, &x, &at.log_density, 1);
  return at;
}

/* Brackets a peak, then narrows the bracket until the density varies over it
 * by less than a factor e. `width` is then about two standard deviations. */
static point find_peak(const tilted_density *target, double *width) {
  const double x[3] = {target->peak_guess - target->width_guess / 2, target->peak_guess,
                       target->peak_guess + target->width_guess / 2};
  double height[3];
  log_densities(target, x, height, 3);
  point left = {x[0], height[0]};
  point peak = {x[1], height[1]};
  point right = {x[2], height[2]};
  for (int32_t step = 0; step < MAX_SEARCH_STEPS; step++) {
    if (right.log_density > peak.log_density) {
      left = peak;
      peak = right;
      right = point_at(target, peak.x + 1.5 * (peak.x - left.x));
    } else if (left.log_density > peak.log_density) {
      right = peak;
      peak = left;
      left = point_at(target, peak.x - 1.5 * (right.x - peak.x));
    } else {
      /* A level bracket can still hide a peak if it is lopsided. */
      const double balance = (peak.x - left.x) / (right.x - left.x);
      const bool is_lopsided = fabs(balance - 0.5) > 0.35;
      if (!is_lopsided &&
          smaller(left.log_density, right.log_density) > peak.log_density - 1) {
        break;
      }
      const bool probe_left =
          is_lopsided ? balance > 0.5 : left.log_density < right.log_density;
      point *const end = probe_left ? &left : &right;
      const point probe = point_at(target, (peak.x + end->x) / 2);
      if (probe.log_density > peak.log_density) {
        *(probe_left ? &right : &left) = peak;
        peak = probe;
      } else {
        *end = probe;
      }
    }
  }
  *width = right.x - left.x;
  return peak;
}

static double mean_height(const polynomial *density) {
  double mean = 0;
  UNROLL_8
  for (int32_t e = 0; e < POLYNOMIAL_TERMS; e += 2) {
    mean += density->term[e] * (1.0 / (e + 1));
  }
  return mean;
}

/* The state of a walk from the peak into one tail. */
typedef struct {
  double edge, step; /* the step is negative on the way left */
  double top, scale; /* the highest log density seen, and the peak's width */
  double last, next; /* the log density at the edge, and a step further */
} walk;

/* Interpolates the next panel, and returns its error over the allowed one. */
static double fit_panel(const tilted_density *target, walk *path,
                        inversion_panel *panel) {
  /* After the nodes come the two ends, and the panel's level beside the peak's. */
  enum { OUTER = POLYNOMIAL_TERMS, INNER, LEVEL, PADDED = LEVEL + 2 };
  double x[INVERSION_POINTS];
  double log_density[INVERSION_POINTS];
  double density[PADDED] = {0};
  panel->centre = path->edge + path->step / 2;
  panel->half_width = fabs(path->step) / 2;
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    x[i] = panel->centre + panel->half_width * polynomial_node[i];
  }
  x[OUTER] = path->edge + path->step;
  log_densities(target, x, log_density, INVERSION_POINTS);
  path->next = log_density[OUTER];
  double top = -INFINITY;
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    top = larger(top, log_density[i]);
  }
  for (int32_t i = 0; i < INVERSION_POINTS; i++) {
    density[i] = log_density[i] - top;
  }
  density[INNER] = path->last - top;
  density[LEVEL] = smaller(top - path->top, 0);
  exp_all(density, density, PADDED);
  panel->log_unit = top;
  double error = polynomial_fit(&panel->density, density);
  /* The density may plunge between an end of the panel and the nearest node. */
  const double outwards = copysign(1, path->step);
  error =
      larger(error, (fabs(polynomial_at(&panel->density, -outwards) - density[INNER]) +
                     fabs(polynomial_at(&panel->density, outwards) - density[OUTER])) /
                        8);
  const double tilted = target->tilt * panel->centre;
  const double rounding =
      8 * DBL_EPSILON * (fabs(tilted) + fabs(top - tilted) + target->tilt);
  const double share = density[LEVEL] * panel->half_width / path->scale;
  double excess = error / (rounding + PANEL_TOLERANCE / (2 * share + 1e-30));
  if (target->dip > 0) {
    /* A second peak must not slip between the nodes of a wide, low panel. */
    polynomial unused;
    excess = larger(excess, polynomial_fit(&unused, log_density) / (0.01 + rounding));
  }
  return excess;
}

/* Appends the panels of one tail. Returns the new count, or 0 on failure. */
static int32_t walk_tail(const tilted_density *target, walk *path,
                         inversion_panel *panels, int32_t count) {
  for (int32_t attempt = 0; attempt < MAX_ATTEMPTS && count < INVERSION_MAX_PANELS;
       attempt++) {
    const double excess = fit_panel(target, path, &panels[count]);
    if (!(excess <= 1)) {
      path->step *= excess < 100 ? 0.7 : 0.5;
      continue;
    }
    path->top = larger(path->top, panels[count].log_unit);
    path->edge += path->step;
    path->last = path->next;
    path->step *= excess < 1e-3 ? 1.8 : excess < 0.1 ? 1.35 : 1.1;
    count++;
    if (path->last < path->top - target->tail_drop - target->dip) {
      return count;
    }
  }
  return 0;
}

static void accumulate(inversion_panel *panels, int32_t count, double top) {
  double total = 0;
  for (int32_t i = 0; i < count; i++) {
    inversion_panel *const panel = &panels[i];
    panel->before = total;
    panel->mass = larger(mean_height(&panel->density), 0) * panel->half_width *
                  exp(panel->log_unit - top);
    total += panel->mass;
  }
  for (int32_t i = 0; i < count; i++) {
    panels[i].before /= total;
    panels[i].mass /= total;
  }
}

int32_t inversion_tabulate(const tilted_density *target, inversion_panel *panels) {
  double width = 0;
  const point peak = find_peak(target, &width);
  walk path = {peak.x, -1.05 * width, peak.log_density, width, peak.log_density, 0};
  const int32_t on_left = walk_tail(target, &path, panels, 0);
  if (on_left == 0) {
    return 0;
  }
  for (int32_t i = 0; i < on_left / 2; i++) {
    const inversion_panel outer = panels[on_left - 1 - i];
    panels[on_left - 1 - i] = panels[i];
    panels[i] = outer;
  }
  path.edge = peak.x;
  path.last = peak.log_density;
  path.step = 0.95 * width;
  const int32_t count = walk_tail(target, &path, panels, on_left);
  accumulate(panels, count, path.top);
  return count;
}

double inversion_quantile(const inversion_panel *panels, int32_t count, double u) {
  const inversion_panel *panel = panels;
  while (panel < panels + count - 1 && u >= panel[1].before) {
    panel++;
  }
  const double share =
      panel->mass > 0 ? clamp((u - panel->before) / panel->mass, 0, 1) : 0;
  const polynomial average = polynomial_average(&panel->density);
  const double goal =
      share * polynomial_at(&average, 1) - (1 - share) * polynomial_at(&average, -1);
  double low = -1;
  double high = 1;
  double s = 2 * share - 1;
  for (int32_t step = 0; step < MAX_SEARCH_STEPS && high - low > 1e-14; step++) {
    const double miss = s * polynomial_at(&average, s) - goal;
    const double move = miss / polynomial_at(&panel->density, s);
    if (fabs(move) < 1e-7) {
      s -= move; /* the next move would be of order 1e-14 */
      break;
    }
    *(miss > 0 ? &high : &low) = s;
    s = newton_or_bisect(s - move, low, high, step);
  }
  return panel->centre + panel->half_width * s;
}
