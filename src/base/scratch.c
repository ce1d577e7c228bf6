#include "base/scratch.h"

#include <R_ext/Memory.h>
#include <stdint.h>
#include <string.h>

/* Without this, the padding would hide small overruns from AddressSanitizer. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define FORBID(start, size) ASAN_POISON_MEMORY_REGION(start, size)
#else
#define FORBID(start, size)
#endif

enum { CACHE_LINE = 64 };

void *scratch_alloc(size_t count, size_t size) {
  char *const start = R_alloc(count * size + 2 * (size_t)CACHE_LINE, 1);
  const size_t before = CACHE_LINE - (uintptr_t)start % CACHE_LINE;
  FORBID(start, before);
  FORBID(start + before + count * size, 2 * (size_t)CACHE_LINE - before);
  return start + before;
}

void *scratch_zeros(size_t count, size_t size) {
  return memset(scratch_alloc(count, size), 0, count * size);
}
