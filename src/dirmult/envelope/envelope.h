/* An envelope of the Dirichlet-multinomial posterior under a gamma prior.
 *
 * The axis of omega is cut into pieces. On each, a line c - t omega lies above
 * log g, and with that line in place of log g the alphas are independent. The
 * first piece reaches down to 0, where g is unbounded, and has an envelope of
 * another kind. The last reaches infinity, so no mass is left out.
 *
 * A proposal that lands in a neighbouring piece is not wasted: on every piece,
 * the three nearest envelopes add up to at least ENVELOPE_COVER times g. */
#ifndef PERFECTSAMPLING_DIRMULT_ENVELOPE_ENVELOPE_H
#define PERFECTSAMPLING_DIRMULT_ENVELOPE_ENVELOPE_H

#include "dirmult/envelope/piece.h"

/* Main thread only. Halts the worker if the envelope cannot be built. */
dirmult_envelope dirmult_envelope_of(dirmult_model *model, worker *self);

#endif
