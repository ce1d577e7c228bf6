#include "ffi/call.h"

#include "base/scratch.h"
#include "numerics/vectors.h"

#include <math.h>
#include <string.h>
#ifndef _WIN32
#include <sys/mman.h>
#endif

enum { MAX_FIELDS = 12 };

SEXP list_get(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

static SEXP list_typed(SEXP list, const char *name, SEXPTYPE type) {
  SEXP value = list_get(list, name);
  if ((SEXPTYPE)TYPEOF(value) != type) {
    Rf_error("Internal error: `%s` is not of type %s.", name, Rf_type2char(type));
  }
  return value;
}

double list_number(SEXP list, const char *name) {
  const double value = Rf_asReal(list_get(list, name));
  if (isnan(value)) {
    Rf_error("Internal error: `%s` is not a number.", name);
  }
  return value;
}

int32_t list_whole(SEXP list, const char *name) {
  const double value = list_number(list, name);
  if (fabs(value) > INT32_MAX) {
    Rf_error("Internal error: `%s` is too large.", name);
  }
  return (int32_t)value;
}

const double *list_doubles(SEXP list, const char *name) {
  return REAL(list_typed(list, name, REALSXP));
}

const int32_t *list_integers(SEXP list, const char *name) {
  return INTEGER(list_typed(list, name, INTSXP));
}

bool list_says(SEXP list, const char *name, const char *text) {
  return strcmp(CHAR(STRING_ELT(list_typed(list, name, STRSXP), 0)), text) == 0;
}

typedef struct {
  SEXP function;
  double finished;
  bool go_on;
} poll_call;

static void call_poll(void *data) {
  poll_call *const poll = data;
  SEXP finished = PROTECT(Rf_ScalarReal(poll->finished));
  SEXP call = PROTECT(Rf_lang2(poll->function, finished));
  poll->go_on = Rf_asLogical(Rf_eval(call, R_BaseEnv)) == 1;
  UNPROTECT(2);
}

/* No long jump can leave R_ToplevelExec(), so none crosses a running thread. */
static bool poll_r(void *function, int64_t finished) {
  poll_call poll = {function, (double)finished, false};
  return R_ToplevelExec(call_poll, &poll) && poll.go_on;
}

stream_key ffi_key(SEXP settings, const char *streams) {
  return key_child(key_child(0, (int64_t)list_number(settings, "seed")),
                   (int64_t)list_number(settings, streams));
}

ffi_run ffi_begin(SEXP settings) {
  ffi_run run = {.settings = settings};
  run_plan *const plan = &run.plan;
  plan->count = (int64_t)list_number(settings, "count");
  plan->first = (int64_t)list_number(settings, "first");
  plan->key = ffi_key(settings, "streams");
  plan->threads = (int32_t)fmax(
      1, fmin(fmin(list_number(settings, "threads"), runner_thread_limit()),
              (double)plan->count));
  plan->deadline = runner_clock() + list_number(settings, "seconds");
  plan->work_limit = (int64_t)fmin(list_number(settings, "work_limit"), 0x1p56);
  plan->pass_limited = list_number(settings, "pass_limited") != 0;
  plan->poll = poll_r;
  plan->poll_context = list_typed(settings, "poll", CLOSXP);
  plan->next_poll = runner_clock() + 0.05;
  vectors_allow((int32_t)fmin(list_number(settings, "vector_bits"), 512));
  run.workspaces = SCRATCH(void *, plan->threads);

  run.result = PROTECT(Rf_allocVector(VECSXP, MAX_FIELDS));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, MAX_FIELDS));
  Rf_setAttrib(run.result, R_NamesSymbol, names);
  UNPROTECT(1);
  run.steps = ffi_add_vector(&run, "steps", plan->count);
  for (int64_t row = 0; row < plan->count; row++) {
    run.steps[row] = NA_REAL;
  }
  return run;
}

SEXP ffi_end(ffi_run *run) {
  static const char *const status[] = {"complete", "interrupted", "timeout", "limit",
                                       "unresolved"};
  ffi_add(run, "status", Rf_mkString(status[run->plan.status]));
  ffi_add(run, "work", Rf_ScalarReal((double)run->plan.work));
  SEXP result = Rf_lengthgets(run->result, run->fields);
  UNPROTECT(1);
  return result;
}

