/* Small dense matrices, stored by column. */
#ifndef PERFECTSAMPLING_NUMERICS_MATRIX_H
#define PERFECTSAMPLING_NUMERICS_MATRIX_H

#include <stdbool.h>
#include <stdint.h>

enum { LARGEST_SQUARE = 16 };

/* x v and x' v, for a matrix x whose number of `rows` is padded. */
void matrix_times(const double *x, int32_t rows, int32_t columns, const double *v,
                  double *product);
void transpose_times(const double *x, int32_t rows, int32_t columns, const double *v,
                     double *product);

/* Solves (I + a) x = b, for a positive semi-definite a, writing x over b. */
void solve_with_identity(const double *a, int32_t size, double *b);

/* Writes the eigenvectors over a symmetric matrix. False if LAPACK fails. */
bool symmetric_eigen(double *a, int32_t size, double *values);

#endif
