/* What the Dirichlet-multinomial entry points share. */
#ifndef PERFECTSAMPLING_FFI_DIRMULT_H
#define PERFECTSAMPLING_FFI_DIRMULT_H

#include "dirmult/model.h"
#include "ffi/call.h"
#include "numerics/trial_sums.h"

/* From the list that as_counts() makes in R. */
sparse_counts ffi_read_counts(SEXP data);

dirmult_model ffi_read_model(SEXP spec);

/* The tables of the joint update, or NULL if the spec has none. */
const trial_sums *ffi_read_sums(SEXP spec);

/* The polynomials through a table's `values`, which has a column for each panel. */
const polynomial *ffi_read_panels(SEXP table);

#endif
