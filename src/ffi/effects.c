#include "base/scratch.h"
#include "effects/score_test.h"
#include "ffi/call.h"
#include "ffi/entries.h"
#include "numerics/kernel.h"

#include <string.h>

static arrangement_plan read_arrangements(SEXP spec, stream_key key) {
  return (arrangement_plan){.units = Rf_length(list_get(spec, "labels")),
                            .strata = Rf_length(list_get(spec, "stratum_end")),
                            .end = list_integers(spec, "stratum_end"),
                            .observed = list_integers(spec, "labels"),
                            .is_enumerated = list_number(spec, "is_enumerated") != 0,
                            .key = key};
}

/* The settings' `count` is of jobs, and `first` the number of the first arrangement. */
SEXP ffi_score_test(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  SEXP z = list_get(spec, "z");
  score_test test = {.design = {.samples = Rf_nrows(z),
                                .height = padded(Rf_nrows(z)),
                                .columns = Rf_ncols(z),
                                .z = list_doubles(spec, "z"),
                                .total = list_doubles(spec, "total"),
                                .shift = list_doubles(spec, "shift"),
                                .blocks = list_whole(spec, "blocks"),
                                .block = list_integers(spec, "block")},
                     .arrangements = read_arrangements(spec, run.plan.key),
                     .unit = list_integers(spec, "unit"),
                     .values = list_doubles(spec, "values"),
                     .carrier = list_doubles(spec, "carrier"),
                     .tested = Rf_nrows(list_get(spec, "values")),
                     .categories = Rf_length(list_get(spec, "start")),
                     .start = list_doubles(spec, "start"),
                     .end = list_doubles(spec, "end"),
                     .count = list_doubles(spec, "count"),
                     .sample = list_integers(spec, "sample"),
                     .first = run.plan.first,
                     .permutations = list_whole(settings, "permutations"),
                     .enough = list_number(settings, "enough"),
                     .wants_sums = list_number(settings, "wants_sums") != 0};
  test.observed = ffi_add_vector(&run, "observed", test.categories);
  test.reached = ffi_add_vector(&run, "reached", test.categories);
  test.tried = ffi_add_vector(&run, "tried", test.categories);
  test.least_p = ffi_add_vector(&run, "least_p", test.categories);
  test.effect = ffi_add_vector(&run, "effect", test.categories);
  test.effect_variance = ffi_add_vector(&run, "effect_variance", test.categories);
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = score_test_workspace(&test);
  }
  runner_run(&run.plan, score_test_job, run.workspaces, run.steps);
  const int64_t size = test.wants_sums ? test.permutations : 0;
  double *const sums = ffi_add_vector(&run, "sums", size);
  for (int64_t index = 0; index < size; index++) {
    sums[index] = 0;
    for (int32_t thread = 0; thread < run.plan.threads; thread++) {
      sums[index] += score_test_sums(run.workspaces[thread])[index];
    }
  }
  return ffi_end(&run);
}

/* The labels of `count` arrangements, a column each. */
SEXP ffi_arrangements(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const arrangement_plan plan = read_arrangements(spec, run.plan.key);
  int32_t *const all = INTEGER(
      ffi_add_matrix(&run, "labels", INTSXP, plan.units, run.plan.count, R_NilValue));
  int32_t *const labels = SCRATCH(int32_t, plan.units);
  for (int64_t index = plan.is_enumerated ? -run.plan.first : 0; index < run.plan.count;
       index++) {
    arrange(&plan, run.plan.first + index, labels);
    if (index >= 0) {
      memcpy(all + index * plan.units, labels, (size_t)plan.units * sizeof *labels);
    }
  }
  return ffi_end(&run);
}
