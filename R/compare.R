#' Which categories differ between groups?
#'
#' Compares each group with a reference, category by category. The effects and their intervals come
#' from the posterior. The p and q values come from permuting the samples' labels. **Decide which
#' categories differ by `q_value`, and say how much by the effects.** The model fits real data only
#' roughly, so the intervals can be too narrow, above all for abundant categories; the permutation
#' test keeps its level however poor the fit.
#'
#' This compares **shares**. When one abundant category rises, the shares of all the others fall,
#' though their amounts may not have changed.
#'
#' @param fit A result of [dirmult_fit()] with at least two groups.
#' @param reference String: the group that the others are compared with. By default, the first.
#' @param permutations Whole number: how many. No p-value can be below `1 / (1 + permutations)`.
#'   They use R's generator, so [set.seed()] makes them repeatable.
#' @param within `NULL`, or strata, given as `group` is in [dirmult_fit()]. Labels are permuted only
#'   within a stratum. Use it for paired samples and blocks.
#' @param cluster `NULL`, or clusters, given in the same way. A cluster's samples move together, and
#'   must be in one group. Use it for repeated samples of one subject.
#' @param level Number between 0 and 1: the probability of the intervals.
#'
#' @section The test:
#' The test is this package's own. The model is fitted to all the samples without their labels,
#' which gives a central `alpha` with proportions `lambda`. A cell's residual is
#' `e - lambda * sum(e)`, with the sum over its sample, where
#' `e = alpha * (digamma(alpha + y) - digamma(alpha))`. This is the model's score, and it grows like
#' the log of a large count. The statistic is the absolute difference between the two groups' mean
#' residuals. The p-value is valid whenever the samples of those two groups are exchangeable. So
#' groups that differ much in depth or in dispersion can give small p-values too.
#'
#' `q_value` is Benjamini and Hochberg's adjustment over all the rows. `within` and `cluster` change
#' the p and q values only: the intervals always treat the samples as independent.
#'
#' The same permutations test the whole composition, by the sum over categories of the squared
#' difference over the mean `e`; and the overdispersion, by the score of the concentration.
#'
#' @return A data frame of class `group_comparison`, with a row for each category and each group but
#'   the reference:
#'   * `category`, `group` and `reference`;
#'   * `share` and `reference_share`: the posterior means of the two proportions;
#'   * `difference`, their difference, with `difference_lower` and `difference_upper`;
#'   * `log2_ratio`, a posterior median, with `log2_ratio_lower` and `log2_ratio_upper`. For a
#'     category that one group lacks, only its sign and the end nearer to 0 mean anything;
#'   * `observed` and `reference_observed`: the plain means of the samples' shares. The model can
#'     miss a rare category's share severalfold, so check an effect against these before quoting it;
#'   * `p_value` and `q_value`.
#'
#'   `summary()` gives the tests of the whole, with a row for each group: `composition_p`,
#'   `overdispersion_p`, and the ratio of the overdispersions with its interval. Under
#'   `dispersion = "shared"` that ratio is `NA`.
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' fit <- dirmult_fit(mite, ~Topo, mite.env, dispersion = "category")
#' differences <- compare_groups(fit)
#' differences
#' plot(differences)
#' @export
compare_groups <- function(fit, reference = NULL, permutations = 9999, within = NULL,
                           cluster = NULL, level = 0.95) {
  check_class(fit, "fit", "dirmult_fit")
  check_drawn(fit, "fit")
  groups <- levels(fit$group)
  if (length(groups) < 2) {
    abort_input("`fit` has one group, and a comparison needs two. Give `dirmult_fit()` a `group`.")
  }
  reference <- if (is.null(reference)) 1 else group_positions(reference, "reference", fit)
  if (length(reference) != 1) {
    abort_input("`reference` must be one group, not ", length(reference), ".")
  }
  permutations <- check_whole(permutations, "permutations", max = 1e7)
  level <- check_level(level)
  design <- permutation_design(fit, within, cluster)
  scores <- pooled_scores(fit$model$data)
  populations <- populations_of(fit)
  parts <- lapply(seq_along(groups)[-reference], function(other) {
    pair <- c(other, reference)
    own_design <- pair_design(design, groups[pair])
    test <- permutation_test(scores, own_design, permutations)
    labels <- list(group = groups[other], reference = groups[reference])
    list(
      effects = data.frame(
        category = fit$model$data$categories, labels, share_effects(populations[pair], level),
        p_value = test$categories
      ),
      whole = data.frame(
        labels, composition_p = test$composition, overdispersion_p = test$overdispersion,
        overdispersion_effect(populations[pair], level, fit$dispersion == "shared")
      ),
      least_p = test$least_p
    )
  })
  table <- do.call(rbind, lapply(parts, `[[`, "effects"))
  table$q_value <- stats::p.adjust(table$p_value, "BH")
  least_p <- stats::setNames(vapply(parts, `[[`, 0, "least_p"), groups[-reference])
  reach <- notes_on_reach(least_p, permutations, nrow(table))
  for (note in reach) inform(note)
  structure(table,
    class = c("group_comparison", "data.frame"),
    whole = do.call(rbind, lapply(parts, `[[`, "whole")),
    about = list(
      permutations = permutations, level = level, design = design$description,
      notes = c(reach, summary_notes(fit)), p_value = table$p_value, columns = names(table)
    ),
    format_version = format_version
  )
}

