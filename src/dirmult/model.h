/* The Dirichlet-multinomial posterior, in the notation of Stein and Meng:
 *
 *   p(alpha | y) ~ g(omega) prod_j f_j(alpha_j),    omega = sum(alpha),
 *   g(omega) = prior(omega) omega^(1 - D) / prod_i (omega)_{n_i},
 *   f_j(a) = a^(delta_j - 1) prod_i (a)_{y_ij},     D = sum(delta).
 *
 * It is read by all threads and changed by none. */
#ifndef PERFECTSAMPLING_DIRMULT_MODEL_H
#define PERFECTSAMPLING_DIRMULT_MODEL_H

#include "base/worker.h"
#include "numerics/pochhammer.h"

/* The non-zero cells of a table, column by column. */
typedef struct {
  int32_t rows, columns;
  int64_t size;
  const int32_t *row, *column; /* counted from 1 */
  const double *count;
} sparse_counts;

/* The log prior density of the concentration. */
typedef struct {
  double shape, rate; /* of a gamma, used when there are no panels */
  int32_t panels;     /* otherwise polynomials in log omega */
  const double *breaks;
  const polynomial *fit;
  double dip; /* see tilted_density */
} concentration_prior;

double concentration_log_prior(const concentration_prior *prior, double log_omega,
                               double omega);

typedef struct {
  double delta;
  int32_t cells;        /* the least that z_j can be */
  double total;         /* and the most */
  const double *counts; /* the non-zero ones, largest first */
} dirmult_column;

typedef struct {
  int32_t k;
  dirmult_column *column;
  double delta_sum;
  double rows;           /* N: those with a positive total */
  pochhammer_sum totals; /* of the rows */
  concentration_prior prior;
} dirmult_model;

dirmult_model dirmult_model_of(const sparse_counts *counts, const double *delta,
                               concentration_prior prior);

/* Interpolates g once and for all, for the chains. */
void dirmult_model_interpolate(dirmult_model *model, worker *self);

/* log g(omega), less a constant. */
double dirmult_log_g(const dirmult_model *model, double log_omega);
void dirmult_log_g_all(const dirmult_model *model, const double *log_omega,
                       const double *omega, double *value, int32_t size);

/* What remains of the log multinomial coefficients, beside the factorials that
 * the Pochhammer sums leave out. */
double dirmult_log_coefficients(const dirmult_model *model);

/* Draws, as R's column-major matrices. */
typedef struct {
  int64_t rows;
  double *alpha, *proportions, *concentration;
} dirmult_output;

void dirmult_store(const dirmult_output *output, int64_t row, int32_t k, double omega,
                   const double *proportions);

#endif
