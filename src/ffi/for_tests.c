/* Entry points that only the tests call. They show inner parts on their own. */
#include "dirmult/envelope/envelope.h"
#include "dirmult/envelope/mass.h"
#include "dirmult/tilted_peaks.h"
#include "ffi/dirmult.h"
#include "ffi/entries.h"
#include "ffi/regression.h"
#include "numerics/pochhammer.h"
#include "numerics/tilted_normal.h"
#include "numerics/variates.h"
#include "numerics/vectors.h"
#include "regression/sampler.h"

#include <string.h>

/* Both arguments are doubles of one length. */
SEXP ffi_log_pochhammer_ratio(SEXP a, SEXP y) {
  const R_xlen_t size = Rf_xlength(y);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size));
  for (R_xlen_t i = 0; i < size; i++) {
    REAL(result)[i] = log_pochhammer_ratio(REAL(a)[i], REAL(y)[i]);
  }
  UNPROTECT(1);
  return result;
}

/* The exponentials of the doubles `x`, then their logs. */
SEXP ffi_exp_and_log(SEXP x, SEXP vector_bits) {
  const int32_t size = Rf_length(x);
  SEXP result = PROTECT(ffi_new_matrix(REALSXP, size, 2, R_NilValue));
  vectors_allow(Rf_asInteger(vector_bits));
  exp_all(REAL(x), REAL(result), size);
  log_all(REAL(x), REAL(result) + size, size);
  UNPROTECT(1);
  return result;
}

SEXP ffi_variates(SEXP spec) {
  const R_xlen_t size = (R_xlen_t)list_number(spec, "n");
  const double *const shape = list_doubles(spec, "shape");
  stream source = stream_open(key_child(0, (int64_t)list_number(spec, "seed")));
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size));
  double *const value = REAL(result);
  const bool is_gamma = list_says(spec, "law", "gamma");
  const bool is_beta = list_says(spec, "law", "beta");
  const bool is_normal = list_says(spec, "law", "normal");
  const bool is_exponential = list_says(spec, "law", "exponential");
  for (R_xlen_t i = 0; i < size; i++) {
    value[i] = is_gamma         ? draw_gamma(&source, shape[0])
               : is_beta        ? draw_beta(&source, shape[0], shape[1])
               : is_normal      ? draw_normal(&source)
               : is_exponential ? draw_exponential(&source)
                                : draw_uniform(&source);
  }
  UNPROTECT(1);
  return result;
}

/* The first column's reach and number of groups, then its successes at
 * `alpha` for each set of uniforms in `u`, which has one for each group. */
SEXP ffi_dirmult_sum_quantiles(SEXP spec, SEXP alpha, SEXP u) {
  const trial_sums *const sums = ffi_read_sums(spec);
  const int32_t groups = sums->column[0].groups;
  const R_xlen_t sets = Rf_xlength(u) / groups;
  SEXP result = PROTECT(Rf_allocVector(REALSXP, 2 + sets));
  REAL(result)[0] = sums->column[0].reach;
  REAL(result)[1] = groups;
  for (R_xlen_t i = 0; i < sets; i++) {
    trial_column column = {.chains = 1, .alpha = {Rf_asReal(alpha)}};
    for (int32_t g = 0; g < groups; g++) {
      trial_sums_add(sums, g, REAL(u)[i * groups + g], &column);
    }
    REAL(result)[2 + i] = (double)column.successes[0];
  }
  UNPROTECT(1);
  return result;
}

/* Each piece's ends, line and mass, and under its rate the hull
 * and the mass of one column, by quadrature and by Laplace. */
