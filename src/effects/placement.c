#include "effects/placement.h"

#include <stdlib.h>

/* Ties are broken so that the result does not depend on the library's sort. */
static int furthest_first(const void *first, const void *second) {
  const placed_unit *const a = first;
  const placed_unit *const b = second;
  if (a->place != b->place) {
    return a->place > b->place ? -1 : 1;
  }
  return (a->chance < b->chance) - (a->chance > b->chance);
}

/* The units with counts are drawn in turn, without replacement. */
double placement_chance(placed_unit *units, int32_t size) {
  qsort(units, (size_t)size, sizeof *units, furthest_first);
  double short_of = 0;
  for (int32_t i = 0; i < size; i++) {
    short_of += units[i].chance;
  }
  double as_far = 0;
  double product = 1;
  for (int32_t i = 0, counted = 0; i < size; i++) {
    for (; counted < size && units[counted].place >= units[i].place; counted++) {
      as_far += units[counted].chance;
      short_of -= units[counted].chance;
    }
    if (units[i].has_count && counted < size && as_far > 0 && short_of > 0) {
      product *= as_far / (as_far + short_of);
      as_far -= units[i].chance;
    }
  }
  return product;
}
