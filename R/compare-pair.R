# One group against the reference: their samples, and their shares by regression.

# Factors with an entry for each sample, or `NULL`.
comparison_design <- function(fit, within, cluster) {
  labels <- function(x, name) {
    values <- matched_variable(x, name, fit$sample_data, fit$model$data)$values
    if (!is.null(values)) as_groups(values)
  }
  strata <- labels(within, "within")
  clusters <- labels(cluster, "cluster")
  if (!is.null(clusters)) {
    check_nested(clusters, fit$group, "groups", "For subjects in several groups, use `within`.")
    if (!is.null(strata)) check_nested(clusters, strata, "strata", "Use wider strata in `within`.")
  }
  list(strata = strata, clusters = clusters)
}

check_nested <- function(clusters, outer, noun, remedy) {
  first <- outer[match(clusters, clusters)]
  at <- match(TRUE, outer != first)
  if (!is.na(at)) {
    abort_input(
      "The `cluster` ", quoted(clusters[at]), " spans the ", noun, " ", quoted(first[at]), " and ",
      quoted(outer[at]), ", and must lie in one. ", remedy
    )
  }
}

# Those to set against the `reference`.
groups_to_compare <- function(fit, reference) {
  is_empty <- rowsum(margin_totals(fit$model$data, "row"), fit$group)[, 1] == 0
  empty <- paste0("There are no counts in ", some_labels(levels(fit$group)[is_empty]), ". ")
  if (is_empty[reference] || sum(!is_empty) < 2) {
    abort_input(empty, "A comparison needs counts in the `reference` and in another group.")
  }
  if (any(is_empty)) warn(empty, "The other groups are compared.")
  setdiff(levels(fit$group)[!is_empty], levels(fit$group)[reference])
}

# `groups` names the group and then the reference. Samples without counts say nothing.
new_pair <- function(fit, groups, design) {
  rows <- which(fit$group %in% groups & margin_totals(fit$model$data, "row") > 0)
  pair <- lapply(design, function(labels) if (!is.null(labels)) droplevels(labels[rows]))
  pair$is_first <- fit$group[rows] == groups[1]
  pair$counts <- take_samples(fit$model$data, rows)
  if (!is.null(pair$strata) && !any(pair$strata[pair$is_first] %in% pair$strata[!pair$is_first])) {
    abort_input(
      "No stratum of `within` has both ", quoted(groups[1]), " and ", quoted(groups[2]), ", so ",
      "there is nothing to permute. For repeated samples of subjects who each belong to one ",
      "group, use `cluster`."
    )
  }
  pair$design <- new_design(cbind(reference = 1, group = pair$is_first), 0:1, pair$strata)
  x <- pair$design$x
  pair$scheme <- new_scheme(
    cbind(pair$is_first + 0), x[, -2, drop = FALSE], pair$clusters, pair$strata
  )
  pair$seen <- tabulate(pair$counts$column, pair$counts$dim[2])
  pair
}

# A row for each category. Those that neither group has share one posterior, and one fit.
pair_effects <- function(pair, draws, run, level) {
  counts <- pair$counts
  observed <- vapply(list(pair$is_first, !pair$is_first), function(is_in) {
    mean_shares(take_samples(counts, which(is_in)))
  }, numeric(counts$dim[2]))
  effects <- c("difference", "log2_ratio", if (is_one_rate(counts)) "odds_ratio")
  columns <- c("share", "reference_share", unlist(lapply(effects, with_limits)))
  table <- matrix(NA_real_, counts$dim[2], length(columns), dimnames = list(NULL, columns))
  unseen <- if (!is_one_rate(counts)) which(pair$seen == 0)
  model <- regression_model(counts, pair$design, prior_sd = 2.5, min_samples = 0)
  fitted <- setdiff(model$fitted, unseen[-1])
  # In batches, since the draws of a wide table are large and only their summary is kept.
  for (batch in split(fitted, ceiling(seq_along(fitted) * draws / 2e6))) {
    model$fitted <- batch
    fit <- draw_regressions(draws, model, run)
    table[fit$model$fitted, ] <- share_effects(fit, pair, level)
    if (is_one_rate(counts)) table[2, ] <- share_effects(fit, pair, level, sign = -1)
  }
  for (j in unseen) table[j, ] <- table[unseen[1], ]
  data.frame(table, observed = observed[, 1], reference_observed = observed[, 2])
}

with_limits <- function(name) paste0(name, c("", "_lower", "_upper"))

# Each group's share is averaged over the strata of both, so that only the group differs. A `sign`
# of -1 gives the rest in place of the category.
share_effects <- function(fit, pair, level, sign = 1) {
  x <- pair$design$x
  effect <- sign * coefficient_draws(fit, 2)
  as_reference <- cbind(x[, 2] - pair$is_first, x[, -(1:2), drop = FALSE])
  kinds <- row_classes(as_reference)
  shares <- list(0, 0)
  for (kind in unique(kinds)) {
    row <- as_reference[match(kind, kinds), ]
    eta <- sign * coefficient_draws(fit, 1) + row[1] * effect
    if (length(row) > 1) eta <- eta + sign * row[2] * as.vector(fit$block_beta)
    shares <- Map(function(sum, eta) {
      sum + mean(kinds == kind) / (1 + exp(-eta))
    }, shares, list(eta + effect, eta))
  }
  cbind(
    colMeans(shares[[1]]), colMeans(shares[[2]]), interval_table(shares[[1]] - shares[[2]], level),
    interval_table(log2(shares[[1]] / shares[[2]]), level, "median"),
    if (is_one_rate(pair$counts)) exp(interval_table(effect, level, "median"))
  )
}
