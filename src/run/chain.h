/* What a model gives the protocols: a Markov chain driven by keyed randomness,
 * with bounds on where all of its paths can be. */
#ifndef PERFECTSAMPLING_RUN_CHAIN_H
#define PERFECTSAMPLING_RUN_CHAIN_H

#include "base/worker.h"
#include "numerics/stream.h"

typedef enum {
  TRACK_BOUNDS,
  /* One state, the carried one. A model whose couplings depend on the bounds
   * must move the bounds too, exactly as it does without the carried state. */
  TRACK_CARRIED,
  TRACK_BOTH
} tracking;

/* Fill's algorithm stores states of the reversed path in numbered slots. */
enum { PATH_LEAF = 16, PATH_SLOTS = 64 + PATH_LEAF };

typedef struct {
  /* Widens the bounds to the whole state space. */
  void (*reset)(void *chain, tracking tracked);
  /* Update number `position` of a block, counted from 0. */
  void (*update)(void *chain, int64_t position, stream_key key, worker *self);
  bool (*coalesced)(const void *chain);
  /* Makes the one state within coalesced bounds the carried state. */
  void (*adopt)(void *chain);
  /* Turns the carried state into row `row` of the output. A model that ends
   * with a rejection step returns false to ask for a new, independent state. */
  bool (*emit)(void *chain, stream_key key, int64_t row, worker *self);

  /* For Fill's algorithm; NULL where the model does not offer it. */
  void (*begin_path)(void *chain, int32_t slot);
  /* A step of the time reversal. The two slots may be the same. */
  void (*reverse)(void *chain, int32_t from, int32_t to, stream_key key, worker *self);
  /* Moves the bounds by randomness imputed from the step `from` -> `to`. */
  void (*follow)(void *chain, int32_t from, int32_t to, stream_key key, worker *self);
  void (*adopt_slot)(void *chain, int32_t slot);

  /* For traces: set the carried state, and describe bounds and state. */
  void (*place)(void *chain, const double *state);
  void (*observe)(const void *chain, double *record);
} chain_ops;

#endif
