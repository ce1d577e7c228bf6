#' Check a model by leaving out each sample
#'
#' `pointwise_loglik()` gives each sample's log probability under each draw, multinomial coefficient
#' included. The method for [loo::loo()] turns that into an estimate of how well new samples would
#' be predicted. Compare two fits of one table, with and without groups, say, or with one dispersion
#' and with many, by [loo::loo_compare()].
#'
#' A sample that alone holds some category has a large Pareto k, because the posterior changes much
#' without it. loo then warns, and its estimate for that sample is too hopeful. Pooling the rarest
#' categories helps. Weighted draws are resampled first, with a message.
#'
#' @section Regressions:
#' [betabinom_fit()] fits its categories apart, so what is left out is one category's count in one
#' sample, given that sample's total. The estimate is then the sum of the categories' own. It
#' compares regressions of the same samples and categories, but not a regression with a
#' Dirichlet-multinomial, unless the table has two columns. Its standard error takes a sample's
#' categories as independent, and so can be too small. With `blocks` it judges a new sample of a
#' known block.
#'
#' @param categories For a regression, `NULL` for all that were fitted, or a character or integer
#'   vector: columns of the table.
#' @param fit,x A result of [betabinom_fit()], [dirmult_fit()], [rdirmult_perfect()],
#'   [rdirmult_direct()] or [rdirmult_shared()].
#' @param r_eff Numeric vector: the relative efficiency of the draws, for all samples or for each.
#'   That of independent draws is 1.
#' @param ... Further arguments of [loo::loo()].
#' @return `pointwise_loglik()`: a matrix with a row for each draw and a column for each sample; for
#'   [rdirmult_shared()], for each sample of each table; and for a regression, for each sample of
#'   each category in turn. `loo()` and `waic()`: loo's objects, which leave out samples that have
#'   no counts.
#' @examplesIf requireNamespace("loo", quietly = TRUE) && requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' pooled <- dirmult_fit(mite)
#' by_topography <- dirmult_fit(mite, ~Topo, mite.env)
#' suppressWarnings(
#'   loo::loo_compare(loo::loo(pooled), loo::loo(by_topography))
#' )
#' @export
pointwise_loglik <- function(fit, categories = NULL) {
  check_class(
    fit, "fit", c(count_model_classes, "dirmult_shared"), paste("betabinom_fit(),", dirmult_makers)
  )
  check_drawn(fit, "fit")
  if (is_regression(fit)) {
    return(regression_loglik(fit, chosen_categories(fit, categories)))
  }
  if (!is.null(categories)) {
    abort_input("This model has a sample's categories together. `categories` is for a regression.")
  }
  if (inherits(fit, "dirmult_shared")) {
    return(bind_labelled(Map(function(table, shares) {
      loglik_of_samples(list(new_population(table$data, shares, fit$concentration)), table$data)
    }, fit$model$tables, fit$proportions)))
  }
  loglik_of_samples(populations_of(without_weights(fit)), fit$model$data)
}

dirmult_makers <- "dirmult_fit(), rdirmult_perfect() or rdirmult_direct()"

loglik_of_samples <- function(populations, counts) {
  draws <- nrow(populations[[1]]$proportions)
  check_memory(24 * draws * counts$dim[1], "Use fewer draws.")
  labels <- labels_or_numbers(counts$samples, counts$dim[1])
  values <- matrix(0, draws, counts$dim[1], dimnames = list(NULL, labels))
  for (population in populations) {
    tables <- node_counts(population$counts, population$layout)
    nodes <- node_draws(population)
    total <- 0
    for (number in seq_along(nodes)) {
      node <- nodes[[number]]
      total <- total +
        .Call(ffi_dirmult_pointwise, tables[[number]], node$concentration, node$proportions)
    }
    values[, population$rows] <- t(total)
  }
  values
}

#' @rdname pointwise_loglik
#' @exportS3Method loo::loo
loo.perfect_draws <- function(x, ..., r_eff = 1, categories = NULL) {
  values <- pointwise_loglik(x, categories)
  has_counts <- colSums(values != 0) > 0
  r_eff <- check_positive(if (is.null(r_eff)) 1 else r_eff, "r_eff", c(1e-8, 1e8), single = FALSE)
  if (length(r_eff) == length(has_counts)) {
    r_eff <- r_eff[has_counts]
  } else if (!length(r_eff) %in% c(1, sum(has_counts))) {
    abort_input(
      "`r_eff` has ", length(r_eff), " values for ", count_of(length(has_counts), "sample"),
      ". Leave it out: independent draws have a relative efficiency of 1."
    )
  }
  loo::loo(values[, has_counts, drop = FALSE], r_eff = rep_len(r_eff, sum(has_counts)), ...)
}

#' @rdname pointwise_loglik
#' @exportS3Method loo::waic
waic.perfect_draws <- function(x, ..., categories = NULL) {
  check_no_dots(...)
  values <- pointwise_loglik(x, categories)
  loo::waic(values[, colSums(values != 0) > 0, drop = FALSE])
}

# For each population, the total variation `distance` of the fitted proportions from the samples'
# mean shares, and the distance that `chance` alone gives those shares from their expectation.
misfits <- function(fit) {
  weights <- importance_weights(fit)
  vapply(populations_of(fit), function(population) {
    totals <- margin_totals(population$counts, "row")
    totals <- totals[totals > 0]
    if (length(totals) == 0) {
      return(c(distance = 0, chance = 0))
    }
    fitted <- column_means(population$proportions, weights)
    overdispersion <- stats::median(overall_overdispersion(population))
    spread <- mean(overdispersion + (1 - overdispersion) / totals) / length(totals)
    c(
      distance = sum(abs(fitted - mean_shares(population$counts))) / 2,
      chance = sum(pmin(sqrt(spread * fitted * (1 - fitted) / (2 * pi)), fitted))
    )
  }, c(distance = 0, chance = 0))
}

note_on_misfit <- function(fit) {
  if (draw_count(fit) == 0 || length(layout_by_category(fit$model$data)$single) < 2) {
    return(NULL)
  }
  sizes <- misfits(fit)
  distance <- sizes["distance", sizes["distance", ] > pmax(0.1, sizes["chance", ])]
  if (length(distance) > 0) {
    paste0(
      "The fitted proportions are far from the samples' mean shares: ",
      format_percent(max(distance)), " of the total would have to move. The categories differ in ",
      "how variable they are, so use `dirmult_fit(dispersion = \"category\")`."
    )
  }
}
