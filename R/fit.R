#' Fit the Dirichlet-multinomial model to one group of samples or several
#'
#' Answers how variable the samples are and what each group's composition is, with exact,
#' independent posterior draws under a weak prior. Give the result to [compare_groups()] to find the
#' categories that differ. `vignette("perfectsampling")` is a worked example.
#'
#' @param y The counts, in any form that [count_table()] reads, or the path of a file. Or a
#'   formula, as in `dirmult_fit(counts ~ diet, data)`, which takes the place of `group`.
#' @param group `NULL` for one group; a vector or factor with an entry for each sample; or a
#'   one-sided formula such as `~ diet`. A formula is looked up in `data`, or else in what `y`
#'   holds about its samples. For other covariates, see `betabinom_fit()`.
#' @param data `NULL`, or a data frame with a row for each sample.
#' @param dispersion String: one concentration for each `"group"`; one that is `"shared"` by all
#'   groups; or one for each `"category"` in each group.
#' @param prior A [dirmult_weak_prior()] or [dirmult_prior()], which every group has independently.
#' @param draws Whole number: how many draws.
#' @param control A [perfect_control()].
#' @param id String: the column of `data` that names the samples, or `"row.names"`. `FALSE` takes
#'   the rows in order. `NULL` finds the names, as [sample_matching] describes.
#'
#' @section A dispersion for each category:
#' Real taxa differ in how variable they are. With one concentration for them all, the fitted
#' proportions can then be far from the samples' mean shares, and `print()` says so.
#' `dispersion = "category"` is the generalised Dirichlet-multinomial of Connor and Mosimann (1969).
#' The categories are put in order of their total count, and each against all later ones is a table
#' of two columns with its own concentration. Those seen in fewer than five samples share one last
#' table. The tables are independent in the posterior, so the draws are still exact. The cost is a
#' few milliseconds for each category in each group.
#'
#' @return A [perfect_draws] object of class `dirmult_fit`. Three fields are lists with an entry for
#'   each group, or the one entry `all`:
#'   * `$proportions`: a matrix with a row for each draw and a column for each category, in the
#'     order of `y`. It is the mean of the fitted distribution of the samples' shares.
#'   * `$concentration`: a vector; or, by category, a matrix like the proportions, in which the
#'     categories of the last table have the same values.
#'   * `$overdispersion`: `1 / (1 + concentration)`. Geneticists call it \eqn{F_{ST}}, and others
#'     the intraclass correlation, or rho.
#'
#'   `$group` is a factor with an entry for each sample, and `$matching` says how they were matched.
#'   `$log_evidence` is as in [rdirmult_direct()], and is no test of the groups: see
#'   `vignette("priors")`.
#'
#'   By category, summaries give an overall overdispersion: the sum of the shares' variances over
#'   the sum of `proportions * (1 - proportions)`. With one concentration that is the same number.
#' @references Connor, R. J. and Mosimann, J. E. (1969). Concepts of independence for proportions
#'   with a generalization of the Dirichlet distribution. *Journal of the American Statistical
#'   Association*, 64, 194-206.
#'   \doi{10.1080/01621459.1969.10500963}
#' @seealso [dirmult_fit_methods], [predict.dirmult_fit()], [fitted.perfect_draws()], [model_parts],
#'   [model_tidiers], [marginal_means], [dirmult_diversity()], [pointwise_loglik()].
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' fit <- dirmult_fit(mite, ~Topo, mite.env, dispersion = "category")
#' fit
#' plot(fit)
#' @export
dirmult_fit <- function(y, group = NULL, data = NULL, dispersion = c("group", "shared", "category"),
                        prior = dirmult_weak_prior(), draws = 1000, control = perfect_control(),
                        id = NULL) {
  dispersion <- check_choice(dispersion, "dispersion", c("group", "shared", "category"))
  draws <- check_whole(draws, "draws", min = 0)
  run <- begin_run(control)
  check_class(prior, "prior", "dirmult_prior")
  call <- match.call()
  if (inherits(y, "formula")) list2env(split_formula(y, group, data, call), environment())
  counts <- as_counts(y, with_data = TRUE)
  if (!is.null(data) && !"group" %in% names(call) && is.null(group)) {
    warn("`data` is given without `group`, so all samples form one group. Add, say, `~ site`.")
  }
  data <- sample_table(data, counts)
  counts$sample_data <- NULL
  # Kept with the data, so that strata and clusters are matched as the groups were.
  id <- check_id(id, data, counts)
  if (!is.null(data)) attr(data, "matched_by") <- id
  matched <- matched_variable(group, "group", data, counts, id)
  model <- list(
    title = "a Dirichlet-multinomial posterior", data = counts, dispersion = dispersion,
    group = sample_groups(matched$values, counts), prior = complete_prior(prior, counts$categories),
    layout = if (dispersion == "category") layout_by_category(counts) else one_node(counts)
  )
  about_samples <- list(
    sample_data = data, matching = matched$how, call = call, formula = fit_formula(call, group)
  )
  draw_fit(draws, model, run, has_own_shape = !is.null(prior$shape), about_samples)
}

sample_groups <- function(values, counts) {
  if (is.null(values)) {
    return(gl(1, counts$dim[1], labels = "all"))
  }
  kinds <- length(unique(values))
  is_continuous <- is.double(unclass(values)) && any(unclass(values) %% 1 != 0) ||
    kinds > max(3, min(10, length(values) / 2))
  if (!is_text_column(values) && is_continuous) {
    abort_input(
      "`group` looks continuous, with ", count_of(kinds, "different number"), ". Only groups are ",
      "supported: use `factor()` if these numbers are labels.", regression_advice("group")
    )
  }
  as_groups(values)
}
