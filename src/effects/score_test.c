#include "effects/score_test.h"

#include "base/compiler.h"
#include "base/scratch.h"
#include "effects/placement.h"
#include "numerics/arithmetic.h"
#include "numerics/matrix.h"

#include <string.h>

/* For each column of X given Z and the columns before it. */
typedef struct {
  double score[LARGEST_SQUARE][RESIDUALS], information[LARGEST_SQUARE];
} column_scores;

typedef struct {
  const score_test *test;
  null_space space;
  null_fit fits[CATEGORIES_A_JOB];
  null_fit even; /* with weights of 1 */
  column_scores even_scores;
  int32_t *labels;
  placed_unit *units;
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
      .even = null_fit_even(&test->design),
      .units = SCRATCH(placed_unit, test->arrangements.units),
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

/* I = X'VX - X'VQ Q'VX, by a Cholesky factor that grows a row at a time. A column that
 * the others explain has no information. */
static void find_scores(const test_workspace *own, const null_fit *fit,
                        column_scores *found) {
  const score_test *const test = own->test;
  const int32_t height = test->design.height;
  const int32_t width = RESIDUALS + test->design.columns;
  double moments[LARGEST_SQUARE * (LARGEST_SQUARE + 1) / 2];
  double rows[LARGEST_SQUARE][RESIDUALS + 2 * LARGEST_SQUARE];
  transpose_times(own->products, height, test->tested * (test->tested + 1) / 2,
                  fit->weight, moments);
  for (int64_t a = 0; a < test->tested; a++) {
    double *const row = rows[a];
    const double *const moment = moments + a * (a + 1) / 2;
    transpose_times(fit->columns, height, width, own->x + a * height, row);
    memcpy(found->score[a], row, sizeof found->score[a]);
    for (int64_t b = 0; b <= a; b++) {
      double left = moment[b];
      for (int64_t l = RESIDUALS; l < width + b; l++) {
        left -= row[l] * rows[b][l];
      }
      if (b == a) {
        found->information[a] = left > 1e-7 * moment[a] ? left : 0;
        break;
      }
      const double slope = found->information[b] > 0 ? left / found->information[b] : 0;
      row[width + b] = slope * sqrt(found->information[b]);
      for (int32_t r = 0; r < RESIDUALS; r++) {
        found->score[a][r] -= slope * found->score[b][r];
      }
    }
  }
}

static void place_labels(test_workspace *own, const int32_t *labels) {
  const score_test *const test = own->test;
  const int32_t height = test->design.height;
  double *product = own->products;
  for (int64_t a = 0; a < test->tested; a++) {
    double *const x = own->x + a * height;
    for (int32_t i = 0; i < test->design.samples; i++) {
      x[i] = test->values[(int64_t)labels[test->unit[i]] * test->tested + a] *
             test->carrier[a * test->design.samples + i];
    }
    for (int64_t b = 0; b <= a; b++, product += height) {
      SIMD
      for (int32_t i = 0; i < height; i++) {
        product[i] = x[i] * own->x[b * height + i];
      }
    }
  }
  find_scores(own, &own->even, &own->even_scores);
}

/* The information is found afresh for each arrangement, which keeps the level when a
 * small group is deep. It is never taken to be less than even weights would give, or
 * one large count in a shallow group would stand out from every permutation. */
static double statistic_of(const test_workspace *own, const null_fit *fit) {
  column_scores found;
  double sums[RESIDUALS] = {0};
  find_scores(own, fit, &found);
  for (int32_t a = 0; a < own->test->tested; a++) {
    const double information = larger(
        found.information[a], fit->mean_weight * own->even_scores.information[a]);
    for (int32_t r = 0; r < RESIDUALS && found.information[a] > 0; r++) {
      sums[r] += found.score[a][r] * found.score[a][r] / information;
    }
  }
  return larger(sums[0], sums[1]);
}

/* Along the columns' fitted direction, for the residual that shows more. Blocks without
 * counts have no residuals once their levels are out, and need no such care. */
static double least_p_of(const test_workspace *own, const null_fit *fit,
                         const column_scores *found) {
  const score_test *const test = own->test;
  const arrangement_plan *const plan = &test->arrangements;
  if (test->design.blocks > 0) {
    return 0;
  }
  double slopes[RESIDUALS][LARGEST_SQUARE];
  double sums[RESIDUALS] = {0};
  for (int32_t a = 0; a < test->tested; a++) {
    for (int32_t r = 0; r < RESIDUALS; r++) {
      const double information = found->information[a];
      slopes[r][a] = information > 0 ? found->score[a][r] / information : 0;
      sums[r] += slopes[r][a] * found->score[a][r];
    }
  }
  for (int32_t u = 0; u < plan->units; u++) {
    own->units[u] = (placed_unit){0, 0, false};
    for (int32_t a = 0; a < test->tested; a++) {
      own->units[u].place +=
          slopes[sums[1] > sums[0]][a] *
          test->values[(int64_t)plan->observed[u] * test->tested + a];
    }
  }
  for (int32_t i = 0; i < test->design.samples; i++) {
    placed_unit *const unit = &own->units[test->unit[i]];
    unit->chance -=
        (1 - unit->chance) * expm1(-fit->size * log1p(own->space.mu[i] / fit->size));
    unit->has_count |= own->space.y[i] > 0;
  }
  double chance = 1;
  for (int32_t s = 0, start = 0; s < plan->strata; start = plan->end[s++]) {
    chance *= placement_chance(own->units + start, plan->end[s] - start);
  }
  return chance;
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
  column_scores found = {{{0}}, {0}};
  find_scores(own, fit, &found);
  test->observed[category] = statistic_of(own, fit);
  test->least_p[category] = least_p_of(own, fit, &found);
  test->reached[category] = test->tried[category] = 0;
  test->effect[category] = fit->score_scale * found.score[0][0] / found.information[0];
  test->effect_variance[category] =
      fit->score_scale * fit->score_scale / found.information[0];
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
      const double value = statistic_of(own, &own->fits[c]);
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
