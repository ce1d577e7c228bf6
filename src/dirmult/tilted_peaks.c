#include "dirmult/tilted_peaks.h"

#include "dirmult/tilted_lanes.h"

enum { PEAK_COST = 80 };

/* The mean of a, to Laplace's second order. It is close to the peak's a, but over
 * thousands of columns the differences add up to several sd of the sum. */
LANEWISE reals mean_of(const tilted_lanes *these, const tilted_peaks *peak) {
  const double step = 0.01;
  const reals second = tilted_curve(these, peak->log_a, peak->a).second;
  const reals further =
      tilted_curve(these, peak->log_a + step, peak->a * exp(step)).second;
  const reals skew = (further - second) / step - second;
  return peak->a * (1 + within(skew * peak->variance * peak->variance / 2, -0.5, 0.5));
}

LANEWISE void tilted_summarise_lanes(tilted_table *table, double t,
                                     tilted_summary *summary, worker *self) {
  const double log_t = log(t);
  *summary = (tilted_summary){table->gamma_shape / t, table->gamma_shape / (t * t),
                              table->gamma_log_gammas - table->gamma_shape * log_t};
  for (int32_t i = 0; i < table->curved && !worker_halted(self); i += LANES) {
    const int32_t size = fewer(table->curved - i, LANES);
    const tilted_lanes these =
        tilted_lanes_of(table, table->curved_column + i, size, self);
    const tilted_peaks peak = tilted_solve(&these, TILTED_FIELD(&these, shape), t,
                                           TILTED_FIELD(&these, log_mean_z) - log_t);
    const reals mean = mean_of(&these, &peak);
    const reals variance = peak.a * peak.a * peak.variance;
    const reals log_mass =
        peak.height + lanes_log(2 * PI_DOUBLE * peak.variance) / 2 + peak.variance / 12;
    for (int32_t lane = 0; lane < size; lane++) {
      these.column[lane]->log_mean_z = peak.log_a[lane] + log_t;
      summary->mean += mean[lane];
      summary->variance += variance[lane];
      summary->log_mass += log_mass[lane];
    }
    worker_charge(self, (int64_t)PEAK_COST * size);
  }
}

EXPORT_LANES(tilted_summarise,
             (tilted_table * table, double t, tilted_summary *summary, worker *self),
             (table, t, summary, self))
