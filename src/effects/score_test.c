#include "effects/score_test.h"

#include "base/compiler.h"
#include "base/scratch.h"
#include "numerics/arithmetic.h"
#include "numerics/matrix.h"

#include <string.h>

typedef struct {
  const score_test *test;
  null_space space;
  null_fit fits[CATEGORIES_A_JOB];
  int32_t *labels;
  double *x;        /* as arranged */
  double *products; /* of each column of x with itself and those before */
  double *sums;
} test_workspace;

void *score_test_workspace(const score_test *test) {
  const int64_t height = test->design.height;
  test_workspace *const own = SCRATCH(test_workspace, 1);
  *own = (test_workspace){
      .test = test,
      .space = null_space_new(&test->design),
      .labels = SCRATCH(int32_t, test->arrangements.units),
      .x = SCRATCH_ZEROS(double, height * test->tested),
      .products = SCRATCH_ZEROS(double, height * test->tested * (test->tested + 1) / 2),
      .sums = SCRATCH_ZEROS(double, test->wants_sums ? test->permutations : 0)};
  for (int32_t c = 0; c < fewer(CATEGORIES_A_JOB, test->categories); c++) {
    own->fits[c] = null_fit_new(&test->design);
  }
  return own;
}

const double *score_test_sums(const void *workspace) {
  return ((const test_workspace *)workspace)->sums;
}

static void place_labels(const test_workspace *own, const int32_t *labels) {
  const score_test *const test = own->test;
  const int32_t height = test->design.height;
  double *product = own->products;
  for (int64_t a = 0; a < test->tested; a++) {
    double *const x = own->x + a * height;
    for (int32_t i = 0; i < test->design.samples; i++) {
      x[i] = test->values[(int64_t)labels[test->unit[i]] * test->tested + a];
    }
    for (int64_t b = 0; b <= a; b++, product += height) {
      SIMD
      for (int32_t i = 0; i < height; i++) {
        product[i] = x[i] * own->x[b * height + i];
      }
    }
  }
}

/* With the score and information of X's first column. */
typedef struct {
  double value, score, information;
} statistic;

/* I = X'VX - X'VQ Q'VX is found afresh for each arrangement, which is what keeps the
 * level in unbalanced groups of unequal depth. Its Cholesky factor grows a row at a
 * time, and passes over a column that the others explain. */
static statistic statistic_of(const test_workspace *own, const null_fit *fit) {
  const score_test *const test = own->test;
  const int32_t height = test->design.height;
  const int32_t width = RESIDUALS + test->design.columns;
  double moments[LARGEST_SQUARE * (LARGEST_SQUARE + 1) / 2];
  double rows[LARGEST_SQUARE][RESIDUALS + 2 * LARGEST_SQUARE];
  double per_pivot[LARGEST_SQUARE];
  double sums[RESIDUALS] = {0};
  statistic found = {0, 0, 0};
  transpose_times(own->products, height, test->tested * (test->tested + 1) / 2,
                  fit->weight, moments);
  for (int64_t a = 0; a < test->tested; a++) {
    double *const row = rows[a];
    const double *const moment = moments + a * (a + 1) / 2;
    transpose_times(fit->columns, height, width, own->x + a * height, row);
    for (int64_t b = 0; b <= a; b++) {
      double left = moment[b];
      for (int64_t l = RESIDUALS; l < width + b; l++) {
        left -= row[l] * rows[b][l];
      }
      if (b == a) {
        per_pivot[a] = left > 1e-7 * moment[a] ? 1 / sqrt(left) : 0;
        found = a == 0 ? (statistic){0, row[0], per_pivot[a] > 0 ? left : 0} : found;
        break;
      }
      row[width + b] = left * per_pivot[b];
      for (int32_t r = 0; r < RESIDUALS; r++) {
        row[r] -= row[width + b] * rows[b][r];
      }
    }
    for (int32_t r = 0; r < RESIDUALS; r++) {
      row[r] *= per_pivot[a];
      sums[r] += row[r] * row[r];
    }
  }
  found.value = larger(sums[0], sums[1]);
  return found;
}

static void observe(test_workspace *own, null_fit *fit, int32_t category,
                    worker *self) {
  const score_test *const test = own->test;
  memset(own->space.y, 0, (size_t)test->design.samples * sizeof(double));
  for (int64_t at = (int64_t)test->start[category]; at < (int64_t)test->end[category];
       at++) {
    own->space.y[test->sample[at]] = test->count[at];
  }
  null_fit_find(fit, &test->design, &own->space, self);
  const statistic found = statistic_of(own, fit);
  test->observed[category] = found.value;
  test->reached[category] = test->tried[category] = 0;
  test->effect[category] = fit->score_scale * found.score / found.information;
  test->effect_variance[category] =
      fit->score_scale * fit->score_scale / found.information;
}

double score_test_job(void *workspace, stream_key unused, int64_t job, worker *self) {
  (void)unused;
  test_workspace *const own = workspace;
  const score_test *const test = own->test;
  const int32_t first = (int32_t)job * CATEGORIES_A_JOB;
  const int32_t size = fewer(CATEGORIES_A_JOB, test->categories - first);
  place_labels(own, test->arrangements.observed);
  for (int32_t c = 0; c < size; c++) {
    observe(own, &own->fits[c], first + c, self);
  }
  /* Kept apart until the end, lest two threads write to one cache line. */
  double reached[CATEGORIES_A_JOB] = {0};
  double tried[CATEGORIES_A_JOB] = {0};
  const int64_t cost =
      30 + (int64_t)test->design.height * test->tested * (3 + test->design.columns) / 3;
  int32_t active = size;
  for (int64_t index = 0; index < test->permutations && active > 0 &&
                          worker_charge(self, cost * (active + 3));
       index++) {
    arrange(&test->arrangements, test->first + index, own->labels);
    place_labels(own, own->labels);
    active = 0;
    for (int32_t c = 0; c < size; c++) {
      if (reached[c] >= test->enough) {
        continue;
      }
      const double value = statistic_of(own, &own->fits[c]).value;
      /* Rounding must not break a tie. */
      reached[c] += !(value < test->observed[first + c] * (1 - 1e-7) - 1e-10);
      tried[c]++;
      active++;
      if (test->wants_sums) {
        own->sums[index] += value;
      }
    }
  }
  memcpy(test->reached + first, reached, (size_t)size * sizeof(double));
  memcpy(test->tried + first, tried, (size_t)size * sizeof(double));
  return 0;
}