SEXP ffi_add(ffi_run *run, const char *name, SEXP value) {
  SET_VECTOR_ELT(run->result, run->fields, value);
  SEXP label = PROTECT(Rf_mkChar(name));
  SET_STRING_ELT(Rf_getAttrib(run->result, R_NamesSymbol), run->fields++, label);
  UNPROTECT(1);
  return value;
}

double *ffi_add_vector(ffi_run *run, const char *name, int64_t size) {
  return REAL(ffi_add(run, name, Rf_allocVector(REALSXP, (R_xlen_t)size)));
}

SEXP ffi_new_bytes(const void *data, size_t bytes) {
  SEXP copy = Rf_allocVector(RAWSXP, (R_xlen_t)bytes);
  if (bytes > 0) {
    memcpy(RAW(copy), data, bytes);
  }
  return copy;
}

void ffi_add_bytes(ffi_run *run, const char *name, const void *data, size_t bytes) {
  ffi_add(run, name, ffi_new_bytes(data, bytes));
}

/* Threads queue in the kernel for a new output's pages. Where Linux offers huge
 * pages, there are far fewer to wait for. */
static void advise_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)1 << 21;
  if (bytes > 4 * huge) {
    const size_t skipped = huge - (uintptr_t)start % huge;
    madvise((char *)start + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE);
  }
#else
  (void)start;
  (void)bytes;
#endif
}

SEXP ffi_new_matrix(SEXPTYPE type, int64_t rows, int64_t columns, SEXP labels) {
  if (rows > INT32_MAX || columns > INT32_MAX) {
    Rf_error("Internal error: a result is too large for a matrix.");
  }
  SEXP matrix = PROTECT(Rf_allocMatrix(type, (int)rows, (int)columns));
  if (type == REALSXP) {
    advise_huge_pages(REAL(matrix), (size_t)(rows * columns) * sizeof(double));
  }
  if (labels != R_NilValue) {
    SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
    SET_VECTOR_ELT(dimnames, 1, labels);
    Rf_setAttrib(matrix, R_DimNamesSymbol, dimnames);
    UNPROTECT(1);
  }
  UNPROTECT(1);
  return matrix;
}

SEXP ffi_add_matrix(ffi_run *run, const char *name, SEXPTYPE type, int64_t rows,
                    int64_t columns, SEXP labels) {
  return ffi_add(run, name, ffi_new_matrix(type, rows, columns, labels));
}

typedef struct {
  const char *name;
  draw_function function;
  bool makes_draws;
} chain_task;

static const chain_task *task_of(const ffi_run *run) {
  static const chain_task tasks[] = {{"restart", protocol_restart, true},
                                     {"doubling", protocol_doubling, true},
                                     {"fill_afresh", protocol_fill_afresh, true},
                                     {"fill_extend", protocol_fill_extend, true},
                                     {"first_meeting", pilot_first_meeting, false},
                                     {"carried_blocks", pilot_carried_blocks, false},
                                     {"profile", pilot_profile, false},
                                     {"trace", pilot_trace, false}};
  for (size_t i = 0; i < sizeof tasks / sizeof *tasks; i++) {
    if (list_says(run->settings, "task", tasks[i].name)) {
      return &tasks[i];
    }
  }
  Rf_error("Internal error: unknown task.");
}

int64_t ffi_output_rows(const ffi_run *run) {
  return task_of(run)->makes_draws ? run->plan.count : 0;
}

void ffi_run_chain(ffi_run *run, const chain_ops *ops, int64_t record_size) {
  const draw_function task = task_of(run)->function;
  chain_job job = {.ops = ops,
                   .block_size = (int64_t)list_number(run->settings, "block_size"),
                   .growth = (int64_t)list_number(run->settings, "growth"),
                   .max_steps = list_number(run->settings, "max_steps")};
  if (task == pilot_profile || task == pilot_trace) {
    const bool is_trace = task == pilot_trace;
    job.record_stride = is_trace ? record_size : job.block_size;
    job.record =
        REAL(ffi_add_matrix(run, "record", REALSXP, job.record_stride,
                            is_trace ? job.block_size : run->plan.count, R_NilValue));
  }
  if (list_get(run->settings, "start") != R_NilValue) {
    job.start = list_doubles(run->settings, "start");
  }
  for (int32_t thread = 0; thread < run->plan.threads; thread++) {
    chain_job *const own = SCRATCH(chain_job, 1);
    *own = job;
    own->chain = run->workspaces[thread];
    run->workspaces[thread] = own;
  }
  runner_run(&run->plan, task, run->workspaces, run->steps);
}
