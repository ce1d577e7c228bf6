/* What the Dirichlet-multinomial entry points share. */
#ifndef PERFECTSAMPLING_FFI_DIRMULT_H
#define PERFECTSAMPLING_FFI_DIRMULT_H

#include "dirmult/model.h"
#include "ffi/call.h"

/* From the list that as_counts() makes in R. */
sparse_counts ffi_read_counts(SEXP data);

/* The polynomials through a table's `values`, which has a column for each panel. */
const polynomial *ffi_read_panels(SEXP table);

#endif
