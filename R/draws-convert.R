#' Convert draws for posterior, bayesplot and coda
#'
#' Methods for [posterior::as_draws()], and through it all of posterior's formats, and for
#' [coda::as.mcmc()]. The variables are the rows of `summary()`, as one chain.
#'
#' Those packages' summaries and plots ignore importance weights. So weighted draws are resampled,
#' with a message. The resampled draws have repeats, and are no longer independent.
#'
#' @param x A [perfect_draws] object, or a result of [rdirmult_gibbs()].
#' @param resample Flag. `FALSE` keeps the draws as they are, with their weights in the reserved
#'   variable `.log_weight`. Only `as_draws()` takes it, so for another format write, say,
#'   `as_draws_df(as_draws(x, resample = FALSE))`.
#' @param ... Not used.
#' @return A `draws_matrix`, or an `mcmc` object.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' set.seed(1)
#' fit <- rdirmult_perfect(100, occupationalStatus)
#' posterior::as_draws_df(fit)
#' @exportS3Method posterior::as_draws
as_draws.perfect_draws <- function(x, resample = TRUE, ...) {
  if (check_flag(resample, "resample") || is.null(x$log_weights)) {
    return(posterior::as_draws_matrix(unweighted_matrix(x)))
  }
  draws <- posterior::as_draws_matrix(quantity_matrix(x))
  posterior::weight_draws(draws, x$log_weights, log = TRUE)
}

#' @rdname as_draws.perfect_draws
#' @exportS3Method coda::as.mcmc
as.mcmc.perfect_draws <- function(x, ...) {
  coda::mcmc(unweighted_matrix(x))
}

#' @param x A result of any sampler.
#' @noRd
unweighted_matrix <- function(x) {
  values <- quantity_matrix(x)
  if (is.null(x$log_weights)) {
    return(values)
  }
  inform(
    "The draws were resampled by their importance weights; their effective sample size is ",
    format_count(round(x$ess)), " at most."
  )
  values[pick_draws(x, nrow(values)), , drop = FALSE]
}

#' Draw numbers in random order, each as often as its weight asks, by systematic resampling
#' @param x A result of any sampler.
#' @param count Whole number.
#' @noRd
pick_draws <- function(x, count) {
  weights <- importance_weights(x)
  if (is.null(weights)) {
    weights <- rep(1 / draw_count(x), draw_count(x))
  }
  points <- (sample.int(count) - stats::runif(1)) / count
  pmin(findInterval(points, cumsum(weights)) + 1, length(weights))
}
