/* The standard normal density times exp(slope u), on an interval. That is a
 * truncated normal centred on the slope, which may be millions of standard
 * deviations away, so everything is measured from the interval's nearer end. */
#ifndef PERFECTSAMPLING_NUMERICS_TILTED_NORMAL_H
#define PERFECTSAMPLING_NUMERICS_TILTED_NORMAL_H

#include "numerics/stream.h"

/* The mass is accurate. The moments are only good enough to steer a search. */
typedef struct {
  double log_mass, mean, variance;
} tilted_moments;

tilted_moments tilted_normal_moments(double slope, double low, double high);
double draw_tilted_normal(stream *source, double slope, double low, double high);

#endif
