#include "dirmult/tilted.h"

#include "numerics/arithmetic.h"
#include "numerics/vectors.h"

enum { NEWTON_COST = 60, NODE_COST = 10, FIT_COST = 500, MAX_NEWTON_STEPS = 200 };
enum { NODE_BATCH = 8, LOG_BATCH = 64 };

tilted_column tilted_column_of(const dirmult_column *column) {
  const double shape = column->delta + column->cells;
  const tilted_column tilted = {.shape = shape,
                                .trials = column->total - column->cells,
                                .law = gamma_with_shape(shape),
                                .pochhammer =
                                    pochhammer_sum_of(column->counts, column->cells),
                                .is_learning = true,
                                .log_mean_z = log(shape)};
  return tilted;
}

static ALWAYS_INLINE void learn_panel(tilted_column *column, double log_a,
                                      worker *self) {
  const int32_t panel = pochhammer_panel_of(log_a);
  if (!pochhammer_sum_has_panel(&column->pochhammer, panel)) {
    worker_charge(self, FIT_COST * (int64_t)column->pochhammer.size);
    if (column->is_learning) {
      pochhammer_sum_interpolate(&column->pochhammer, panel);
    }
  }
}

/* Solves power + a R'(a) = t a, by Newton's method on the log of the ratio of
 * the two sides. Since 0 < a R'(a) < trials, the root is bracketed. */
static tilted_peak solve(tilted_column *column, double power, double t, double log_a,
                         worker *self) {
  double low = log(power / t);
  double high = log((power + column->trials) / t);
  tilted_peak peak = {clamp(log_a, low, high), 0, 0};
  for (int32_t step = 0; step < MAX_NEWTON_STEPS; step++) {
    worker_charge(self, NEWTON_COST);
    learn_panel(column, peak.log_a, self);
    peak.a = exp(peak.log_a);
    const pochhammer_slopes slopes =
        pochhammer_sum_slopes(&column->pochhammer, peak.log_a, peak.a);
    const double pull = power + slopes.first;
    const double curvature = power + slopes.bend;
    const double move = log(pull / (t * peak.a)) * pull / curvature;
    peak.variance = 1 / curvature;
    if (move * move * (1 + curvature) < 0.01) {
      peak.log_a += move; /* the next move would be a hundredth of an sd */
      break;
    }
    *(move > 0 ? &low : &high) = peak.log_a;
    peak.log_a = newton_or_bisect(peak.log_a + clamp(move, -3, 3), low, high, step);
  }
  peak.a = exp(peak.log_a);
  return peak;
}

tilted_peak tilted_find_peak(tilted_column *column, double t, worker *self) {
  if (column->trials == 0) {
    const tilted_peak peak = {log(column->shape / t), column->shape / t,
                              1 / column->shape};
    return peak;
  }
  const double log_t = log(t);
  const tilted_peak peak =
      solve(column, column->shape, t, column->log_mean_z - log_t, self);
  if (column->is_learning) {
    column->log_mean_z = peak.log_a + log_t;
  }
  return peak;
}

/* The log density of log a. */
static ALWAYS_INLINE double log_height(tilted_column *column, double t, double log_a,
                                       double a, worker *self) {
  learn_panel(column, log_a, self);
  return column->shape * log_a + pochhammer_sum_at(&column->pochhammer, log_a, a) -
         t * a;
}

/* The nodes on one side of the peak, relative to the one at the peak. */
static double sum_side(tilted_column *column, double t, const tilted_peak *peak,
                       double step, double top, worker *self) {
  /* Near a = 0 the terms become geometric, and the rest is summed as such. */
  const double rest = step < 0 ? 1 / expm1(-step * column->shape) : 0;
  const double steepest = step < 0 ? t + column->pochhammer.steepest : INFINITY;
  double sum = 0;
  for (int32_t done = 0; worker_charge(self, NODE_BATCH * (int64_t)NODE_COST);
       done += NODE_BATCH) {
    double log_a[NODE_BATCH];
    double a[NODE_BATCH];
    double term[NODE_BATCH];
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      log_a[i] = peak->log_a + (done + i + 1) * step;
    }
    /* A step is under 0.4, so these are all the panels that the batch meets. */
    learn_panel(column, log_a[0], self);
    learn_panel(column, log_a[NODE_BATCH / 2 - 1], self);
    learn_panel(column, log_a[NODE_BATCH / 2], self);
    learn_panel(column, log_a[NODE_BATCH - 1], self);
    exp_all(log_a, a, NODE_BATCH);
    pochhammer_sum_at_all(&column->pochhammer, log_a, a, term, NODE_BATCH);
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      term[i] = column->shape * log_a[i] + term[i] - t * a[i] - top;
    }
    exp_all(term, term, NODE_BATCH);
    for (int32_t i = 0; i < NODE_BATCH; i++) {
      sum += term[i];
    }
    const double last = term[NODE_BATCH - 1];
    const double bend = a[NODE_BATCH - 1] * steepest;
    if (!(last > 1e-14)) {
      break;
    }
    if (last * rest * bend < 1e-14 && bend < 0.1) {
      return sum + last * rest;
    }
  }
  return sum;
}

