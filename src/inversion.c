#include "inversion.h"

#include "arithmetic.h"

#include <float.h>

/* Tails start where the density is exp(-39) of its peak: less than the
 * smallest uniform can reach. */
static const double TAIL_DROP = 39;
static const double PANEL_TOLERANCE = 1e-10;
enum { MAX_SEARCH_STEPS = 200, MAX_ATTEMPTS = 8 * INVERSION_MAX_PANELS };

typedef struct {
  double x, log_density;
} point;

static point point_at(const tilted_density *target, double x) {
  const point at = {x, target->tilt * x + target->base(target->context, x)};
  return at;
}

/* Brackets a peak, then narrows the bracket until the density varies over it
 * by less than a factor e. `width` is then about two standard deviations. */
static point find_peak(const tilted_density *target, double *width) {
  point left = point_at(target, -1);
  point peak = point_at(target, 0);
  point right = point_at(target, 1);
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

static double mean_height(const inversion_panel *panel) {
  return (polynomial_at(&panel->average, 1) + polynomial_at(&panel->average, -1)) / 2;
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
  double log_density[POLYNOMIAL_TERMS];
  double density[POLYNOMIAL_TERMS];
  panel->centre = path->edge + path->step / 2;
  panel->half_width = fabs(path->step) / 2;
  double top = -INFINITY;
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    const double x = panel->centre + panel->half_width * polynomial_node[i];
    log_density[i] = point_at(target, x).log_density;
    top = larger(top, log_density[i]);
  }
  for (int32_t i = 0; i < POLYNOMIAL_TERMS; i++) {
    density[i] = exp(log_density[i] - top);
  }
  panel->log_unit = top;
  double error = polynomial_fit(&panel->density, density);
  /* The density may plunge between an end of the panel and the nearest node. */
  const double outwards = copysign(1, path->step);
  path->next = point_at(target, path->edge + path->step).log_density;
  error = larger(
      error, (fabs(polynomial_at(&panel->density, -outwards) - exp(path->last - top)) +
              fabs(polynomial_at(&panel->density, outwards) - exp(path->next - top))) /
                 8);
  const double tilted = target->tilt * panel->centre;
  const double rounding =
      8 * DBL_EPSILON * (fabs(tilted) + fabs(top - tilted) + target->tilt);
  const double share =
      exp(smaller(top - path->top, 0)) * panel->half_width / path->scale;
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
  path->last = point_at(target, path->edge).log_density;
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
    path->step *= excess < 1e-4 ? 1.7 : excess < 0.03 ? 1.25 : 1.05;
    count++;
    if (path->last < path->top - TAIL_DROP - target->dip) {
      return count;
    }
  }
  return 0;
}

static void accumulate(inversion_panel *panels, int32_t count, double top) {
  double total = 0;
  for (int32_t i = 0; i < count; i++) {
    inversion_panel *const panel = &panels[i];
    panel->average = polynomial_average(&panel->density);
    panel->before = total;
    panel->mass =
        larger(mean_height(panel), 0) * panel->half_width * exp(panel->log_unit - top);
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
  walk path = {peak.x, -0.8 * width, peak.log_density, width, 0, 0};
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
  path.step = 0.8 * width;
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
  const double goal = share * polynomial_at(&panel->average, 1) -
                      (1 - share) * polynomial_at(&panel->average, -1);
  double low = -1;
  double high = 1;
  double s = 2 * share - 1;
  for (int32_t step = 0; step < MAX_SEARCH_STEPS && high - low > 1e-14; step++) {
    const double miss = s * polynomial_at(&panel->average, s) - goal;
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
