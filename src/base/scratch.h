/* Memory that R reclaims when the entry point returns, fails or is
 * interrupted. Main thread only: workers get their space before they start. */
#ifndef PERFECTSAMPLING_BASE_SCRATCH_H
#define PERFECTSAMPLING_BASE_SCRATCH_H

#include <stddef.h>

/* Uninitialised, and on cache lines of its own so that threads never share. */
void *scratch_alloc(size_t count, size_t size);
void *scratch_zeros(size_t count, size_t size);

#define SCRATCH(type, count) ((type *)scratch_alloc((size_t)(count), sizeof(type)))
#define SCRATCH_ZEROS(type, count)                                                     \
  ((type *)scratch_zeros((size_t)(count), sizeof(type)))

#endif
