/* How surprising the places of a category's non-zero counts can be at most.
 *
 * A zero in a deep sample has a lower residual than one in a shallow sample. So where
 * depth goes with X, the zeros alone can lift the observed statistic just above every
 * permutation's, and a single count would be a discovery. No p-value may be below the
 * chance that the units with counts lie as far along X as they do. */
#ifndef PERFECTSAMPLING_EFFECTS_PLACEMENT_H
#define PERFECTSAMPLING_EFFECTS_PLACEMENT_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  double place;  /* along X, in the direction in which the category rises */
  double chance; /* of any count, under the null hypothesis */
  bool has_count;
} placed_unit;

/* For the units of one stratum, which it sorts. */
double placement_chance(placed_unit *units, int32_t size);

#endif
