/* What a sampler knows of the thread it runs on: it reports the work it does,
 * and learns whether to go on. */
#ifndef PERFECTSAMPLING_BASE_WORKER_H
#define PERFECTSAMPLING_BASE_WORKER_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
  RUN_COMPLETE,
  RUN_INTERRUPTED,
  RUN_TIMEOUT,
  RUN_LIMIT,
  RUN_UNRESOLVED
} run_status;

typedef struct worker {
  /* Work is counted in nominal nanoseconds, never read from a clock, so a
   * limit on it falls at the same point on every machine. */
  int64_t work, next_check, work_limit;
  run_status status; /* once set, the present draw is abandoned */
  void (*check)(struct worker *self);
  void *runner;
  bool is_main;
} worker;

static inline bool worker_halted(const worker *self) {
  return self->status != RUN_COMPLETE;
}

static inline void worker_halt(worker *self, run_status reason) {
  if (!worker_halted(self)) {
    self->status = reason;
  }
}

/* Adds `cost` to the work done. False means: return at once. */
static inline bool worker_charge(worker *self, int64_t cost) {
  self->work += cost;
  if (self->work >= self->next_check) {
    self->check(self);
  }
  return !worker_halted(self);
}

#endif
