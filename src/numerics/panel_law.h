/* A distribution on the line whose log density is a polynomial on each of some
 * panels, and straight in two tails. */
#ifndef PERFECTSAMPLING_NUMERICS_PANEL_LAW_H
#define PERFECTSAMPLING_NUMERICS_PANEL_LAW_H

#include "base/worker.h"
#include "numerics/polynomial.h"
#include "numerics/stream.h"

typedef struct {
  int32_t panels;
  const double *from, *to;
  const polynomial *fit;
  const double *bound;                  /* of each fit, from above */
  const double *tail_start, *tail_rate; /* lower, then upper; the lower rate is < 0 */
  const double *cumulative; /* the envelope's probability: panels, then the tails */
} panel_law;

double draw_panel_law(const panel_law *law, stream *source, worker *self);

#endif
