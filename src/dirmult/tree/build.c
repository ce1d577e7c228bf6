/* The shape of the tree, and the order in which its nodes are fitted. */
#include "dirmult/tree/build.h"

#include "base/scratch.h"
#include "dirmult/tree/fit.h"

#include <stdlib.h>
#include <string.h>

/* Workers cannot allocate, so nodes are fitted in batches, with room to spare. */
enum { BATCH = 32 };

typedef struct {
  dirmult_tree tree;
  tree_node *node;
  tree_panel *panel, *spare;
  int64_t capacity;
  pochhammer_sum *counts; /* of the leaves, which come first */
  int32_t leaves, fitted;
} tree_builder;

static int32_t compare_numbers(double a, double b) { return (a > b) - (a < b); }

/* Largest first, so that siblings are alike and equal columns are neighbours. */
static int32_t compare_contents(const dirmult_column *a, const dirmult_column *b) {
  int32_t order = compare_numbers(b->total, a->total);
  order = order != 0 ? order : compare_numbers(b->cells, a->cells);
  order = order != 0 ? order : compare_numbers(b->delta, a->delta);
  for (int32_t i = 0; order == 0 && i < a->cells; i++) {
    order = compare_numbers(b->counts[i], a->counts[i]);
  }
  return order;
}

typedef struct {
  const dirmult_column *column;
} sorted_column;

static int compare_columns(const void *first, const void *second) {
  const dirmult_column *const a = ((const sorted_column *)first)->column;
  const dirmult_column *const b = ((const sorted_column *)second)->column;
  const int32_t order = compare_contents(a, b);
  return order != 0 ? order : (a > b) - (a < b);
}

static double fit_job(void *shared, stream_key key, int64_t row, worker *self) {
  (void)key;
  tree_builder *const builder = shared;
  const int64_t number = builder->fitted + row;
  tree_fit_node(&builder->tree, &builder->node[number],
                number < builder->leaves ? &builder->counts[number] : NULL,
                builder->spare + row * TREE_MOST_PANELS, self);
  return 0;
}

static void keep_panels(tree_builder *builder, tree_node *node, const tree_panel *fit) {
  dirmult_tree *const tree = &builder->tree;
  const int32_t count = node->trials > 0 ? node->inner + 2 : 1;
  if (tree->panels + count > builder->capacity) {
    builder->capacity = 2 * builder->capacity + count;
    builder->panel = memcpy(SCRATCH(tree_panel, builder->capacity), builder->panel,
                            (size_t)tree->panels * sizeof *fit);
    tree->panel = builder->panel;
  }
  memcpy(builder->panel + tree->panels, fit, (size_t)count * sizeof *fit);
  node->first_panel = tree->panels;
  tree->panels += count;
}

/* None of the new nodes may be the child of another. */
static void fit_new_nodes(tree_builder *builder, run_plan *plan) {
  while (builder->fitted < builder->tree.nodes) {
    const int32_t count = fewer(BATCH, builder->tree.nodes - builder->fitted);
    runner_prepare(plan, fit_job, builder, count);
    if (plan->status != RUN_COMPLETE) {
      return;
    }
    for (int64_t row = 0; row < count; row++) {
      keep_panels(builder, &builder->node[builder->fitted++],
                  builder->spare + row * TREE_MOST_PANELS);
    }
  }
}

static int32_t add_leaf(tree_builder *builder, pochhammer_sum counts, double shape,
                        int32_t columns) {
  tree_node *const leaf = &builder->node[builder->tree.nodes];
  leaf->left = leaf->right = TREE_LEAF;
  leaf->columns = columns;
  leaf->shape = shape;
  for (int32_t i = 0; i < counts.size; i++) {
    leaf->trials += counts.copies[i] * (counts.count[i] - 1);
  }
  builder->counts[builder->leaves++] = counts;
  return builder->tree.nodes++;
}

