/* Hints for GCC and Clang, the compilers that R is built with. */
#ifndef PERFECTSAMPLING_BASE_COMPILER_H
#define PERFECTSAMPLING_BASE_COMPILER_H

#define ALWAYS_INLINE inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 4")
#define UNROLL_8 _Pragma("GCC unroll 8")
#define UNROLL_16 _Pragma("GCC unroll 16")

#ifdef _OPENMP
#define SIMD _Pragma("omp simd")
#define SIMD_OR_INTO_ANY _Pragma("omp simd reduction(|:any)")
#else
#define SIMD
#define SIMD_OR_INTO_ANY
#endif

#endif
