/* The monotone gamma function of Berthelsen, Breyer and Roberts, section 3.1:
 * a random step function G with G(N) ~ Gamma(shape + N) for every count N.
 * Its steps are about sqrt(2 pi N) counts long. */
#ifndef PERFECTSAMPLING_BASINS_GAMMA_H
#define PERFECTSAMPLING_BASINS_GAMMA_H

#include "numerics/stream.h"

typedef struct {
  int32_t levels;
  double *value;     /* of each level; it rises */
  int32_t *first;    /* each level's first count, and then one past the end */
  int32_t *level_of; /* each count */
} gamma_steps;

/* Space for counts up to `most`. Main thread only. */
gamma_steps gamma_steps_of(int32_t most);

/* Draws G up to `largest`. A larger `largest` extends the same function. */
void gamma_steps_draw(gamma_steps *steps, double shape, int32_t largest,
                      stream_key key);

static inline double gamma_steps_at(const gamma_steps *steps, int32_t count) {
  return steps->value[steps->level_of[count]];
}

#endif