static int32_t join(tree_builder *builder, int32_t left, int32_t right) {
  tree_node *const node = &builder->node[builder->tree.nodes];
  if (node[-1].left == left && node[-1].right == right) {
    return builder->tree.nodes - 1;
  }
  const tree_node *const a = &builder->node[left];
  const tree_node *const b = &builder->node[right];
  node->left = left;
  node->right = right;
  node->columns = a->columns + b->columns;
  node->shape = a->shape + b->shape;
  node->trials = a->trials + b->trials;
  node->log_beta = log_gamma(a->shape) + log_gamma(b->shape) - log_gamma(node->shape);
  return builder->tree.nodes++;
}

/* Writes the leaf of each non-empty column, in order, and returns their number. */
static int32_t add_columns(tree_builder *builder, const dirmult_model *model,
                           int32_t *leaf) {
  sorted_column *const sorted = SCRATCH(sorted_column, model->k);
  for (int32_t j = 0; j < model->k; j++) {
    sorted[j].column = &model->column[j];
  }
  qsort(sorted, (size_t)model->k, sizeof *sorted, compare_columns);
  int32_t *const order = SCRATCH(int32_t, model->k);
  double *const delta = SCRATCH(double, model->k);
  int32_t filled = 0;
  double empty_shape = 0;
  for (int32_t j = 0; j < model->k; j++) {
    const dirmult_column *const column = sorted[j].column;
    order[j] = (int32_t)(column - model->column);
    delta[j] = column->delta;
    if (column->cells == 0) {
      empty_shape += column->delta;
    } else if (j > 0 && compare_contents(column, sorted[j - 1].column) == 0) {
      leaf[filled++] = builder->tree.nodes - 1;
    } else {
      leaf[filled++] =
          add_leaf(builder, pochhammer_sum_of(column->counts, column->cells),
                   column->delta + column->cells, 1);
    }
  }
  if (filled < model->k) {
    add_leaf(builder, pochhammer_sum_of(NULL, 0), empty_shape, model->k - filled);
  }
  builder->tree.order = order;
  builder->tree.delta = delta;
  return filled;
}

/* log (a)_m */
static double log_pochhammer(double a, double m) {
  return m > 0 ? log(a) + log_pochhammer_ratio(a, m) + log_gamma(m) : 0;
}

static void set_constants(dirmult_tree *tree, const dirmult_model *model) {
  double cells = 0;
  tree->constant = dirmult_log_coefficients(model);
  for (int32_t j = 0; j < model->k; j++) {
    tree->constant += log_pochhammer(model->column[j].delta, model->column[j].cells);
    cells += model->column[j].cells;
  }
  tree->constant -= log_pochhammer(model->delta_sum, cells);
  tree->power = cells - model->rows;
}

dirmult_tree dirmult_tree_of(const dirmult_model *model, run_plan *plan) {
  const int64_t most_nodes = 2 * (int64_t)model->k;
  tree_builder builder = {.tree = {.columns = model->k}, .capacity = 8 * most_nodes};
  builder.tree.node = builder.node = SCRATCH_ZEROS(tree_node, most_nodes);
  builder.tree.panel = builder.panel = SCRATCH(tree_panel, builder.capacity);
  builder.spare = SCRATCH(tree_panel, fewer(BATCH, model->k + 1) * TREE_MOST_PANELS);
  builder.counts = SCRATCH(pochhammer_sum, model->k + 1);
  add_leaf(&builder, model->totals, 0, 0);
  int32_t *const level = SCRATCH(int32_t, model->k);
  const int32_t filled = add_columns(&builder, model, level);
  fit_new_nodes(&builder, plan);
  for (int32_t size = filled; size > 1; size = (size + 1) / 2) {
    for (int32_t i = 0; i < size; i += 2) {
      level[i / 2] = i + 1 < size ? join(&builder, level[i], level[i + 1]) : level[i];
    }
    fit_new_nodes(&builder, plan);
  }
  if (filled > 0 && filled < model->k) {
    join(&builder, level[0], builder.leaves - 1);
    fit_new_nodes(&builder, plan);
  }
  set_constants(&builder.tree, model);
  return builder.tree;
}
