/* The ways of running a chain, each written once for all models. Every one is
 * a draw_function whose workspace is a chain_job. */
#ifndef PERFECTSAMPLING_RUN_PROTOCOL_H
#define PERFECTSAMPLING_RUN_PROTOCOL_H

#include "run/chain.h"

typedef struct {
  const chain_ops *ops;
  void *chain;
  int64_t block_size; /* for Fill's algorithm, the first length tried */
  int64_t growth;     /* of that length from try to try, in Algorithm 2.1 */
  double max_steps;
  double *record; /* profiles and traces write here */
  int64_t record_stride;
  const double *start; /* of a traced chain, or NULL */
} chain_job;

/* Exact draws. Each returns the updates it used, counting a replayed one once. */

/* Stein and Meng, section 6: Wilson's read-once blocks, indexed backwards. */
double protocol_restart(void *job, stream_key key, int64_t row, worker *self);
/* Propp and Wilson, over 1, 2, 4, ... blocks. Needs fixed random maps. */
double protocol_doubling(void *job, stream_key key, int64_t row, worker *self);
/* Fill, Machida, Murdoch and Rosenthal: Algorithms 2.1 and 3.1. */
double protocol_fill_afresh(void *job, stream_key key, int64_t row, worker *self);
double protocol_fill_extend(void *job, stream_key key, int64_t row, worker *self);

/* Forward runs that measure coalescence and return no draw. */

/* Updates until the bounds first meet within one endless block. */
double pilot_first_meeting(void *workspace, stream_key key, int64_t row, worker *self);
/* Updates until a block ends coalesced, with the bounds carried on. */
double pilot_carried_blocks(void *workspace, stream_key key, int64_t row, worker *self);
/* Records for each update of one block whether the bounds are coalesced. */
double pilot_profile(void *workspace, stream_key key, int64_t row, worker *self);
/* Records the model's description of each update of one block. */
double pilot_trace(void *workspace, stream_key key, int64_t row, worker *self);

/* Shared by the protocols. */

/* Halts the worker if `steps` is beyond the job's limit. */
bool job_allows(const chain_job *job, double steps, worker *self);
void job_run_block(const chain_job *job, stream_key block_key, worker *self);

/* Leaves an exact draw as the carried state, and returns `steps` plus its own. */
typedef double (*state_search)(const chain_job *job, stream_key key, double steps,
                               worker *self);
double job_draw(const chain_job *job, state_search search, stream_key key, int64_t row,
                worker *self);

#endif
