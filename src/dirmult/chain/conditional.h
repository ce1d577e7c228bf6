/* Quantiles of the two conditional laws that have no closed form. They are on
 * the log scale, where tiny values do not underflow. */
#ifndef PERFECTSAMPLING_DIRMULT_CHAIN_CONDITIONAL_H
#define PERFECTSAMPLING_DIRMULT_CHAIN_CONDITIONAL_H

#include "dirmult/model.h"
#include "numerics/inversion.h"

enum { CACHED_TOTALS = 8191, CACHED_PANELS = 49152 };

typedef struct {
  int64_t z_total; /* 0 while the slot is empty */
  int32_t first, count;
} cached_table;

/* One thread's tables. Chains return to the same sum(z) again and again; a
 * table depends on nothing else, so keeping it cannot change a draw. */
typedef struct {
  const dirmult_model *model;
  inversion_panel *panels; /* those that are kept, then room for one more table */
  int32_t kept;
  cached_table slot[CACHED_TOTALS];
} dirmult_conditionals;

dirmult_conditionals *dirmult_conditionals_of(const dirmult_model *model);

/* Of log omega given sum(z): equation (12). */
double log_concentration_quantile(dirmult_conditionals *tables, int64_t z_total,
                                  double u, worker *self);

/* Of log alpha_j given delta_j + z_j and the sum of the other alphas: (10). */
double log_alpha_quantile(dirmult_conditionals *tables, double shape, double log_others,
                          double u, worker *self);

#endif
