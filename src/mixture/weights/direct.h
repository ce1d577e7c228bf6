/* Mixture weights by rejection from independent gammas; see vignette("method").
 * R/mixture-envelope.R chooses the envelope. */
#ifndef PERFECTSAMPLING_MIXTURE_WEIGHTS_DIRECT_H
#define PERFECTSAMPLING_MIXTURE_WEIGHTS_DIRECT_H

#include "run/rejection.h"

enum { ROW_BLOCK = 8 };

/* Matrices are by column. The `active` components come first. */
typedef struct {
  int32_t size, components, active; /* `size` rows, a multiple of ROW_BLOCK */
  const double *rows, *row_weight;  /* Q, and each row's power */
  const double *clusters, *inverse; /* B, and the inverse of its active part */
  const double *shape, *rate;       /* of v, then of the inactive x */

  /* The caller's columns, of which identical ones make one component. */
  int32_t columns;
  const int32_t *component; /* from 1 */
  const double *prior;
  double *weights;
  int64_t draws;
} weights_envelope;

rejection_job weights_job(const weights_envelope *envelope);

#endif