double tilted_rough_log_mass(tilted_column *column, double t, worker *self) {
  const tilted_peak peak = tilted_find_peak(column, t, self);
  return log_height(column, t, peak.log_a, peak.a, self) +
         log(2 * PI_DOUBLE * peak.variance) / 2 + peak.variance / 12;
}

/* The density is a mixture of gammas of shape delta + z, with mean t a. For a
 * gamma of shape s, the trapezoid rule in log a has relative error
 * 2 |Gamma(s + 2 pi i / step)| / Gamma(s), and this step makes that 1e-14. */
double tilted_log_mass(tilted_column *column, double t, worker *self) {
  if (column->trials == 0) {
    return log_gamma(column->shape) - column->shape * log(t);
  }
  const tilted_peak peak = tilted_find_peak(column, t, self);
  const double step = 2 * PI_DOUBLE / (8.1 * sqrt(t * peak.a) + 16);
  const double top = log_height(column, t, peak.log_a, peak.a, self);
  const double sum = 1 + sum_side(column, t, &peak, -step, top, self) +
                     sum_side(column, t, &peak, step, top, self);
  return top + log(step * sum);
}

typedef struct {
  double a, height, slope;
} tangent;

static tangent tangent_at(tilted_column *column, double t, double a, worker *self) {
  const double log_a = log(a);
  learn_panel(column, log_a, self);
  const pochhammer_slopes slopes = pochhammer_sum_slopes(&column->pochhammer, log_a, a);
  const tangent line = {a, (column->shape - 1) * log_a + slopes.value - t * a,
                        (column->shape - 1 + slopes.first) / a - t};
  return line;
}

/* Where the tangent reaches the given height. */
static double tangent_reaches(const tangent *line, double height) {
  return line->a + (height - line->height) / line->slope;
}

/* For a normal density, tangents 1.4 sd from the mode leave the least waste. */
tilted_hull tilted_hull_of(tilted_column *column, double t, worker *self) {
  const tilted_peak peak = tilted_find_peak(column, t, self);
  const double reach = 1.4 * peak.a * sqrt(peak.variance);
  const double mode = solve(column, column->shape - 1, t, peak.log_a, self).a;
  const tangent middle = tangent_at(column, t, mode, self);
  const tangent rising = tangent_at(column, t, mode * mode / (mode + reach), self);
  const tangent falling = tangent_at(column, t, mode + reach, self);
  if (!(rising.slope > 0 && falling.slope < 0)) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  /* The mode is not exact, so the top is where the middle tangent meets the
   * outer one that it climbs towards. */
  const tangent *const outer = middle.slope > 0 ? &falling : &rising;
  const double gap = outer->height + outer->slope * (mode - outer->a) - middle.height;
  const double top = middle.height + middle.slope * gap / (middle.slope - outer->slope);
  const tilted_hull hull = {top, tangent_reaches(&rising, top),
                            tangent_reaches(&falling, top), 1 / rising.slope,
                            -1 / falling.slope};
  return hull;
}

/* A proposal from under the hull, and the log of the hull's height there. The
 * region is looked up, since a branch on it could not be predicted. */
static ALWAYS_INLINE void propose(const tilted_hull *hull, stream *source,
                                  tilted_proposal *proposal) {
  const double flat = hull->right - hull->left;
  const double place =
      (flat + hull->right_scale + hull->left_scale) * draw_uniform(source);
  const double depth = draw_exponential(source);
  const int32_t region = (place > flat) + (place > flat + hull->right_scale);
  const double a[3] = {hull->left + place, hull->right + depth * hull->right_scale,
                       hull->left - depth * hull->left_scale};
  const double height[3] = {hull->top, hull->top - depth, hull->top - depth};
  proposal->a = a[region];
  proposal->bar = height[region] - draw_exponential(source);
}

static void take_logs(tilted_proposal *waiting, int32_t size) {
  for (int32_t first = 0; first < size; first += LOG_BATCH) {
    const int32_t count = fewer(size - first, LOG_BATCH);
    double value[LOG_BATCH];
    for (int32_t i = 0; i < count; i++) {
      value[i] = fabs(waiting[first + i].a);
    }
    log_all(value, value, count);
    for (int32_t i = 0; i < count; i++) {
      waiting[first + i].log_a = value[i];
    }
  }
}

/* Proposals, logs and tests each have a pass of their own over the columns that
 * still wait, so that the processor can overlap them. */
void tilted_draw_all(const tilted_column *column, const tilted_hull *hull, double t,
                     tilted_proposal *waiting, int32_t size, double *alpha,
                     stream *source) {
  stream local = *source;
  while (size > 0) {
    for (int32_t i = 0; i < size; i++) {
      propose(&hull[waiting[i].column], &local, &waiting[i]);
    }
    take_logs(waiting, size);
    int32_t rejected = 0;
    for (int32_t i = 0; i < size; i++) {
      const int32_t j = waiting[i].column;
      const double a = waiting[i].a;
      const double log_a = waiting[i].log_a;
      const double log_density =
          (column[j].shape - 1) * log_a - t * a +
          pochhammer_sum_at(&column[j].pochhammer, log_a, fabs(a));
      alpha[j] = a;
      waiting[rejected].column = j;
      rejected += (a <= 0) | (log_density <= waiting[i].bar);
    }
    size = rejected;
  }
  *source = local;
}
