#' Fitted shares and residuals
#'
#' A fitted value is the posterior mean of a category's expected share in a sample, as in a binomial
#' [glm()]. In a regression with `blocks`, it is that of the sample's own block.
#'
#' A `"response"` residual is the observed share less the fitted one. A `"pearson"` residual is that
#' over the share's standard deviation in the model, with both overdispersion and counting noise.
#' Counts are skewed, so neither is near normal.
#'
#' To check the model use `"quantile"`, as `plot(fit, "residuals")` does. These are the randomised
#' residuals of Dunn and Smyth (1996), taken at one posterior draw. If the model and prior hold they
#' are standard normal, however small the counts. They use R's generator, so they differ from call
#' to call, and they stop at -6 and 6. With `dispersion = "category"`, each is for the count given
#' those of the commoner categories.
#'
#' @param object A result of [betabinom_fit()], [dirmult_fit()], [rdirmult_direct()] or
#'   [rdirmult_perfect()].
#' @param type String: the kind of residual.
#' @param categories `NULL` for all that were fitted, or a character or integer vector: columns of
#'   the table.
#' @param ... Not used.
#' @return A matrix of samples by categories; or, for a table of two columns, a vector for the
#'   first. A residual is `NA` where there were no counts to divide. Under `na.exclude`, samples
#'   with missing values have rows of `NA`.
#' @references Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. *Journal of
#'   Computational and Graphical Statistics*, 5, 236-244.
#'   \doi{10.1080/10618600.1996.10474708}
#' @seealso [predict.betabinom_fit()], [model_parts], [model_tidiers].
#' @examples
#' set.seed(1)
#' fit <- betabinom_fit(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph)
#' head(fitted(fit))
#' qqnorm(residuals(fit, "quantile"))
#' @importFrom stats fitted
#' @export
fitted.perfect_draws <- function(object, categories = NULL, ...) {
  check_no_dots(...)
  check_count_model(object)
  as_by_sample(fitted_shares(object, chosen_categories(object, categories)), object)
}

fitted_shares <- function(fit, columns, settings = sample_settings(fit)) {
  weights <- importance_weights(fit)
  summarise_margins(fit, settings, columns, "mean", function(margin, sizes) {
    column_means(margin$mean, weights)
  })$mean
}

as_by_sample <- function(values, fit) {
  if (is_one_rate(fit$model$data) && ncol(values) == 1) {
    values <- stats::setNames(values[, 1], rownames(values))
  }
  stats::naresid(fit[["na.action"]], values)
}

#' @rdname fitted.perfect_draws
#' @importFrom stats residuals
#' @export
residuals.perfect_draws <- function(object, type = c("response", "pearson", "quantile"),
                                    categories = NULL, ...) {
  check_no_dots(...)
  check_count_model(object)
  type <- check_choice(type, "type", c("response", "pearson", "quantile"))
  columns <- chosen_categories(object, categories)
  as_by_sample(switch(type,
    response = observed_shares(object, columns) - fitted_shares(object, columns),
    pearson = pearson_residuals(object, columns),
    quantile = quantile_residuals(object, columns)
  ), object)
}

observed_shares <- function(fit, columns) {
  totals <- margin_totals(fit$model$data, "row")
  dense_counts(fit, columns) / replace(totals, totals == 0, NA)
}

pearson_residuals <- function(fit, columns) {
  weights <- importance_weights(fit)
  moments <- function(margin, sizes) {
    cbind(column_means(margin$mean, weights), column_means(margin$variance(), weights))
  }
  share <- summarise_margins(fit, sample_settings(fit), columns, c("mean", "variance"), moments)
  totals <- pmax(margin_totals(fit$model$data, "row"), 1)
  variance <- share$variance + (share$mean * (1 - share$mean) - share$variance) / totals
  (observed_shares(fit, columns) - share$mean) / sqrt(pmax(variance, 1e-300))
}

quantile_residuals <- function(fit, columns) {
  counts <- dense_counts(fit, columns)
  one <- take_draws(fit, pick_draws(fit, 1))
  cells <- if (is_regression(fit)) regression_cells(one, columns) else dirmult_cells(one, columns)
  counts[] <- betabinom_residuals(c(counts), c(cells$trials), c(cells$a), c(cells$b))
  counts
}

# Under a fit's one draw, each count's `trials` and shapes `a` and `b`: samples by `columns`.
regression_cells <- function(fit, columns) {
  at <- match(columns, fit$model$fitted)
  slice <- function(values) matrix(values[1, , at], ncol = length(at))
  logit <- fit$model$design$x %*% rbind(slice(fit$beta), slice(fit$block_beta))
  trials <- matrix(margin_totals(fit$model$data, "row"), nrow(logit), length(at))
  c(list(trials = trials), regression_shapes(logit, rep(fit$precision[at], each = nrow(logit))))
}

dirmult_cells <- function(fit, columns) {
  cells <- rep(list(matrix(0, fit$model$data$dim[1], length(columns))), 3)
  names(cells) <- c("trials", "a", "b")
  for (population in populations_of(fit)) {
    tables <- node_counts(population$counts, population$layout)
    alphas <- lapply(node_draws(population), node_alpha)
    layout <- population$layout
    node <- node_of_category(layout)[columns]
    # A last category that has no node of its own is the second column of the one before.
    place <- ifelse(
      columns %in% layout$single, 1, match(columns, layout$rest) + !has_last_node(layout)
    )
    totals <- vapply(tables, margin_totals, numeric(length(population$rows)), "row")
    own <- vapply(seq_along(columns), function(j) alphas[[node[j]]][place[j]], 0)
    cells$trials[population$rows, ] <- matrix(totals, length(population$rows))[, node]
    cells$a[population$rows, ] <- rep(own, each = length(population$rows))
    cells$b[population$rows, ] <- rep(
      vapply(alphas, sum, 0)[node] - own, each = length(population$rows)
    )
  }
  cells
}

# A column for each sample of each category in turn.
regression_loglik <- function(fit, columns) {
  counts <- dense_counts(fit, columns)
  draws <- draw_count(fit)
  # loo makes several copies.
  check_memory(80 * draws * length(counts), "Choose some `categories`, or use fewer draws.")
  totals <- rep(margin_totals(fit$model$data, "row"), each = draws)
  values <- vapply(seq_along(columns), function(j) {
    at <- match(columns[j], fit$model$fitted)
    # As for the residuals, a larger precision changes nothing but the rounding.
    precision <- pmin(fit$precision[, at], 1e10 * max(totals))
    shapes <- regression_shapes(tcrossprod(category_draws(fit, at), fit$model$design$x), precision)
    c(betabinom_log_mass(rep(counts[, j], each = draws), totals, shapes$a, shapes$b))
  }, numeric(length(totals)))
  labels <- rownames(counts)
  if (!is_one_rate(fit$model$data)) {
    labels <- paste0(rep(colnames(counts), each = nrow(counts)), ":", labels)
  }
  matrix(values, draws, dimnames = list(NULL, labels))
}
