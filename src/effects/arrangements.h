/* The ways to deal labels out to units, each within its stratum. */
#ifndef PERFECTSAMPLING_EFFECTS_ARRANGEMENTS_H
#define PERFECTSAMPLING_EFFECTS_ARRANGEMENTS_H

#include "numerics/stream.h"

#include <stdbool.h>

/* A stratum's units are together, up to its `end`. */
typedef struct {
  int32_t units, strata;
  const int32_t *end, *observed;
  bool is_enumerated;
  stream_key key;
} arrangement_plan;

/* Writes arrangement number `index`. A random one depends on that number alone. An
 * enumeration starts from 0, and goes on from the `labels` of the one before. */
void arrange(const arrangement_plan *plan, int64_t index, int32_t *labels);

#endif
