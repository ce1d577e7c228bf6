/* Exact draws of one category's coefficients and precision, by rejection. */
#ifndef PERFECTSAMPLING_REGRESSION_SAMPLER_H
#define PERFECTSAMPLING_REGRESSION_SAMPLER_H

#include "numerics/stream.h"
#include "regression/cover.h"

/* A cell is a step of the ladder, with one of its rung's two nodes. */
typedef struct {
  regression_model model;
  regression_ladder ladder;
  regression_cover cover;
  node_space space;
  double *running; /* mass of the cells */
  int32_t cells;
  double log_mass; /* of the envelope; times the rate of acceptance, the evidence */
} regression_sampler;

typedef struct {
  double z[MOST_COEFFICIENTS], precision;
  int64_t proposals;
} regression_draw;

typedef enum { DRAW_MADE, DRAW_OUT_OF_REACH, DRAW_ABOVE_ENVELOPE } draw_outcome;

/* Main thread only. */
regression_sampler regression_sampler_new(const regression_design *design);

/* Builds the envelope for the category with these `hits`, and tries it on the streams
 * of `pilot`. The verdict does not depend on the draws that follow. */
draw_outcome regression_prepare(regression_sampler *sampler, const double *hits,
                                stream_key pilot, worker *self);

/* Neither means anything once the worker is halted. */
draw_outcome regression_draw_one(const regression_sampler *sampler, stream_key key,
                                 regression_draw *draw);

/* The log of the envelope over the prior, found from its definition and not from the
 * way that proposals are made. For tests. */
double regression_log_envelope(const regression_sampler *sampler, const double *z,
                               double precision);

#endif
