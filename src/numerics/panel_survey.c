#include "numerics/panel_survey.h"

#include "numerics/arithmetic.h"

enum { TERMS = POLYNOMIAL_TERMS };
/* How far below the top a value is put if it is not finite. */
static const double FLOOR = -200;

static double series_term(const panel_rule *rule, const double *at_nodes,
                          int64_t degree) {
  double sum = 0;
  for (int64_t i = 0; i < TERMS; i++) {
    sum += rule->transform[degree + TERMS * i] * at_nodes[i];
  }
  return sum;
}

/* The last two terms overstate the error of a converging series. */
static double series_remainder(const panel_rule *rule, const double *at_nodes) {
  return fabs(series_term(rule, at_nodes, TERMS - 2)) +
         fabs(series_term(rule, at_nodes, TERMS - 1));
}

/* Writes the values less the highest, which it returns. */
static double level_values(const double *values, double *level) {
  double top = -INFINITY;
  for (int32_t i = 0; i < PANEL_POINTS; i++) {
    top = isfinite(values[i]) ? larger(top, values[i]) : top;
  }
  for (int32_t i = 0; i < PANEL_POINTS; i++) {
    level[i] = isfinite(values[i]) ? values[i] - top : FLOOR;
  }
  return top;
}

panel_survey survey_panel(const panel_rule *rule, double from, double to,
                          const double *values, const double *magnitudes) {
  panel_survey survey = {.is_whole = true};
  for (int32_t i = 0; i < PANEL_POINTS; i++) {
    survey.is_whole = survey.is_whole && isfinite(values[i]);
    survey.magnitude += isfinite(values[i]) ? magnitudes[i] / PANEL_POINTS : 0;
  }
  double level[PANEL_POINTS];
  const double top = level_values(values, level);
  const double *const node = level + 1;
  double node_top = -INFINITY;
  double rise = 0;
  for (int32_t i = 0; i < TERMS; i++) {
    node_top = larger(node_top, node[i]);
    rise = larger(rise, 3 * node[i] - node[i - 1] - node[i + 1]);
  }

  /* Relative to the highest node: beside a far higher end, all would underflow and
   * seem smooth. */
  double density[TERMS];
  double mass = 0;
  for (int32_t i = 0; i < TERMS; i++) {
    density[i] = exp(node[i] - node_top);
    mass += rule->weights[i] * density[i];
  }

  const double constant = series_term(rule, node, 0);
  double spread = 0;
  double left = constant;
  double right = constant;
  for (int32_t degree = 1; degree < TERMS; degree++) {
    const double term = series_term(rule, node, degree);
    spread += fabs(term);
    left += degree % 2 == 0 ? term : -term;
    right += term;
  }
  /* A step between the last node and a panel's end shows nowhere else. */
  const double error = series_remainder(rule, node) + series_remainder(rule, density) +
                       fabs(left - level[0]) + fabs(right - level[PANEL_POINTS - 1]);
  const double rounding =
      1e-14 * survey.magnitude + 1e-15 * (1 + fabs(from)) * spread / (to - from);
  const bool is_converged = survey.is_whole && error < 1e-9 + smaller(rounding, 1e-3);
  survey.error = is_converged ? 0 : smaller(error, 1);
  survey.log_mass = top + node_top + log((to - from) * mass);
  survey.bound = top + constant + spread;
  survey.reach = top + rise;
  return survey;
}
