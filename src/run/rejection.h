/* Rejection sampling, against a model's table of functions. */
#ifndef PERFECTSAMPLING_RUN_REJECTION_H
#define PERFECTSAMPLING_RUN_REJECTION_H

#include "run/runner.h"

typedef struct {
  /* Leaves a proposal in the workspace, and gives the log chance of accepting it. */
  double (*propose)(void *workspace, stream *source);
  void (*store)(void *workspace, int64_t row, stream *source);
  int64_t cost;    /* of a proposal, in nominal nanoseconds */
  double rounding; /* how far above 0 rounding can take that log */
} rejection_ops;

/* The runner's workspace. */
typedef struct {
  rejection_ops ops;
  void *workspace;
  double *log_chance; /* for trials only */
} rejection_job;

/* Both are draw functions. A trial makes one proposal and records its chance. An
 * envelope that is found below the density halts the run. */
double rejection_draw(void *job, stream_key key, int64_t row, worker *self);
double rejection_trial(void *job, stream_key key, int64_t row, worker *self);

#endif
