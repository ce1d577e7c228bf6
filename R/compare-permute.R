# The permutation test of compare_groups().

# A row for each sample: its `group`, its `stratum`, and the `unit` that it moves with.
permutation_design <- function(fit, within, cluster) {
  labels <- function(x, name) {
    values <- sample_variable(x, name, fit$sample_data, fit$model$data)
    if (!is.null(values)) as_groups(values)
  }
  strata <- labels(within, "within")
  clusters <- labels(cluster, "cluster")
  if (!is.null(clusters)) {
    check_nested(clusters, fit$group, "groups", "For subjects in several groups, use `within`.")
    if (!is.null(strata)) check_nested(clusters, strata, "strata", "Use wider strata in `within`.")
  }
  samples <- seq_along(fit$group)
  list(
    group = fit$group, unit = if (is.null(clusters)) samples else as.integer(clusters),
    stratum = if (is.null(strata)) 1L + 0L * samples else as.integer(strata),
    description = paste0(
      if (is.null(clusters)) "samples" else count_of(nlevels(clusters), "cluster"),
      if (!is.null(strata)) paste(" within", count_of(nlevels(strata), "stratum", "strata"))
    )
  )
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

# The `samples` of two groups and their `unit`s; and for each unit, in order of its `stratum`,
# whether it `is_first`, that is in the first group.
pair_design <- function(design, pair) {
  samples <- which(design$group %in% pair)
  samples <- samples[order(design$stratum[samples])]
  leaders <- samples[!duplicated(design$unit[samples])]
  stratum <- match(design$stratum[leaders], unique(design$stratum[leaders]))
  is_first <- design$group[leaders] == pair[1]
  if (!any(stratum[is_first] %in% stratum[!is_first])) {
    abort_input(
      "No stratum of `within` has both ", quoted(pair[1]), " and ", quoted(pair[2]), ", so there ",
      "is nothing to permute. For repeated samples of subjects who each belong to one group, use ",
      "`cluster`."
    )
  }
  list(
    samples = samples, unit = match(design$unit[samples], design$unit[leaders]), stratum = stratum,
    is_first = is_first
  )
}

# The expected latent counts under the pooled fit, as a sparse matrix with a column a sample; the
# fit's `proportions`; and each sample's score for the log `concentration`.
pooled_scores <- function(counts) {
  model <- list(data = counts, prior = complete_prior(dirmult_weak_prior(), counts$categories))
  # Any centre gives a valid test. With a fixed seed it is a function of the counts alone.
  pooled <- draw_by_tree(100, model, begin_run(perfect_control(seed = 1)))
  proportions <- unname(colMeans(pooled$proportions))
  omega <- finite_concentration(stats::median(pooled$concentration))
  latent <- counts
  latent$count <- expected_latent(omega * proportions[counts$column], counts$count)
  totals <- margin_totals(counts, "row")
  list(
    latent = Matrix::t(as_sparse_matrix(latent)), proportions = proportions,
    concentration = margin_totals(latent, "row") -
      ifelse(totals > 0, expected_latent(omega, pmax(totals, 1)), 0)
  )
}

# A column for each arrangement of the units' labels. Its product with a sample's values is the
# difference of the two groups' means, after the strata's own means are taken out.
contrasts_of <- function(is_first, design) {
  is_first <- is_first[design$unit, , drop = FALSE] + 0
  firsts <- rep(colSums(is_first), each = nrow(is_first))
  weights <- is_first / firsts - (1 - is_first) / (nrow(is_first) - firsts)
  stratum <- design$stratum[design$unit]
  weights - (rowsum(weights, stratum) / tabulate(stratum))[stratum, , drop = FALSE]
}

shuffled_labels <- function(design, count) {
  units <- length(design$stratum)
  block <- rep(seq_len(count) * units, each = units) + design$stratum
  shuffled <- order(block, stats::runif(units * count))
  matrix(rep(design$is_first, count)[shuffled], units)
}

permutation_test <- function(scores, design, permutations) {
  latent <- scores$latent[, design$samples, drop = FALSE]
  sums <- Matrix::colSums(latent)
  scale <- Matrix::rowMeans(latent)
  # A category that neither group has is no evidence of a difference.
  present <- which(scale > 0)
  latent <- latent[present, , drop = FALSE]
  statistics <- function(is_first) {
    contrasts <- contrasts_of(is_first, design)
    differences <- abs(
      as.matrix(latent %*% contrasts) - outer(scores$proportions[present], drop(sums %*% contrasts))
    )
    list(
      categories = differences, composition = crossprod(1 / scale[present], differences^2),
      overdispersion = abs(scores$concentration[design$samples] %*% contrasts)
    )
  }
  # Rounding must not break a tie.
  slack <- list(scale[present] + scores$proportions[present] * mean(sums), 0, mean(sums))
  observed <- Map(
    function(value, slack) drop(value) * (1 - 1e-9) - 1e-12 * slack,
    statistics(as.matrix(design$is_first)), slack
  )
  reached <- lapply(observed, function(value) 0 * value)
  batch <- ceiling(1e6 / max(dim(latent)))
  for (count in diff(unique(c(seq(0, permutations, batch), permutations)))) {
    shuffled <- statistics(shuffled_labels(design, count))
    reached <- Map(function(sum, x, bar) sum + rowSums(x >= bar), reached, shuffled, observed)
  }
  p <- lapply(reached, function(count) (1 + count) / (1 + permutations))
  p$categories <- replace(rep(1, length(scale)), present, p$categories)
  c(p, least_p = least_p_value(design))
}

# If every stratum is evenly split, swapping the two labels gives the same statistic.
least_p_value <- function(design) {
  sizes <- tabulate(design$stratum)
  firsts <- tabulate(design$stratum[design$is_first], length(sizes))
  is_mixed <- firsts > 0 & firsts < sizes
  (1 + all(2 * firsts[is_mixed] == sizes[is_mixed])) * exp(-sum(lchoose(sizes, firsts)))
}

# The mean latent count z of Stein and Meng, given the counts `y` and their `alpha`.
expected_latent <- function(alpha, y) {
  # Above 1e7 times the count, the digammas would cancel.
  alpha <- pmin(alpha, 1e7 * y)
  1 + alpha * (digamma(alpha + y) - digamma(alpha + 1))
}
