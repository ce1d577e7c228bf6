/* A tree is built in one call and kept in R, as raw vectors, for the others. */
#include "base/scratch.h"
#include "dirmult/tree/build.h"
#include "dirmult/tree/draw.h"
#include "ffi/dirmult.h"
#include "ffi/entries.h"
#include "numerics/panel_law.h"
#include "numerics/panel_survey.h"

SEXP ffi_tree_build(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  const sparse_counts counts = ffi_read_counts(list_get(spec, "data"));
  const dirmult_model model =
      dirmult_model_of(&counts, list_doubles(spec, "delta"), (concentration_prior){0});
  const dirmult_tree tree = dirmult_tree_of(&model, &run.plan);
  ffi_add_bytes(&run, "nodes", tree.node, (size_t)tree.nodes * sizeof *tree.node);
  ffi_add_bytes(&run, "panels", tree.panel, (size_t)tree.panels * sizeof *tree.panel);
  ffi_add_bytes(&run, "order", tree.order, (size_t)tree.columns * sizeof *tree.order);
  ffi_add_bytes(&run, "delta", tree.delta, (size_t)tree.columns * sizeof *tree.delta);
  ffi_add(&run, "constant", Rf_ScalarReal(tree.constant));
  ffi_add(&run, "power", Rf_ScalarReal(tree.power));
  return ffi_end(&run);
}

static dirmult_tree read_tree(SEXP built) {
  SEXP nodes = list_get(built, "nodes");
  return (dirmult_tree){.nodes =
                            (int32_t)((size_t)Rf_xlength(nodes) / sizeof(tree_node)),
                        .node = (const void *)RAW(nodes),
                        .panel = (const void *)RAW(list_get(built, "panels")),
                        .order = (const void *)RAW(list_get(built, "order")),
                        .delta = (const void *)RAW(list_get(built, "delta")),
                        .constant = list_number(built, "constant"),
                        .power = list_number(built, "power")};
}

/* Two columns: the trees' total log-likelihood, and the size of its terms. */
SEXP ffi_tree_loglik(SEXP trees, SEXP log_omega) {
  const int32_t size = Rf_length(log_omega);
  const double *const x = REAL(log_omega);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, size, 2));
  double *const sum = REAL(result);
  for (int64_t i = 0; i < 2 * (int64_t)size; i++) {
    sum[i] = 0;
  }
  for (R_xlen_t number = 0; number < Rf_xlength(trees); number++) {
    R_CheckUserInterrupt();
    const dirmult_tree tree = read_tree(VECTOR_ELT(trees, number));
    for (int64_t i = 0; i < size; i++) {
      double magnitude = 0;
      sum[i] += tree_loglik(&tree, x[i], &magnitude);
      sum[size + i] += magnitude;
    }
  }
  UNPROTECT(1);
  return result;
}

/* A row for each panel: its ends, its survey, and its values at the nodes. */
SEXP ffi_survey_panels(SEXP panels) {
  enum { FACTS = 8 };
  const panel_rule rule = {list_doubles(panels, "transform"),
                           list_doubles(panels, "weights")};
  const double *const from = list_doubles(panels, "from");
  const double *const to = list_doubles(panels, "to");
  const double *values = list_doubles(panels, "values");
  const double *magnitudes = list_doubles(panels, "magnitudes");
  const int32_t size = Rf_length(list_get(panels, "from"));
  SEXP result = Rf_allocMatrix(REALSXP, size, FACTS + POLYNOMIAL_TERMS);
  double *const cell = REAL(result);
  for (int64_t i = 0; i < size;
       i++, values += PANEL_POINTS, magnitudes += PANEL_POINTS) {
    const panel_survey found = survey_panel(&rule, from[i], to[i], values, magnitudes);
    const double facts[FACTS] = {from[i],        to[i],          found.magnitude,
                                 found.is_whole, found.log_mass, found.bound,
                                 found.reach,    found.error};
    for (int64_t j = 0; j < FACTS + POLYNOMIAL_TERMS; j++) {
      cell[i + size * j] = j < FACTS ? facts[j] : values[j - FACTS + 1];
    }
  }
  return result;
}

/* Tables that share one concentration, which is `fixed` or else follows `law`. */
typedef struct {
  double fixed;
  panel_law law;
  int32_t tables;
  dirmult_tree *tree;
  double *concentration, **proportions;
} tree_part;

