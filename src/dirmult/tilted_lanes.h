/* Several tilted columns at once, one in each lane. */
#ifndef PERFECTSAMPLING_DIRMULT_TILTED_LANES_H
#define PERFECTSAMPLING_DIRMULT_TILTED_LANES_H

#include "dirmult/tilted.h"
#include "numerics/lanes_polynomial.h"

typedef struct {
  const tilted_table *table;
  worker *self;
  tilted_column *column[LANES];
} tilted_lanes;

/* Lanes past the `left` that remain of the columns' numbers repeat the last. */
LANEWISE tilted_lanes tilted_lanes_of(const tilted_table *table, const int32_t *number,
                                      int32_t left, worker *self) {
  tilted_lanes these = {table, self, {NULL}};
  FOR_EACH_LANE(lane) {
    these.column[lane] = &table->column[number[fewer(lane, left - 1)]];
  }
  return these;
}

#if LANES == 2
#define TILTED_FIELD(these, name)                                                      \
  ((reals){(these)->column[0]->name, (these)->column[1]->name})
#else
#define TILTED_FIELD(these, name)                                                      \
  ((reals){(these)->column[0]->name, (these)->column[1]->name,                         \
           (these)->column[2]->name, (these)->column[3]->name})
#endif

/* R and its derivatives in log a. The panels are those of numerics/pochhammer.h. */
LANEWISE lane_curve tilted_curve(const tilted_lanes *these, reals log_a, reals a) {
  const double width = POCHHAMMER_PANEL_WIDTH;
  const reals along = log_a * (1 / width) + (0.5 - POCHHAMMER_FIRST_CUT / width);
  const reals panel = lanes_round(within(along, 0, 1000));
  polynomial spare[LANES];
  const polynomial *fit[LANES];
  FOR_EACH_LANE(lane) {
    tilted_column *const column = these->column[lane];
    const int32_t number = (int32_t)index_in(panel, lane);
    fit[lane] =
        pochhammer_sum_has_panel(&column->pochhammer, number)
            ? column->pochhammer.panel[number]
            : tilted_fit_panel(these->table, column, number, &spare[lane], these->self);
  }
  const lane_flags is_first = panel == 0;
  const reals centre = POCHHAMMER_FIRST_CUT + (panel - 0.5) * width;
  const reals stretch =
      if_else(is_first, a * (2 / POCHHAMMER_FIRST_EDGE), every(2 / width));
  const lane_curve own =
      polynomials_at(fit, if_else(is_first, stretch - 1, (log_a - centre) * stretch));
  const reals first = own.first * stretch;
  return (lane_curve){own.value, first,
                      own.second * (stretch * stretch) +
                          if_else(is_first, first, every(0))};
}

/* The peak of a^power exp(R(a) - t a) over log a, the log of its height, and the
 * variance of the normal that fits there. */
typedef struct {
  reals log_a, a, height, variance;
} tilted_peaks;

/* Solves power + a R'(a) = t a, by Newton's method on the log of the ratio of
 * the two sides. Since 0 < a R'(a) < trials, the root is bracketed. */
LANEWISE tilted_peaks tilted_solve(const tilted_lanes *these, reals power, double t,
                                   reals guess) {
  enum { MOST_STEPS = 200 };
  reals low = lanes_log(power / t);
  reals high = lanes_log((power + TILTED_FIELD(these, trials)) / t);
  reals log_a = at_most(at_least(guess, low), high);
  for (int32_t step = 0;; step++) {
    const reals a = lanes_exp(log_a);
    const lane_curve curve = tilted_curve(these, log_a, a);
    const reals pull = power + at_least(curve.first, every(0));
    const reals curvature = power + at_least(curve.first - curve.second, every(0));
    const reals move = lanes_log(pull / (t * a)) * pull / curvature;
    const lane_flags is_moving = move * move * (1 + curvature) > 1e-3;
    if (!any(is_moving) || step == MOST_STEPS) {
      const reals last = if_else(is_moving, every(0), move);
      const reals height = power * log_a + curve.value - t * a;
      return (tilted_peaks){log_a + last, a * lanes_exp(last),
                            height + (pull - t * a) * last / 2, 1 / curvature};
    }
    low = if_else(move > 0, log_a, low);
    high = if_else(move > 0, high, log_a);
    const reals newton = log_a + within(move, -3, 3);
    log_a = if_else(is_moving, lanes_newton_or_bisect(newton, low, high, step), log_a);
  }
}

#endif
