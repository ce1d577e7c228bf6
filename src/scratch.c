#include "scratch.h"

#include <R_ext/Memory.h>
#include <stdint.h>
#include <string.h>

enum { CACHE_LINE = 64 };

void *scratch_alloc(size_t count, size_t size) {
  char *const start = R_alloc(count * size + 2 * (size_t)CACHE_LINE, 1);
  return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE);
}

void *scratch_zeros(size_t count, size_t size) {
  return memset(scratch_alloc(count, size), 0, count * size);
}