SEXP ffi_dirmult_envelope(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  dirmult_model model = ffi_read_model(spec);
  worker self = runner_main_worker(&run.plan);
  const dirmult_envelope envelope = dirmult_envelope_of(&model, &self);
  tilted_table column =
      tilted_table_of(&model.column[list_whole(settings, "column") - 1], 1);
  enum { FACTS = 12 };
  double *record =
      REAL(ffi_add_matrix(&run, "pieces", REALSXP, FACTS, envelope.size, R_NilValue));
  for (int32_t m = 0; m < envelope.size; m++, record += FACTS) {
    const envelope_piece *const piece = &envelope.piece[m];
    tilted_hull hull = {0};
    tilted_summary rough = {.log_mass = NA_REAL};
    double log_mass = NA_REAL;
    if (m > 0) {
      tilted_summarise(&column, piece->t, &rough, &self);
      log_mass = tilted_log_mass(&column, piece->t, &self);
      tilted_fill_hulls(&column, piece->t, &hull, &self);
    }
    const double facts[FACTS] = {piece->from.omega, piece->to.omega, piece->intercept,
                                 piece->t,          piece->log_mass, hull.top,
                                 hull.left,         hull.right,      hull.left_scale,
                                 hull.right_scale,  log_mass,        rough.log_mass};
    memcpy(record, facts, sizeof facts);
  }
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}

/* Draws along one `side` of a box (low, high and slope), and its log mass. */
static void probe_side(ffi_run *run, const double *side) {
  stream source = stream_open(run->plan.key);
  double *const draws = ffi_add_vector(run, "draws", run->plan.count);
  for (int64_t i = 0; i < run->plan.count; i++) {
    draws[i] = draw_tilted_normal(&source, side[2], side[0], side[1]);
  }
  *ffi_add_vector(run, "log_mass", 1) =
      tilted_normal_moments(side[2], side[0], side[1]).log_mass;
}

/* The least height of any line above its pattern's likelihood, at the space's eta. */
static double least_clearance(const regression_sampler *sampler) {
  const regression_design *const design = sampler->model.design;
  const node_space *const space = &sampler->space;
  double least = INFINITY;
  for (int32_t k = 0; k < sampler->ladder.size; k++) {
    const regression_node *const node = &sampler->ladder.nodes[k];
    pattern_values(&sampler->model, space->eta, node->precision, space->lines.value);
    for (int32_t p = 0; p < design->patterns; p++) {
      const line_block *const block = &node->lines[p / LANE_COUNT];
      for (int32_t line = 0; line < LINES; line++) {
        least = smaller(least, line_at(block, line, p % LANE_COUNT, space->eta[p]) -
                                   space->lines.value[p]);
      }
    }
  }
  return least;
}

/* One category's log likelihood and envelope at each column of `z` with its
 * `precision`, and each pattern's slope and the lines' clearance there. Given a `side`,
 * it probes that instead. */
SEXP ffi_regression_envelope(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  if (!Rf_isNull(list_get(spec, "side"))) {
    probe_side(&run, list_doubles(spec, "side"));
    return ffi_end(&run);
  }
  const regression_design design = ffi_read_design(spec);
  regression_sampler sampler = regression_sampler_new(&design);
  worker self = runner_main_worker(&run.plan);
  regression_prepare(&sampler, list_doubles(spec, "hits"), run.plan.key, &self);
  const int64_t points = run.plan.count;
  double *const envelope = ffi_add_vector(&run, "envelope", points);
  double *const truth = ffi_add_vector(&run, "truth", points);
  double *const clearance = ffi_add_vector(&run, "clearance", points);
  double *const slopes =
      REAL(ffi_add_matrix(&run, "slopes", REALSXP, design.height, points, R_NilValue));
  for (int64_t i = 0; i < points && !worker_halted(&self); i++) {
    const double precision = list_doubles(spec, "precision")[i];
    envelope[i] = regression_log_envelope(
        &sampler, list_doubles(spec, "z") + i * design.coefficients, precision);
    truth[i] = log_likelihood(&sampler.model, sampler.space.eta, precision);
    clearance[i] = least_clearance(&sampler);
    pattern_slopes(&sampler.model, sampler.space.eta, precision,
                   slopes + i * design.height);
  }
  ffi_add(&run, "nodes", Rf_ScalarInteger(sampler.ladder.size));
  ffi_add(&run, "boxes", Rf_ScalarInteger(sampler.cover.size));
  runner_report(&run.plan, &self);
  return ffi_end(&run);
}
