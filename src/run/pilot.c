/* Forward runs of the bounds. They tune and illustrate; the state at which a
 * forward run coalesces is not a draw from the stationary law. */
#include "run/protocol.h"

#include <stddef.h>

enum { WORK_PER_UPDATE = 10 };

static bool run_update(const chain_job *job, stream_key key, int64_t position,
                       worker *self) {
  job->ops->update(job->chain, position, key_child(key, position), self);
  return worker_charge(self, WORK_PER_UPDATE);
}

double pilot_first_meeting(void *workspace, stream_key key, int64_t row, worker *self) {
  const chain_job *const job = workspace;
  (void)row;
  job->ops->reset(job->chain, TRACK_BOUNDS);
  for (int64_t steps = 1;; steps++) {
    if (!job_allows(job, (double)steps, self) ||
        !run_update(job, key, steps - 1, self) || job->ops->coalesced(job->chain)) {
      return (double)steps;
    }
  }
}

double pilot_carried_blocks(void *workspace, stream_key key, int64_t row,
                            worker *self) {
  const chain_job *const job = workspace;
  (void)row;
  job->ops->reset(job->chain, TRACK_BOUNDS);
  for (int64_t block = 1;; block++) {
    const double steps = (double)block * (double)job->block_size;
    if (job_allows(job, steps, self)) {
      job_run_block(job, key_child(key, block), self);
    }
    if (worker_halted(self) || job->ops->coalesced(job->chain)) {
      return steps;
    }
  }
}

double pilot_profile(void *workspace, stream_key key, int64_t row, worker *self) {
  const chain_job *const job = workspace;
  double *const record = job->record + row * job->record_stride;
  job->ops->reset(job->chain, TRACK_BOUNDS);
  for (int64_t position = 0;
       position < job->block_size && run_update(job, key, position, self); position++) {
    record[position] = job->ops->coalesced(job->chain);
  }
  return (double)job->block_size;
}

double pilot_trace(void *workspace, stream_key key, int64_t row, worker *self) {
  const chain_job *const job = workspace;
  (void)row;
  job->ops->reset(job->chain, job->start == NULL ? TRACK_BOUNDS : TRACK_BOTH);
  if (job->start != NULL) {
    job->ops->place(job->chain, job->start);
  }
  for (int64_t position = 0;
       position < job->block_size && run_update(job, key, position, self); position++) {
    job->ops->observe(job->chain, job->record + position * job->record_stride);
  }
  return (double)job->block_size;
}
