/* For clock_gettime() and nanosleep() under a strict C standard. */
#if !defined(_WIN32) && !defined(__APPLE__) && !defined(_POSIX_C_SOURCE)
#define _POSIX_C_SOURCE 200809L /* NOLINT: the name is POSIX's */
#endif

#include "run/runner.h"

#include "base/scratch.h"

#include <math.h>
#include <time.h>
#ifdef _OPENMP
#include <omp.h>
#define ATOMIC(directive) _Pragma(directive)
#else
#define ATOMIC(directive)
#endif

enum {
  WORK_BETWEEN_CHECKS = 1000000,
  /* Quick draws are claimed in batches, so that threads seldom meet at the
   * counter or write to the same pages of the output. */
  WORK_PER_BATCH = 4000000,
  LARGEST_BATCH = 2048
};
static const double SECONDS_BETWEEN_POLLS = 0.1;

double runner_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int32_t runner_thread_limit(void) {
#ifdef _OPENMP
  return omp_get_thread_limit();
#else
  return 1;
#endif
}

int32_t runner_processors(void) {
#ifdef _OPENMP
  return omp_get_num_procs();
#else
  return 1;
#endif
}

static run_status shared_status(const run_plan *plan) {
  int32_t status = RUN_COMPLETE;
  ATOMIC("omp atomic read")
  status = plan->status;
  return (run_status)status;
}

static void stop_run(run_plan *plan, run_status reason) {
  if (shared_status(plan) == RUN_COMPLETE) {
    ATOMIC("omp atomic write")
    plan->status = (int32_t)reason;
  }
}

/* Main thread only. */
static void watch_clock_and_user(run_plan *plan) {
  const double now = runner_clock();
  if (now > plan->deadline) {
    stop_run(plan, RUN_TIMEOUT);
  } else if (now > plan->next_poll) {
    int64_t finished = 0;
    ATOMIC("omp atomic read")
    finished = plan->finished;
    if (!plan->poll(plan->poll_context, finished)) {
      ATOMIC("omp atomic write")
      plan->status = RUN_INTERRUPTED;
    }
    plan->next_poll = runner_clock() + SECONDS_BETWEEN_POLLS;
  }
}

static void check_worker(worker *self) {
  run_plan *const plan = self->runner;
  if (self->is_main) {
    watch_clock_and_user(plan);
  }
  self->next_check = self->work + WORK_BETWEEN_CHECKS;
  worker_halt(self, shared_status(plan));
  if (self->work > self->work_limit) {
    worker_halt(self, RUN_LIMIT);
  }
}

static worker new_worker(run_plan *plan, bool is_main) {
  const worker self = {
      0,      WORK_BETWEEN_CHECKS, plan->work_limit, RUN_COMPLETE, check_worker, plan,
      is_main};
  return self;
}

worker runner_main_worker(run_plan *plan) { return new_worker(plan, true); }

void runner_report(run_plan *plan, const worker *self) {
  if (worker_halted(self)) {
    stop_run(plan, self->status);
  }
}

/* Returns how many draws are settled: finished, or passed over. */
static int32_t run_group(run_plan *plan, draw_function draw, void *workspace,
                         int64_t row, double *steps, worker *self) {
  const int32_t size = runner_group_size(plan, row);
  self->work_limit = self->work + plan->work_limit * size;
  double taken = draw(workspace, runner_key(plan, row), row, self);
  /* Checks fall at points that depend on the thread's earlier draws; this one
   * makes the verdict depend on the draw alone. */
  if (self->work > self->work_limit) {
    worker_halt(self, RUN_LIMIT);
  }
  if (self->status == RUN_LIMIT && plan->pass_limited) {
    self->status = RUN_COMPLETE;
    taken = INFINITY;
  }
  if (worker_halted(self)) {
    return 0;
  }
  for (int32_t i = 0; i < size; i++) {
    steps[row + i] = taken;
  }
  return size;
}

static void run_thread(run_plan *plan, draw_function draw, void *workspace,
                       double *steps, bool is_main) {
  worker self = new_worker(plan, is_main);
  const int64_t group = plan->group > 1 ? plan->group : 1;
  int64_t batch = group;
  while (!worker_halted(&self) && shared_status(plan) == RUN_COMPLETE) {
    int64_t end = 0;
    ATOMIC("omp atomic capture")
    end = plan->claimed += batch;
    if (end - batch >= plan->count) {
      break;
    }
    const int64_t work_before = self.work;
    int64_t finished = 0;
    for (int64_t row = end - batch;
         row < end && row < plan->count && !worker_halted(&self); row += group) {
      finished += run_group(plan, draw, workspace, row, steps, &self);
    }
    ATOMIC("omp atomic")
    plan->finished += finished;
    if (self.work - work_before < WORK_PER_BATCH && batch < LARGEST_BATCH) {
      batch *= 2;
    }
    /* Near the end they shrink again, so that the threads finish together. */
    while (batch > group && 4 * batch * plan->threads > plan->count - end) {
      batch /= 2;
    }
  }
  runner_report(plan, &self);
  ATOMIC("omp atomic")
  plan->work += self.work;
}

#ifdef _OPENMP
/* Only the main thread can see an interrupt, so it stays awake for as long as
 * another thread is inside a draw. */
static void watch_other_threads(run_plan *plan) {
  const struct timespec pause = {0, 100000};
  const double spin_until = runner_clock() + 0.001;
  for (;;) {
    int32_t busy = 0;
#pragma omp atomic read
    busy = plan->busy_threads;
    if (busy == 0) {
      return;
    }
    watch_clock_and_user(plan);
    if (runner_clock() > spin_until) {
      nanosleep(&pause, NULL);
    }
  }
}

static void run_threads(run_plan *plan, draw_function draw, void *const *workspaces,
                        double *steps) {
#pragma omp parallel num_threads(plan->threads)
  {
#pragma omp single
    plan->busy_threads = omp_get_num_threads();
    const int32_t thread = omp_get_thread_num();
    run_thread(plan, draw, workspaces[thread], steps, thread == 0);
#pragma omp atomic
    plan->busy_threads--;
    if (thread == 0) {
      watch_other_threads(plan);
    }
  }
}
#endif

void runner_run(run_plan *plan, draw_function draw, void *const *workspaces,
                double *steps) {
#ifdef _OPENMP
  if (plan->threads > 1) {
    run_threads(plan, draw, workspaces, steps);
    return;
  }
#endif
  /* One thread stays outside OpenMP: that is safe after a fork, and lets an
   * error in a user's R function unwind through here. */
  run_thread(plan, draw, workspaces[0], steps, true);
}

void runner_prepare(run_plan *plan, draw_function job, void *shared, int64_t count) {
  const int64_t draws = plan->count;
  const int32_t threads = plan->threads;
  void **const workspaces = SCRATCH(void *, threads);
  for (int32_t thread = 0; thread < threads; thread++) {
    workspaces[thread] = shared;
  }
  plan->count = count;
  plan->threads = count > 1 ? threads : 1;
  runner_run(plan, job, workspaces, SCRATCH(double, count));
  plan->count = draws;
  plan->threads = threads;
  plan->claimed = 0;
}
