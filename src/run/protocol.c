/* Coupling from the past. Block b is the b-th before time 0, and its key
 * replays it. */
#include "run/protocol.h"

enum { WORK_PER_UPDATE = 10 };

bool job_allows(const chain_job *job, double steps, worker *self) {
  if (steps > job->max_steps) {
    worker_halt(self, RUN_LIMIT);
  }
  return !worker_halted(self);
}

/* A block runs to its end even if the bounds meet early: stopping there would
 * favour the states at which chains meet. */
void job_run_block(const chain_job *job, stream_key block_key, worker *self) {
  for (int64_t position = 0;
       position < job->block_size && worker_charge(self, WORK_PER_UPDATE); position++) {
    job->ops->update(job->chain, position, key_child(block_key, position), self);
  }
}

double job_draw(const chain_job *job, state_search search, stream_key key, int64_t row,
                worker *self) {
  double steps = 0;
  for (int64_t proposal = 0;; proposal++) {
    steps = search(job, key_child(key, 2 * proposal), steps, self);
    if (worker_halted(self) ||
        job->ops->emit(job->chain, key_child(key, 2 * proposal + 1), row, self)) {
      return steps;
    }
  }
}

static bool ends_coalesced(const chain_job *job, const worker *self) {
  return !worker_halted(self) && job->ops->coalesced(job->chain);
}

static double search_by_restarts(const chain_job *job, stream_key key, double steps,
                                 worker *self) {
  int64_t block = 0;
  do {
    block++;
    steps += (double)job->block_size;
    if (!job_allows(job, steps, self)) {
      return steps;
    }
    job->ops->reset(job->chain, TRACK_BOUNDS);
    job_run_block(job, key_child(key, block), self);
  } while (!ends_coalesced(job, self));

  job->ops->adopt(job->chain);
  while (--block > 0 && !worker_halted(self)) {
    job->ops->reset(job->chain, TRACK_CARRIED);
    job_run_block(job, key_child(key, block), self);
  }
  return steps;
}

static double search_by_doubling(const chain_job *job, stream_key key, double steps,
                                 worker *self) {
  for (int64_t depth = 1;; depth *= 2) {
    const double reached = steps + (double)depth * (double)job->block_size;
    if (!job_allows(job, reached, self)) {
      return reached;
    }
    job->ops->reset(job->chain, TRACK_BOUNDS);
    for (int64_t block = depth; block > 0 && !worker_halted(self); block--) {
      job_run_block(job, key_child(key, block), self);
    }
    if (ends_coalesced(job, self)) {
      job->ops->adopt(job->chain);
      return reached;
    }
  }
}

double protocol_restart(void *job, stream_key key, int64_t row, worker *self) {
  return job_draw(job, search_by_restarts, key, row, self);
}

double protocol_doubling(void *job, stream_key key, int64_t row, worker *self) {
  return job_draw(job, search_by_doubling, key, row, self);
}
