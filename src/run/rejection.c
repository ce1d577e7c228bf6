#include "run/rejection.h"
#include "numerics/variates.h"

static double checked_proposal(const rejection_job *job, stream *source, worker *self) {
  const double log_chance = job->ops.propose(job->workspace, source);
  if (!(log_chance <= job->ops.rounding)) {
    worker_halt(self, RUN_UNRESOLVED);
  }
  return log_chance;
}

double rejection_draw(void *job, stream_key key, int64_t row, worker *self) {
  const rejection_job *const own = job;
  stream source = stream_open(key);
  while (worker_charge(self, own->ops.cost)) {
    const double log_chance = checked_proposal(own, &source, self);
    if (log_chance > -draw_exponential(&source)) {
      own->ops.store(own->workspace, row, &source);
      break;
    }
  }
  return 0;
}

double rejection_trial(void *job, stream_key key, int64_t row, worker *self) {
  const rejection_job *const own = job;
  stream source = stream_open(key);
  own->log_chance[row] = checked_proposal(own, &source, self);
  worker_charge(self, own->ops.cost);
  return 0;
}
