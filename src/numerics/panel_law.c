#include "numerics/panel_law.h"

#include "numerics/arithmetic.h"
#include "numerics/variates.h"

enum { TRIAL_COST = 40 };

double draw_panel_law(const panel_law *law, stream *source, worker *self) {
  while (worker_charge(self, TRIAL_COST)) {
    const int32_t number =
        first_above(law->cumulative, law->panels + 2, draw_uniform(source));
    if (number >= law->panels) {
      const int32_t side = number - law->panels;
      return law->tail_start[side] + draw_exponential(source) / law->tail_rate[side];
    }
    const double u = draw_uniform(source);
    const double gap = law->bound[number] - polynomial_at(&law->fit[number], 2 * u - 1);
    if (gap < draw_exponential(source)) {
      return law->from[number] + u * (law->to[number] - law->from[number]);
    }
  }
  return 0;
}
