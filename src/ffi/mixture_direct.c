#include "base/scratch.h"
#include "ffi/entries.h"
#include "mixture/normal/normal.h"
#include "mixture/weights/direct.h"

/* Trials record each proposal's log chance of acceptance, in place of draws. */
static bool is_trial(const ffi_run *run) {
  return list_says(run->settings, "task", "trial");
}

static SEXP run_rejection(ffi_run *run, rejection_job *jobs) {
  double *const log_chance =
      is_trial(run) ? ffi_add_vector(run, "log_chance", run->plan.count) : NULL;
  for (int32_t thread = 0; thread < run->plan.threads; thread++) {
    jobs[thread].log_chance = log_chance;
    run->workspaces[thread] = &jobs[thread];
  }
  ffi_add(run, "cost", Rf_ScalarReal((double)jobs[0].ops.cost));
  runner_run(&run->plan, is_trial(run) ? rejection_trial : rejection_draw,
             run->workspaces, run->steps);
  return ffi_end(run);
}

static double *add_draws(ffi_run *run, const char *name, SEXP labels) {
  const int64_t rows = is_trial(run) ? 0 : run->plan.count;
  return REAL(ffi_add_matrix(run, name, REALSXP, rows, Rf_xlength(labels), labels));
}

/* Here and below, what set-up adds to `spec` is missing if no draws are due. */
SEXP ffi_mixture_direct(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  double *const weights = add_draws(&run, "weights", list_get(spec, "components"));
  if (run.plan.count == 0) {
    return ffi_end(&run);
  }
  SEXP rows = list_get(spec, "rows");
  const weights_envelope envelope = {.size = Rf_nrows(rows),
                                     .components = Rf_ncols(rows),
                                     .active = Rf_nrows(list_get(spec, "clusters")),
                                     .rows = list_doubles(spec, "rows"),
                                     .row_weight = list_doubles(spec, "row_weight"),
                                     .clusters = list_doubles(spec, "clusters"),
                                     .inverse = list_doubles(spec, "inverse"),
                                     .shape = list_doubles(spec, "shape"),
                                     .rate = list_doubles(spec, "rate"),
                                     .columns = Rf_length(list_get(spec, "components")),
                                     .component = list_integers(spec, "component"),
                                     .prior = list_doubles(spec, "prior"),
                                     .weights = weights,
                                     .draws = run.plan.count};
  rejection_job *const jobs = SCRATCH(rejection_job, run.plan.threads);
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    jobs[thread] = weights_job(&envelope);
  }
  return run_rejection(&run, jobs);
}

static normal_mixture read_normal_mixture(SEXP spec) {
  return (normal_mixture){Rf_length(list_get(spec, "x")),
                          Rf_length(list_get(spec, "components")),
                          list_doubles(spec, "x"), list_number(spec, "prior_sd"),
                          list_number(spec, "prior")};
}

SEXP ffi_normal_mixture_cover(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const normal_mixture model = read_normal_mixture(spec);
  worker self = runner_main_worker(&run.plan);
  const box_cover cover = cover_posterior(&model, list_whole(spec, "capacity"),
                                          list_number(spec, "budget"), &self);
  runner_report(&run.plan, &self);
  const size_t boxes = (size_t)cover.boxes;
  ffi_add_bytes(&run, "boxes", cover.box, boxes * sizeof *cover.box);
  double *const cumulative = ffi_add_vector(&run, "cumulative", cover.boxes);
  for (size_t i = 0; i < boxes; i++) {
    cumulative[i] = cover.cumulative[i];
  }
  ffi_add(&run, "log_mass", Rf_ScalarReal(cover.log_mass));
  return ffi_end(&run);
}

SEXP ffi_normal_mixture(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  double *const means = add_draws(&run, "means", list_get(spec, "components"));
  double *const weights = add_draws(&run, "weights", list_get(spec, "components"));
  if (run.plan.count == 0) {
    return ffi_end(&run);
  }
  const normal_mixture model = read_normal_mixture(spec);
  const box_cover cover = {.model = &model,
                           .box = (const void *)RAW(list_get(spec, "boxes")),
                           .cumulative = list_doubles(spec, "cumulative"),
                           .boxes = Rf_length(list_get(spec, "cumulative")),
                           .log_mass = list_number(spec, "log_mass"),
                           .means = means,
                           .weights = weights,
                           .draws = run.plan.count};
  rejection_job *const jobs = SCRATCH(rejection_job, run.plan.threads);
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    jobs[thread] = cover_job(&cover);
  }
  return run_rejection(&run, jobs);
}
