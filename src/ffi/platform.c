#include "ffi/entries.h"

#include <R_ext/Utils.h>
#ifndef _WIN32
#include <unistd.h>
#endif

SEXP ffi_check_interrupt(void) {
  R_CheckUserInterrupt();
  return R_NilValue;
}

SEXP ffi_processors(void) { return Rf_ScalarInteger(runner_processors()); }

/* In bytes, or NA where the system does not say. */
SEXP ffi_physical_memory(void) {
#if defined(_SC_PHYS_PAGES) && defined(_SC_PAGESIZE)
  const double pages = (double)sysconf(_SC_PHYS_PAGES);
  if (pages > 0) {
    return Rf_ScalarReal(pages * (double)sysconf(_SC_PAGESIZE));
  }
#endif
  return Rf_ScalarReal(NA_REAL);
}