intervals_named <- function(name, values, level, centre) {
  table <- summarise_columns(values, NULL, level)[, c(centre, "lower", "upper"), drop = FALSE]
  structure(table, dimnames = list(NULL, paste0(name, c("", "_lower", "_upper"))))
}

# `pair` holds a group's population, and then the reference's.
share_effects <- function(pair, level) {
  shares <- lapply(pair, `[[`, "proportions")
  # The share of a category that a group lacks can underflow.
  logs <- lapply(shares, function(values) log2(pmax(values, 1e-300)))
  cbind(
    share = unname(colMeans(shares[[1]])), reference_share = unname(colMeans(shares[[2]])),
    intervals_named("difference", shares[[1]] - shares[[2]], level, "mean"),
    intervals_named("log2_ratio", logs[[1]] - logs[[2]], level, "median"),
    observed = mean_shares(pair[[1]]$counts), reference_observed = mean_shares(pair[[2]]$counts)
  )
}

overdispersion_effect <- function(pair, level, is_shared) {
  spread <- lapply(pair, function(population) pmax(overall_overdispersion(population), 1e-300))
  ratio <- if (is_shared) NA_real_ else spread[[1]] / spread[[2]]
  intervals_named("overdispersion_ratio", ratio, level, "median")
}

# The limit that holds for every group, and that of the worst placed one if it is far higher.
notes_on_reach <- function(least_by_design, permutations, tests) {
  worst <- which.max(least_by_design)
  c(
    note_on_reach(min(least_by_design), permutations, tests),
    if (least_by_design[worst] > 2 * max(min(least_by_design), 1 / (1 + permutations))) {
      note_on_reach(least_by_design[[worst]], permutations, tests, names(worst))
    }
  )
}

note_on_reach <- function(least_by_design, permutations, tests, group = NULL) {
  least <- max(least_by_design, 1 / (1 + permutations))
  if (least * tests <= 0.05) {
    return(NULL)
  }
  is_design <- least == least_by_design
  cause <- if (is_design) "so few samples to exchange" else count_of(permutations, "permutation")
  together <- format_count(ceiling(20 * least * tests))
  paste0(
    "With ", cause, ", no p-value", if (!is.null(group)) paste(" for", quoted(group)),
    " can be below about ", signif(least, 2), ". So ", if (!is.null(group)) "in that group ",
    if (least > 0.05) {
      "nothing can reach the 5% level."
    } else {
      paste("q can fall below 0.05 only if", together, "or more rows do so together.")
    },
    if (!is_design) " Ask for more `permutations`, or pool the rare categories."
  )
}
