/* The same code for AVX2: see numerics/lanes.h. */
#include "numerics/vectors.h"

#ifdef HAS_WIDE_KERNELS
#define WIDE_LANES
#include "dirmult/tilted_peaks.c" /* NOLINT(bugprone-suspicious-include) */
#endif
