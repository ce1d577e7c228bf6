/* A tree is built in one call and kept in R, as raw vectors, for the others. */
#include "base/scratch.h"
#include "dirmult/tree.h"
#include "ffi/dirmult.h"
#include "ffi/entries.h"
#include "numerics/panel_law.h"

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
  stream source = stream_open(key);
  for (int32_t number = 0; number < sampler->parts && !worker_halted(self); number++) {
    const tree_part *const part = &sampler->part[number];
    const bool is_fixed = part->fixed > 0;
    const double x =
        is_fixed ? log(part->fixed) : draw_panel_law(&part->law, &source, self);
    part->concentration[row] = is_fixed ? part->fixed : exp(x);
    for (int32_t table = 0; table < part->tables; table++) {
      tree_draw(&part->tree[table], x, part->proportions[table] + row, sampler->rows,
                &source, self);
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
                          run.plan.count};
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
  runner_run(&run.plan, draw_parts, run.workspaces, run.steps);
  return ffi_end(&run);
}
