/* Quantiles of the two conditional laws that have no closed form. They are on
 * the log scale, where tiny values do not underflow. */
#ifndef PERFECTSAMPLING_DIRMULT_CONDITIONAL_H
#define PERFECTSAMPLING_DIRMULT_CONDITIONAL_H

#include "dirmult_model.h"
#include "inversion.h"

enum { CACHED_TOTALS = 1024, CACHED_PANELS = 14 };

/* One thread's tables. Chains return to the same sum(z) again and again; a
 * table depends on nothing else, so keeping it cannot change a draw. */
typedef struct {
  const dirmult_model *model;
  inversion_panel *spare;
  inversion_panel *cached;
  int64_t cached_total[CACHED_TOTALS]; /* 0 while the slot is empty */
  int32_t cached_count[CACHED_TOTALS];
} dirmult_conditionals;

dirmult_conditionals *dirmult_conditionals_of(const dirmult_model *model);

/* Of log omega given sum(z): equation (12). */
double log_concentration_quantile(dirmult_conditionals *tables, int64_t z_total,
                                  double u, worker *self);

/* Of log alpha_j given delta_j + z_j and the sum of the other alphas: (10). */
double log_alpha_quantile(dirmult_conditionals *tables, double shape, double log_others,
                          double u, worker *self);

#endif
