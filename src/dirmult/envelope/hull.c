#include "dirmult/envelope/hull.h"

#include "dirmult/tilted_lanes.h"

enum { HULL_COST = 150, BATCH = 64 };

typedef struct {
  reals a, height, slope;
} tangent;

LANEWISE tangent tangent_at(const tilted_lanes *these, reals power, double t, reals a) {
  const reals log_a = lanes_log(a);
  const lane_curve curve = tilted_curve(these, log_a, a);
  return (tangent){a, power * log_a + curve.value - t * a,
                   (power + curve.first) / a - t};
}

/* Where the tangent reaches the given height. */
LANEWISE reals tangent_reaches(const tangent *line, reals height) {
  return line->a + (height - line->height) / line->slope;
}

/* The height at which two tangents meet. */
LANEWISE reals meeting_height(const tangent *middle, const tangent *outer) {
  const reals gap =
      outer->height + outer->slope * (middle->a - outer->a) - middle->height;
  return middle->height + middle->slope * gap / (middle->slope - outer->slope);
}

/* For a normal density, tangents 1.4 sd from the mode leave the least waste. */
LANEWISE void fill_hulls(const tilted_lanes *these, double t, tilted_hull *hull) {
  const reals shape = TILTED_FIELD(these, shape);
  const tilted_peaks peak =
      tilted_solve(these, shape, t, TILTED_FIELD(these, log_mean_z) - log(t));
  const reals reach = 1.4 * peak.a * lanes_sqrt(peak.variance);
  const reals mode = tilted_solve(these, shape - 1, t, peak.log_a).a;
  const tangent middle = tangent_at(these, shape - 1, t, mode);
  const tangent rising = tangent_at(these, shape - 1, t, mode * mode / (mode + reach));
  const tangent falling = tangent_at(these, shape - 1, t, mode + reach);
  if (any(~((rising.slope > 0) & (falling.slope < 0)))) {
    worker_halt(these->self, RUN_UNRESOLVED);
  }
  /* The mode is not exact, so the top is where the middle tangent meets the
   * outer one that it climbs towards. */
  const reals top = if_else(middle.slope > 0, meeting_height(&middle, &falling),
                            meeting_height(&middle, &rising));
  const reals left = tangent_reaches(&rising, top);
  const reals right = tangent_reaches(&falling, top);
  FOR_EACH_LANE(lane) {
    hull[these->column[lane] - these->table->column] =
        (tilted_hull){top[lane], left[lane], right[lane], 1 / rising.slope[lane],
                      -1 / falling.slope[lane]};
  }
}

LANEWISE void tilted_fill_hulls_lanes(const tilted_table *table, double t,
                                      tilted_hull *hull, worker *self) {
  for (int32_t i = 0; i < table->curved && !worker_halted(self); i += LANES) {
    const int32_t size = fewer(table->curved - i, LANES);
    const tilted_lanes these =
        tilted_lanes_of(table, table->curved_column + i, size, self);
    fill_hulls(&these, t, hull);
    worker_charge(self, (int64_t)HULL_COST * size);
  }
}

EXPORT_LANES(tilted_fill_hulls,
             (const tilted_table *table, double t, tilted_hull *hull, worker *self),
             (table, t, hull, self))

/* A proposal from under the hull, and the bar that its log density must pass. The
 * region is looked up, since a branch on it could not be predicted. */
LANEWISE double propose(const tilted_hull *hull, stream *source, double *bar) {
  const double flat = hull->right - hull->left;
  const double place =
      (flat + hull->right_scale + hull->left_scale) * draw_uniform(source);
  const double depth = draw_exponential(source);
  const int32_t region = (place > flat) + (place > flat + hull->right_scale);
  const double a[3] = {hull->left + place, hull->right + depth * hull->right_scale,
                       hull->left - depth * hull->left_scale};
  const double height[3] = {hull->top, hull->top - depth, hull->top - depth};
  *bar = height[region] - draw_exponential(source);
  return a[region];
}

/* Takes the log densities off the bars, which leaves those below 0 that are passed. */
LANEWISE void judge(const tilted_table *table, double t, const int32_t *column,
                    const double *a, double *bar, int32_t size, worker *self) {
  reals log_a[BATCH / LANES];
  for (int32_t i = 0; i < size; i += LANES) {
    log_a[i / LANES] = lanes_log(lanes_abs(load(a + i)));
  }
  for (int32_t i = 0; i < size; i += LANES) {
    const tilted_lanes these = tilted_lanes_of(table, column + i, size - i, self);
    const reals own = load(a + i);
    const reals height = (TILTED_FIELD(&these, shape) - 1) * log_a[i / LANES] -
                         t * own +
                         tilted_curve(&these, log_a[i / LANES], lanes_abs(own)).value;
    store(if_else(own > 0, load(bar + i) - height, every(1)), bar + i);
  }
}

/* Proposals, logs and tests each have a pass of their own over the columns that
 * still wait, so that the processor can overlap them. */
LANEWISE void tilted_draw_lanes(const tilted_table *table, double t,
                                const tilted_hull *hull, int32_t *waiting,
                                double *alpha, stream *source, worker *self) {
  stream local = *source;
  memcpy(waiting, table->curved_column, (size_t)table->curved * sizeof *waiting);
  for (int32_t left = table->curved, rejected = 0; left > 0; left = rejected) {
    rejected = 0;
    for (int32_t first = 0; first < left; first += BATCH) {
      const int32_t size = fewer(left - first, BATCH);
      const int32_t *const column = waiting + first;
      double a[BATCH + LANES];
      double bar[BATCH + LANES];
      for (int32_t i = 0; i < size; i++) {
        a[i] = propose(&hull[column[i]], &local, &bar[i]);
      }
      store(every(a[size - 1]), a + size);
      store(every(0), bar + size);
      judge(table, t, column, a, bar, size, self);
      for (int32_t i = 0; i < size; i++) {
        alpha[column[i]] = a[i];
        waiting[rejected] = column[i];
        rejected += bar[i] >= 0;
      }
    }
  }
  *source = local;
}

EXPORT_LANES(tilted_draw,
             (const tilted_table *table, double t, const tilted_hull *hull,
              int32_t *waiting, double *alpha, stream *source, worker *self),
             (table, t, hull, waiting, alpha, source, self))
