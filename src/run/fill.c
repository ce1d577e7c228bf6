/* Fill's interruptible algorithm. The reversed chain runs from time 0 into the
 * past; then the bounds follow it forwards, on randomness imputed from its
 * steps. If they coalesce, the oldest state is an exact draw.
 *
 * The path is needed in the opposite order to the one it is made in. Fill's
 * (1998, section 10.2) recursion RSUS remakes it by halves, and so keeps a
 * number of states that is logarithmic in its length. */
#include "run/protocol.h"

enum { WORK_PER_STEP = 10 };

typedef struct {
  const chain_job *job;
  stream_key key;
  int64_t length;
  worker *self;
} reversed_path;

/* Makes the state at time -age from the one a step later. */
static void step_back(const reversed_path *path, int64_t age, int32_t from,
                      int32_t to) {
  if (worker_charge(path->self, WORK_PER_STEP)) {
    path->job->ops->reverse(path->job->chain, from, to, key_child(path->key, 2 * age),
                            path->self);
  }
}

static void follow_leaf(const reversed_path *path, int32_t slot, int64_t age,
                        int32_t steps) {
  const chain_job *const job = path->job;
  for (int32_t i = 1; i <= steps; i++) {
    step_back(path, age + i, slot + i - 1, slot + i);
  }
  if (age + steps == path->length && !worker_halted(path->self)) {
    job->ops->adopt_slot(job->chain, slot + steps);
  }
  for (int32_t i = steps; i >= 1 && !worker_halted(path->self); i--) {
    job->ops->follow(job->chain, slot + i, slot + i - 1,
                     key_child(path->key, 2 * (age + i) + 1), path->self);
  }
}

/* Moves the bounds from time -(age + steps) to -age, whose state is in `slot`. */
static void follow_segment(const reversed_path *path, int32_t slot, int64_t age,
                           int64_t steps) {
  while (steps > PATH_LEAF && !worker_halted(path->self)) {
    const int64_t half = steps / 2;
    for (int64_t i = 1; i <= half && !worker_halted(path->self); i++) {
      step_back(path, age + i, i == 1 ? slot : slot + 1, slot + 1);
    }
    follow_segment(path, slot + 1, age + half, steps - half);
    steps = half;
  }
  if (!worker_halted(path->self)) {
    follow_leaf(path, slot, age, (int32_t)steps);
  }
}

static bool is_accepted(const chain_job *job, stream_key key, int64_t length,
                        worker *self) {
  const reversed_path path = {job, key, length, self};
  job->ops->reset(job->chain, TRACK_BOUNDS);
  job->ops->begin_path(job->chain, 0);
  follow_segment(&path, 0, 0, length);
  return !worker_halted(self) && job->ops->coalesced(job->chain);
}

static double search_afresh(const chain_job *job, stream_key key, double steps,
                            worker *self) {
  for (int64_t attempt = 0, length = job->block_size;;
       attempt++, length *= job->growth) {
    steps += (double)length;
    if (!job_allows(job, steps, self) ||
        is_accepted(job, key_child(key, attempt), length, self)) {
      return steps;
    }
  }
}

/* The same key gives the same path and imputations, further into the past. */
static double search_by_extending(const chain_job *job, stream_key key, double steps,
                                  worker *self) {
  for (int64_t length = job->block_size;; length *= 2) {
    const double reached = steps + (double)length;
    if (!job_allows(job, reached, self) || is_accepted(job, key, length, self)) {
      return reached;
    }
  }
}

double protocol_fill_afresh(void *job, stream_key key, int64_t row, worker *self) {
  return job_draw(job, search_afresh, key, row, self);
}

double protocol_fill_extend(void *job, stream_key key, int64_t row, worker *self) {
  return job_draw(job, search_by_extending, key, row, self);
}
