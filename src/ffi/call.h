/* What the entry points share. Only files named ffi*.c see R objects; R has
 * checked every value, and these accessors check the types again. */
#ifndef PERFECTSAMPLING_FFI_CALL_H
#define PERFECTSAMPLING_FFI_CALL_H

#include "run/protocol.h"
#include "run/runner.h"

#define R_NO_REMAP
#define STRICT_R_HEADERS
#include <Rinternals.h>

/* Elements of a named list. list_get() gives NULL for a missing one. */
SEXP list_get(SEXP list, const char *name);
double list_number(SEXP list, const char *name);
int32_t list_whole(SEXP list, const char *name);
const double *list_doubles(SEXP list, const char *name);
const int32_t *list_integers(SEXP list, const char *name);
bool list_says(SEXP list, const char *name, const char *text);

/* The key of the seed's streams whose number is the setting `streams`. */
stream_key ffi_key(SEXP settings, const char *streams);

/* One call of a sampler: its plan, and the list that R gets back. */
typedef struct {
  SEXP settings; /* see run_task() in R/driver.R */
  SEXP result;
  int32_t fields;
  run_plan plan;
  double *steps;
  void **workspaces; /* one a thread, for the caller to fill */
} ffi_run;

/* Leaves one object protected until ffi_end(), which returns the result. */
ffi_run ffi_begin(SEXP settings);
SEXP ffi_end(ffi_run *run);

/* Add a field to the result. `labels` names the columns, or is NULL. */
SEXP ffi_add(ffi_run *run, const char *name, SEXP value);
double *ffi_add_vector(ffi_run *run, const char *name, int64_t size);
void ffi_add_bytes(ffi_run *run, const char *name, const void *data, size_t bytes);
SEXP ffi_add_matrix(ffi_run *run, const char *name, SEXPTYPE type, int64_t rows,
                    int64_t columns, SEXP labels);

/* Unprotected. */
SEXP ffi_new_bytes(const void *data, size_t bytes);
SEXP ffi_new_matrix(SEXPTYPE type, int64_t rows, int64_t columns, SEXP labels);

/* The rows of output that the task needs: none for a pilot or a trace. */
int64_t ffi_output_rows(const ffi_run *run);

/* Runs the task named in the settings on the chains in run->workspaces. */
void ffi_run_chain(ffi_run *run, const chain_ops *ops, int64_t record_size);

#endif
