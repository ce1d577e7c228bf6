/* The same code for AVX2: see numerics/lanes.h. */
#include "numerics/vectors.h"

#ifdef HAS_WIDE_KERNELS
#define WIDE_LANES
#include "dirmult/tree/integral.c" /* NOLINT(bugprone-suspicious-include) */
#endif
