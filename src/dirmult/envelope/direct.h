/* Rejection sampling under a dirmult_envelope, and the marginal likelihood. */
#ifndef PERFECTSAMPLING_DIRMULT_ENVELOPE_DIRECT_H
#define PERFECTSAMPLING_DIRMULT_ENVELOPE_DIRECT_H

#include "dirmult/envelope/envelope.h"

/* One thread's latest proposal. */
typedef struct {
  const dirmult_envelope *envelope;
  const dirmult_output *output;
  double omega, *proportions;
  tilted_hull *hull; /* for a piece that keeps none */
  int32_t *waiting;
} direct_sampler;

direct_sampler *direct_sampler_of(const dirmult_envelope *envelope,
                                  const dirmult_output *output);

/* A draw_function. It takes no Markov steps, and so returns 0. */
double direct_draw(void *workspace, stream_key key, int64_t row, worker *self);

typedef struct {
  double log_evidence, standard_error;
} evidence_estimate;

evidence_estimate direct_evidence(direct_sampler *sampler, stream_key key,
                                  worker *self);

#endif
