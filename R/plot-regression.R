#' Plot a regression
#'
#' `"shares"` draws a category's share against a covariate: the samples, and the fitted mean with
#' its 95% interval. Other covariates are held at their median or commonest value, and blocks at
#' their average, so the samples scatter about the curve for those reasons too.
#'
#' `"effects"` draws the coefficients of one term with their intervals, for the categories in which
#' they are clearest. To have them marked by q, plot the result of [test_effects()].
#'
#' `"residuals"` checks the model by its [quantile residuals][fitted.perfect_draws], against normal
#' quantiles and against the fitted shares.
#'
#' @param x A result of [betabinom_fit()].
#' @param which String: the plot to draw.
#' @param categories `NULL`, or a character or integer vector: columns of the table. By default,
#'   `"shares"` has a panel for each of the four in which the covariate's effect is clearest, and
#'   `"residuals"` pools the 50 commonest.
#' @param covariate String: the variable to plot the shares against. By default, the first.
#' @param by String: a factor whose levels get a colour each; or `FALSE` for none. By default, the
#'   first other factor of up to four levels.
#' @param term String: the term whose effects to plot. By default, the first; for one rate, all.
#' @param top Whole number: the most categories whose effects to plot.
#' @param ... Graphical parameters for [plot.default()].
#' @return `x`, invisibly.
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' fit <- betabinom_fit(mite ~ WatrCont + Topo, mite.env)
#' plot(fit, categories = "LCIL")
#' plot(fit, "effects", term = "Topo")
#' plot(fit, "residuals")
#' @export
plot.betabinom_fit <- function(x, which = c("shares", "effects", "residuals"), categories = NULL,
                               covariate = NULL, by = NULL, term = NULL, top = 15, ...) {
  check_drawn(x, "x")
  has_shares <- length(plain_covariates(x)) > 0 || ncol(x$beta) == 1
  default <- if (is.null(term) && has_shares) "shares" else "effects"
  which <- check_choice(which, "which", c("shares", "effects", "residuals"), default)
  if (which == "shares") {
    view <- covariate_view(x, covariate, by)
    columns <- if (is.null(categories)) {
      clearest_categories(x, view$name, 4)
    } else {
      chosen_categories(x, categories)
    }
    plot_shares(x, columns, view, list(...))
  } else if (which == "effects") {
    plot_coefficients(x, term, chosen_categories(x, categories), top, list(...))
  } else {
    plot_residuals(x, categories, list(...))
  }
  invisible(x)
}

clearest_categories <- function(fit, covariate, most) {
  labels <- attr(fit$terms, "term.labels")
  has_it <- vapply(labels, function(label) any(variables_in(str2lang(label)) %in% covariate), NA)
  coefficients <- which(fit$model$design$term %in% which(has_it))
  if (length(coefficients) == 0) {
    return(commonest_categories(fit, most))
  }
  fit$model$fitted[utils::head(order(-greatest_clarity(fit, coefficients)), most)]
}
