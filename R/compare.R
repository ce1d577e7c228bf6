#' Which categories differ between groups?
#'
#' The short form of [betabinom_fit()] and [test_effects()], for one grouping. It compares each
#' group with a reference, category by category. The effects come from a regression on the samples
#' of those two groups, with the draws and seed of `fit`, and the p and q values from the
#' permutation test of [test_effects()]. **Decide which categories differ by `q_value`, and say how
#' much by the effects.**
#'
#' This compares **shares**. When one abundant category rises, the shares of all the others fall,
#' though their amounts may not have changed. [test_effects()] can allow for that.
#'
#' @param fit A result of [dirmult_fit()] with at least two groups. Its prior and `dispersion` play
#'   no part here.
#' @param reference String: the group that the others are compared with. By default, the first.
#' @param permutations Whole number, as in [test_effects()]. Their seed comes from R's generator, so
#'   [set.seed()] makes them repeatable.
#' @param within `NULL`, or strata, given as `group` is in [dirmult_fit()]. The groups are then
#'   compared within strata, in the effects as in the test, and each group's share is averaged over
#'   the strata of both. Use it for paired samples and batches.
#' @param cluster `NULL`, or clusters, given in the same way. A cluster's samples are permuted
#'   together, and must be in one group. Use it for repeated samples of one subject. The intervals
#'   of the categories still treat the samples as independent.
#' @param level Number between 0 and 1: the probability of the intervals.
#'
#' @section Tests of the whole:
#' `composition_p` tests whether any category differs, by the sum of the statistics of those seen in
#' three or more samples.
#'
#' The overdispersion is estimated by moments, about each group's own mean: it is the variance of
#' the samples' shares beyond that of counting, summed over the categories, as a part of the most
#' that it could be. So the abundant categories weigh most, and it can differ from that of `fit`,
#' which assumes the model. The ratio, its interval and its p-value all come from one permuted
#' statistic: the 95% interval leaves out 1 just when p is at most 0.05. The ratio is `NA` if a
#' group has one sample, or neither is overdispersed.
#'
#' @return A data frame of class `group_comparison`, with a row for each category and each group but
#'   the reference:
#'   * `category`, `group` and `reference`;
#'   * `share` and `reference_share`: the posterior means of the two shares;
#'   * `difference`, their difference, with `difference_lower` and `difference_upper`;
#'   * `log2_ratio`, a posterior median, with `log2_ratio_lower` and `log2_ratio_upper`. For a
#'     category that one group lacks, the prior sets the end further from 0;
#'   * `observed` and `reference_observed`: the plain means of the samples' shares;
#'   * `p_value`, and `q_value`, which is Benjamini and Hochberg's adjustment over all the rows.
#'
#'   A table of two columns is one comparison. Its two rows mirror each other and count once in the
#'   adjustment, and it has an `odds_ratio` too, with `odds_ratio_lower` and `odds_ratio_upper`.
#'
#'   `summary()` gives the tests of the whole, with a row for each group: `composition_p`,
#'   `overdispersion_p`, and `overdispersion_ratio` with its interval.
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' fit <- dirmult_fit(mite, ~Topo, mite.env)
#' differences <- compare_groups(fit)
#' differences
#' plot(differences)
#' @export
compare_groups <- function(fit, reference = NULL, permutations = 9999, within = NULL,
                           cluster = NULL, level = 0.95) {
  check_class(fit, "fit", "dirmult_fit", "dirmult_fit() (for a regression, see test_effects())")
  check_drawn(fit, "fit")
  groups <- levels(fit$group)
  if (length(groups) < 2) {
    abort_input("`fit` has one group, and a comparison needs two. Give `dirmult_fit()` a `group`.")
  }
  reference <- if (is.null(reference)) 1 else group_positions(reference, "reference", groups)
  if (length(reference) != 1) {
    abort_input("`reference` must be one group, not ", length(reference), ".")
  }
  may_grow <- missing(permutations)
  permutations <- check_whole(permutations, "permutations", max = 1e7)
  level <- check_level(level)
  design <- comparison_design(fit, within, cluster)
  pairs <- lapply(stats::setNames(nm = groups_to_compare(fit, reference)), function(group) {
    new_pair(fit, c(group, groups[reference]), design)
  })
  labels <- data.frame(group = names(pairs), reference = groups[reference])
  run <- begin_run(perfect_control())
  tested <- test_pairs(pairs, run, permutations, may_grow)
  for (note in tested$notes) inform(note)
  table <- comparison_table(fit, pairs, labels, tested, level)
  dispersions <- t(vapply(unname(pairs), compare_dispersions, numeric(4), permutations, run, level))
  colnames(dispersions) <- c("overdispersion_p", with_limits("overdispersion_ratio"))
  structure(table,
    class = c("group_comparison", "data.frame"),
    whole = data.frame(labels, composition_p = tested$composition, dispersions),
    about = list(
      permutations = tested$permutations, level = level,
      design = describe_exchange(design$clusters, design$strata), p_value = table$p_value,
      columns = names(table), labels = taxon_names(fit$model$data)
    ),
    format_version = format_version
  )
}

# `p` and `q` have a row for each category and a column for each pair.
test_pairs <- function(pairs, run, permutations, may_grow) {
  counts <- pairs[[1]]$counts
  size <- if (is_one_rate(counts)) 1 else counts$dim[2]
  test_of <- function(pair, least_seen) {
    at <- which(pair$seen[seq_len(size)] >= min(least_seen, max(pair$seen)))
    c(new_test(pair$counts, at, pair$scheme), list(categories = at))
  }
  tests <- lapply(pairs, test_of, 1)
  found <- family_p_values(tests, run, permutations, may_grow, size * length(pairs))
  p <- matrix(1, size, length(pairs))
  for (j in seq_along(pairs)) p[tests[[j]]$categories, j] <- found$p[[j]]
  composition <- if (size == 1) {
    p[1, ]
  } else {
    vapply(unname(pairs), function(pair) {
      joint_p_value(test_of(pair, 3), run, permutations)
    }, 0)
  }
  rows <- rep_len(seq_len(size), counts$dim[2])
  least <- vapply(tests, least_p_value, 0, run)
  list(
    p = p[rows, ], q = matrix(stats::p.adjust(p, "BH"), size)[rows, ], composition = composition,
    permutations = found$permutations,
    notes = notes_on_reach(least, if (may_grow) Inf else permutations, length(p))
  )
}

comparison_table <- function(fit, pairs, labels, tested, level) {
  counts <- fit$model$data
  run <- begin_run(perfect_control(seed = fit$seed[1]))
  effects <- do.call(rbind, lapply(unname(pairs), pair_effects, draw_count(fit), run, level))
  is_odds <- names(effects) %in% with_limits("odds_ratio")
  data.frame(
    category = counts$categories, labels[rep(seq_along(pairs), each = counts$dim[2]), ],
    effects[!is_odds], p_value = as.vector(tested$p), q_value = as.vector(tested$q),
    effects[is_odds], row.names = NULL
  )
}
