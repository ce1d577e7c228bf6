/* The tilted columns, each taken as normal about its peak. */
#ifndef PERFECTSAMPLING_DIRMULT_TILTED_PEAKS_H
#define PERFECTSAMPLING_DIRMULT_TILTED_PEAKS_H

#include "dirmult/tilted.h"

/* Of the sum of the alphas; and the log of the integral over all, by Laplace. */
typedef struct {
  double mean, variance, log_mass;
} tilted_summary;

/* Sets every column's `log_mean_z` too. Main thread only. */
void tilted_summarise(tilted_table *table, double t, tilted_summary *summary,
                      worker *self);

#endif
