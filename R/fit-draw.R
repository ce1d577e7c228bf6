# From the model of dirmult_fit() to its draws.

# `about_samples` holds further fields of the result.
draw_fit <- function(draws, model, run, has_own_shape, about_samples) {
  check_memory(24 * draws * model$data$dim[2] * nlevels(model$group))
  sampler <- tree_sampler(fit_parts(model, has_own_shape, run))
  sampler$count_name <- "draws"
  draw_exactly(draws, sampler, run, tree_task(), function(raw) {
    raw <- gather_by_group(raw, model)
    new_draws(raw, "dirmult_fit", model, "the convolution tree",
      group = model$group, dispersion = model$dispersion, more = c(about_samples, evidence_of(raw))
    )
  })
}

counts_by_group <- function(model, run = NULL) {
  lapply(split(seq_along(model$group), model$group), function(rows) {
    check_deadline(run)
    take_samples(model$data, rows)
  })
}

# Parts for tree_sampler(). The tables come group by group, and node by node within a group.
fit_parts <- function(model, has_own_shape, run) {
  deltas <- node_deltas(model$prior$delta, model$layout)
  tables <- lapply(counts_by_group(model, run), function(counts) {
    as_table <- function(data, delta) list(data = data, delta = delta)
    Map(as_table, node_counts(counts, model$layout, run), deltas)
  })
  tables <- unlist(tables, recursive = FALSE, use.names = FALSE)
  if (model$dispersion == "shared") {
    return(list(all = list(tables = tables, prior = model$prior)))
  }
  lapply(tables, function(table) {
    check_deadline(run)
    prior <- model$prior
    if (prior_kind(prior) == "gamma" && !has_own_shape) prior$shape <- sum(table$delta)
    list(tables = list(table), prior = prior)
  })
}

gather_by_group <- function(raw, model) {
  groups <- levels(model$group)
  group_of_table <- gl(length(groups), length(raw$proportions) / length(groups), labels = groups)
  by_group <- function(values) split(rep_len(values, length(group_of_table)), group_of_table)
  categories <- model$data$categories
  raw$proportions <- lapply(by_group(raw$proportions), join_nodes, model$layout, categories)
  raw$concentration <- lapply(by_group(raw$concentration), function(nodes) {
    if (model$dispersion != "category") {
      return(nodes[[1]])
    }
    values <- do.call(cbind, nodes)[, node_of_category(model$layout), drop = FALSE]
    structure(values, dimnames = list(NULL, categories))
  })
  raw$overdispersion <- lapply(raw$concentration, function(values) 1 / (1 + values))
  raw
}
