/* Sums the sites out one at a time, and samples them in the opposite order.
 *
 * A site's message is the log of the summed mass of it and of the earlier sites that
 * it cuts off, for each state of its scope. The first site of that scope receives it.
 * Only messages are kept: a draw works each site's odds out from them again. */
#ifndef PERFECTSAMPLING_ISING_ELIMINATION_H
#define PERFECTSAMPLING_ISING_ELIMINATION_H

#include "ising/model.h"
#include "numerics/stream.h"

typedef struct {
  int32_t *scope, size; /* in order; the k-th is bit k of an entry's index */
  int32_t first_child, next_sibling; /* senders of messages, or -1 */
  int64_t offset;                    /* of its message, in entries */
} site_bucket;

typedef struct {
  const ising_model *model;
  const int32_t *order;
  int32_t *rank;
  site_bucket *bucket;
  int64_t entries;
  int32_t entry_size; /* in doubles */
  double *messages;
} elimination;

/* 1, or 3 where terms are so large that rounding would lose small ones beside them. */
int32_t entry_size_for(const ising_model *model);

/* `scopes` bounds the sum of the scopes' sizes. The caller supplies the messages. */
elimination plan_elimination(const ising_model *model, const int32_t *order,
                             int64_t scopes);

/* Fills in the messages, and returns the log partition function. */
double eliminate(const elimination *plan, worker *self);

void *elimination_workspace(const elimination *plan);
double elimination_draw(void *workspace, stream_key key, int64_t row, worker *self);

#endif
