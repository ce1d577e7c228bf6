/* One category without the tested columns: a negative binomial regression on the
 * other columns Z, and the residuals that the test permutes against. */
#ifndef PERFECTSAMPLING_EFFECTS_NULL_FIT_H
#define PERFECTSAMPLING_EFFECTS_NULL_FIT_H

#include "base/worker.h"

enum { RESIDUALS = 2 }; /* the score, and the rank */

/* Z is orthonormal. A fit's arrays are padded with zeros to the `height`. */
typedef struct {
  int32_t samples, height, columns;
  const double *z, *total;
  const double *shift; /* of the log shares, which the null hypothesis expects */
  /* If there are `blocks`, each one's own level is taken out of the residuals. */
  int32_t blocks;
  const int32_t *block;
} null_design;

typedef struct {
  double *weight, mean_weight; /* v = mu / (1 + mu / k) */
  /* The residuals over the root of their dispersion. After them V Q, where Q is Z made
   * orthonormal in the weights. */
  double *columns;
  double
      score_scale; /* that root, and negative if the rest stood in for the category */
  double size;     /* k */
} null_fit;

typedef struct {
  double *y, *eta, *mu, *move, *last_move, *basis;
} null_space;

/* Main thread only. */
null_fit null_fit_new(const null_design *design);
null_fit null_fit_even(const null_design *design); /* weights of 1, no residuals */
null_space null_space_new(const null_design *design);

/* Fits the counts in the space's `y`, which it may overwrite, and leaves their means
 * in `mu`. */
void null_fit_find(null_fit *fit, const null_design *design, const null_space *space,
                   worker *self);

#endif
