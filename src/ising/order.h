/* The order in which elimination sums the sites out. A site's scope is the set of
 * later sites that it is joined to, directly or through earlier ones. */
#ifndef PERFECTSAMPLING_ISING_ORDER_H
#define PERFECTSAMPLING_ISING_ORDER_H

#include "ising/model.h"

typedef struct {
  int32_t *site;
  /* Upper bounds: the largest scope, and the sums of |scope| and 2^|scope|. */
  double width, scopes, entries;
} site_order;

/* The better of two: least fill first, which suits trees and networks, and a
 * breadth-first sweep, which suits long grids. */
site_order order_sites(const ising_model *model, worker *self);

#endif
