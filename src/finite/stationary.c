/* The algorithm of Grassmann, Taksar and Heyman (1985). It never subtracts, so
 * even the tiniest probabilities are accurate, as the time reversal needs. */
#include "base/compiler.h"
#include "finite/chain.h"
#include "numerics/arithmetic.h"

/* Leaves the chain that is watched only in the states below `last`. The chance
 * of leaving `last` for one of them goes on the diagonal. */
static void remove_state(double *matrix, int64_t states, int64_t last, worker *self) {
  double *const leaving = matrix + last * states;
  double sum = 0;
  int64_t first = last;
  for (int64_t j = last - 1; j >= 0; j--) {
    sum += leaving[j];
    first = leaving[j] > 0 ? j : first;
  }
  if (!(sum > 1e-290)) {
    worker_halt(self, RUN_UNRESOLVED);
    return;
  }
  leaving[last] = sum;
  for (int64_t i = 0; i < last; i++) {
    double *const row = matrix + i * states;
    const double share = row[last] / sum;
    if (share > 0 && worker_charge(self, last - first)) {
      SIMD
      for (int64_t j = first; j < last; j++) {
        row[j] += share * leaving[j];
      }
    }
  }
}

void finite_log_stationary(double *matrix, int32_t states, double *log_mass,
                           worker *self) {
  for (int32_t last = states - 1; last > 0 && worker_charge(self, states); last--) {
    remove_state(matrix, states, last, self);
  }
  log_mass[0] = 0;
  for (int64_t j = 1; j < states && worker_charge(self, 20 * j); j++) {
    double inflow = -INFINITY;
    for (int64_t i = 0; i < j; i++) {
      const double chance = matrix[i * states + j];
      inflow = chance > 0 ? log_add(inflow, log_mass[i] + log(chance)) : inflow;
    }
    log_mass[j] = inflow - log(matrix[j * states + j]);
    if (!isfinite(log_mass[j])) {
      worker_halt(self, RUN_UNRESOLVED);
    }
  }
}
