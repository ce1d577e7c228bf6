# From the tables of rdirmult_shared() to its draws.

# `counts` is a named list of as_counts().
draw_shared <- function(n, counts, prior, run) {
  part <- shared_part(counts, prior, run)
  model <- c(list(title = "Dirichlet-multinomial posteriors with one concentration"), part)
  draw_exactly(n, tree_sampler(list(all = part)), run, tree_task(), function(raw) {
    raw$concentration <- raw$concentration[[1]]
    raw$overdispersion <- 1 / (1 + raw$concentration)
    new_draws(raw, "dirmult_shared", model, "the convolution tree", more = evidence_of(raw))
  })
}

# A part for tree_sampler().
shared_part <- function(counts, prior, run) {
  tables <- lapply(counts, function(data) {
    check_deadline(run)
    list(data = data, delta = complete_delta(prior, data$categories))
  })
  shape <- mean(vapply(tables, function(table) sum(table$delta), 0))
  list(tables = tables, prior = complete_concentration_prior(prior, shape))
}