typedef struct {
  int32_t parts;
  tree_part *part;
  int64_t rows;
  const run_plan *plan;
} tree_sampler;

static void read_part(tree_part *part, SEXP prepared) {
  part->tree = SCRATCH(dirmult_tree, part->tables);
  for (int32_t table = 0; table < part->tables; table++) {
    part->tree[table] = read_tree(VECTOR_ELT(list_get(prepared, "trees"), table));
  }
  SEXP law = list_get(prepared, "law");
  if (law == R_NilValue) {
    part->fixed = list_number(prepared, "fixed");
    return;
  }
  part->law =
      (panel_law){Rf_length(list_get(law, "from")), list_doubles(law, "from"),
                  list_doubles(law, "to"),          ffi_read_panels(law),
                  list_doubles(law, "bound"),       list_doubles(law, "tail_start"),
                  list_doubles(law, "tail_rate"),   list_doubles(law, "cumulative")};
}

static double draw_parts(void *workspace, stream_key key, int64_t row, worker *self) {
  const tree_sampler *const sampler = workspace;
  tree_group group = {.size = runner_group_size(sampler->plan, row)};
  (void)key;
  for (int32_t i = 0; i < group.size; i++) {
    group.source[i] = stream_open(runner_key(sampler->plan, row + i));
  }
  for (int32_t number = 0; number < sampler->parts && !worker_halted(self); number++) {
    const tree_part *const part = &sampler->part[number];
    const bool is_fixed = part->fixed > 0;
    for (int32_t i = 0; i < group.size; i++) {
      group.log_omega[i] = is_fixed
                               ? log(part->fixed)
                               : draw_panel_law(&part->law, &group.source[i], self);
      part->concentration[row + i] = is_fixed ? part->fixed : exp(group.log_omega[i]);
    }
    for (int32_t table = 0; table < part->tables; table++) {
      tree_draw(&part->tree[table], &group, part->proportions[table] + row,
                sampler->rows, self);
    }
  }
  return 0;
}

static SEXP add_named_list(ffi_run *run, const char *name, SEXP like) {
  SEXP list = ffi_add(run, name, Rf_allocVector(VECSXP, Rf_xlength(like)));
  Rf_setAttrib(list, R_NamesSymbol, Rf_getAttrib(like, R_NamesSymbol));
  return list;
}

/* `categories` labels every table's columns, and `sizes` counts each part's
 * tables. `prepared` is missing if set-up was cut short, and no draws are due. */
SEXP ffi_tree_draws(SEXP spec, SEXP settings) {
  ffi_run run = ffi_begin(settings);
  SEXP categories = list_get(spec, "categories");
  SEXP sizes = list_get(spec, "sizes");
  SEXP proportions = add_named_list(&run, "proportions", categories);
  SEXP concentration = add_named_list(&run, "concentration", sizes);
  tree_sampler sampler = {Rf_length(sizes), SCRATCH_ZEROS(tree_part, Rf_length(sizes)),
                          run.plan.count, &run.plan};
  for (int32_t number = 0, next = 0; number < sampler.parts; number++) {
    tree_part *const part = &sampler.part[number];
    part->tables = list_integers(spec, "sizes")[number];
    part->concentration = REAL(
        SET_VECTOR_ELT(concentration, number, Rf_allocVector(REALSXP, sampler.rows)));
    part->proportions = SCRATCH(double *, part->tables);
    for (int32_t table = 0; table < part->tables; table++, next++) {
      SEXP labels = VECTOR_ELT(categories, next);
      part->proportions[table] = REAL(SET_VECTOR_ELT(
          proportions, next,
          ffi_new_matrix(REALSXP, sampler.rows, Rf_xlength(labels), labels)));
    }
    if (sampler.rows > 0) {
      read_part(part, VECTOR_ELT(list_get(spec, "prepared"), number));
    }
  }
  for (int32_t thread = 0; thread < run.plan.threads; thread++) {
    run.workspaces[thread] = &sampler;
  }
  /* Each thread should have a group of its own. */
  run.plan.group =
      (int32_t)clamp((double)sampler.rows / run.plan.threads, 1, TREE_GROUP);
  runner_run(&run.plan, draw_parts, run.workspaces, run.steps);
  return ffi_end(&run);
}
