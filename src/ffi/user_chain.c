/* A chain written in R, as a table of chain_ops that call R closures. It runs on
 * the main thread alone, and holds no memory that a long jump would leak. */
#include "ffi/entries.h"

enum { CALL_COST = 10000 };

typedef struct {
  SEXP driver; /* see R/user-chain-steps.R */
  int64_t uniforms, tour_uniforms;
} user_chain;

/* Calls driver[[name]](first, second, u), with `count` uniforms from `key`. */
static bool call_driver(const user_chain *chain, const char *name, int64_t first,
                        int64_t second, stream_key key, int64_t count) {
  SEXP uniforms = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)count));
  for (int64_t i = 0; i < count; i++) {
    REAL(uniforms)[i] = key_uniform(key, i);
  }
  SEXP one = PROTECT(Rf_ScalarReal((double)first));
  SEXP two = PROTECT(Rf_ScalarReal((double)second));
  SEXP call = PROTECT(Rf_lang4(list_get(chain->driver, name), one, two, uniforms));
  SEXP answer = Rf_eval(call, R_BaseEnv);
  const bool is_true =
      TYPEOF(answer) == LGLSXP && Rf_xlength(answer) == 1 && LOGICAL(answer)[0] == 1;
  UNPROTECT(4);
  return is_true;
}

/* Nothing is known of the time that R code takes, so look at the clock always. */
static void call_step(const user_chain *chain, const char *name, int64_t first,
                      int64_t second, stream_key key, worker *self) {
  call_driver(chain, name, first, second, key, chain->uniforms);
  self->next_check = 0;
  worker_charge(self, CALL_COST);
}

static void reset(void *chain, tracking tracked) {
  call_driver(chain, "reset", tracked == TRACK_CARRIED, 0, 0, 0);
}

static void update(void *chain, int64_t position, stream_key key, worker *self) {
  call_step(chain, "update", position, 0, key, self);
}

static bool coalesced(const void *chain) {
  return call_driver(chain, "coalesced", 0, 0, 0, 0);
}

static void adopt(void *chain) { call_driver(chain, "adopt", 0, 0, 0, 0); }

static bool emit(void *workspace, stream_key key, int64_t row, worker *self) {
  const user_chain *const chain = workspace;
  (void)self;
  call_driver(chain, "emit", row + 1, 0, key, chain->tour_uniforms);
  return true;
}

static void begin_path(void *chain, int32_t slot) {
  call_driver(chain, "begin_path", slot + 1, 0, 0, 0);
}

static void reverse(void *chain, int32_t from, int32_t to, stream_key key,
                    worker *self) {
  call_step(chain, "reverse", from + 1, to + 1, key, self);
}

static void follow(void *chain, int32_t from, int32_t to, stream_key key,
                   worker *self) {
  call_step(chain, "follow", from + 1, to + 1, key, self);
}

static void adopt_slot(void *chain, int32_t slot) {
  call_driver(chain, "adopt_slot", slot + 1, 0, 0, 0);
}

SEXP ffi_user_chain(SEXP driver, SEXP settings) {
  static const chain_ops ops = {reset,   update, coalesced,  adopt, emit, begin_path,
                                reverse, follow, adopt_slot, NULL,  NULL};
  ffi_run run = ffi_begin(settings);
  user_chain chain = {driver, (int64_t)list_number(driver, "uniforms"),
                      (int64_t)list_number(driver, "tour_uniforms")};
  /* Ctrl-C jumps out from inside R code; this tells R which draws had finished. */
  Rf_defineVar(Rf_install("steps"), list_get(run.result, "steps"),
               list_get(driver, "kept"));
  run.plan.threads = 1;
  run.workspaces[0] = &chain;
  ffi_run_chain(&run, &ops, 0);
  return ffi_end(&run);
}
