/* The one loop over draw numbers. It owns the threads, interrupts, the time
 * limit and progress. */
#ifndef PERFECTSAMPLING_RUN_RUNNER_H
#define PERFECTSAMPLING_RUN_RUNNER_H

#include "base/worker.h"
#include "numerics/stream.h"

typedef struct {
  int64_t count, first; /* draws first, ..., first + count - 1 */
  stream_key key;
  int32_t threads;
  double deadline;    /* on the clock of runner_clock() */
  int64_t work_limit; /* for one draw */
  bool pass_limited;  /* go on to the next draw when one meets a limit */
  int32_t group;      /* draws made by one call of the draw function; 0 means 1 */

  /* Called on the main thread about ten times a second; false stops the run.
   * It must not make a long jump. */
  bool (*poll)(void *context, int64_t finished);
  void *poll_context;
  double next_poll;

  /* Shared by the threads. */
  int32_t status, busy_threads;
  int64_t claimed, finished, work;
} run_plan;

/* Makes one draw from `key` alone, stores it in `row`, and returns its number
 * of steps. If the worker is halted the draw does not count. Under a plan
 * with a `group`, it makes runner_group_size() draws, each from its runner_key(). */
typedef double (*draw_function)(void *workspace, stream_key key, int64_t row,
                                worker *self);

static inline stream_key runner_key(const run_plan *plan, int64_t row) {
  return key_child(plan->key, plan->first + row);
}

static inline int32_t runner_group_size(const run_plan *plan, int64_t row) {
  const int64_t left = plan->count - row;
  return plan->group <= 1 ? 1 : (int32_t)(left < plan->group ? left : plan->group);
}

double runner_clock(void);

/* The threads that this build and OMP_THREAD_LIMIT allow. */
int32_t runner_thread_limit(void);
int32_t runner_processors(void);

/* A worker for the main thread, for set-up that can take long. */
worker runner_main_worker(run_plan *plan);

/* Stops the run if `self` was halted. */
void runner_report(run_plan *plan, const worker *self);

/* Uses one workspace a thread. `steps` is left alone for an unfinished draw,
 * and is infinite for one that was passed over. */
void runner_run(run_plan *plan, draw_function draw, void *const *workspaces,
                double *steps);

/* Set-up on the plan's threads: `count` jobs, which share one workspace. Each
 * counts as a finished draw in the progress reported. */
void runner_prepare(run_plan *plan, draw_function job, void *shared, int64_t count);

#endif
