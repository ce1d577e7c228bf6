/* Roughly where the posterior would lie under the weak prior on the concentration.
 * It serves the note on prior conflict, and no draw depends on it. */
#ifndef PERFECTSAMPLING_DIRMULT_CENTRE_H
#define PERFECTSAMPLING_DIRMULT_CENTRE_H

#include "dirmult/model.h"

typedef struct {
  double log_omega, sd; /* its mode and spread, or NAN if none was found */
  double first_score;   /* the slope of the log-likelihood in log omega, at the start */
} posterior_centre;

/* Moves `alpha` from a starting point to the centre. Main thread only. */
posterior_centre dirmult_weak_centre(const dirmult_model *model, double *alpha,
                                     worker *self);

#endif
