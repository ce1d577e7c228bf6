#ifndef PERFECTSAMPLING_FFI_REGRESSION_H
#define PERFECTSAMPLING_FFI_REGRESSION_H

#include "ffi/call.h"
#include "regression/model.h"

/* From the list that regression_spec() makes in R. */
regression_design ffi_read_design(SEXP spec);

#endif
