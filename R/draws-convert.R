#' Convert draws for posterior, bayesplot and coda
#'
#' Methods for [posterior::as_draws()], and through it all of posterior's formats, and for
#' [coda::as.mcmc()]. The variables are the rows of `summary()`, as one chain. `as.array()` gives
#' them as iterations by chains by variables, so bayesplot takes a result as it is.
#'
#' posterior reads what is between a variable's brackets as indices. So in its flat formats, labels
#' that are all numbers gain a leading `#`, and commas and brackets in labels become semicolons and
#' parentheses. `as_draws_rvars()` keeps the labels as they are.
#'
#' Those packages' summaries and plots ignore importance weights. So weighted draws are resampled,
#' with a message. The resampled draws have repeats, and are no longer independent.
#'
#' @param x A [perfect_draws] object, or a result of [rdirmult_gibbs()].
#' @param resample Flag. `FALSE` keeps the draws as they are, with their weights in the reserved
#'   variable `.log_weight`. Only `as_draws()` and `as_draws_rvars()` take it, so
#'   for another format write, say,
#'   `as_draws_df(as_draws(x, resample = FALSE))`.
#' @param ... Not used.
#' @return A `draws_matrix`, a `draws_rvars`, an `mcmc` object or an array.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' set.seed(1)
#' fit <- rdirmult_perfect(100, occupationalStatus)
#' posterior::as_draws_df(fit)
#' @exportS3Method posterior::as_draws
as_draws.perfect_draws <- function(x, resample = TRUE, ...) {
  groups <- converted_quantities(x, resample)
  values <- quantity_matrix(x, groups, labels_for_posterior)
  with_weights(posterior::as_draws_matrix(values), x, resample)
}

#' @rdname as_draws.perfect_draws
#' @exportS3Method posterior::as_draws_rvars
as_draws_rvars.perfect_draws <- function(x, resample = TRUE, ...) {
  variables <- lapply(converted_quantities(x, resample), function(values) {
    indices <- attr(values, "indices")
    if (!is.null(indices)) {
      values <- array(values, c(nrow(values), lengths(indices)), c(list(NULL), indices))
    }
    posterior::rvar(values)
  })
  with_weights(posterior::as_draws_rvars(variables), x, resample)
}

#' @rdname as_draws.perfect_draws
#' @exportS3Method coda::as.mcmc
as.mcmc.perfect_draws <- function(x, ...) {
  coda::mcmc(quantity_matrix(x, converted_quantities(x)))
}

#' @rdname as_draws.perfect_draws
#' @export
as.array.perfect_draws <- function(x, ...) {
  values <- quantity_matrix(x, converted_quantities(x))
  array(values, c(nrow(values), 1, ncol(values)), list(NULL, NULL, colnames(values)))
}

labels_for_posterior <- function(labels) {
  is_number <- !is.na(suppressWarnings(as.double(iconv(labels, to = "ASCII", sub = "?"))))
  if (all(is_number) && !identical(labels, as.character(seq_along(labels)))) {
    return(paste0("#", labels))
  }
  # Labels that are not valid text cannot be searched.
  chartr(",[]", ";()", ifelse(validEnc(labels), labels, encodeString(labels)))
}

with_weights <- function(draws, x, resample) {
  if (resample || is.null(x$log_weights)) {
    draws
  } else {
    posterior::weight_draws(draws, x$log_weights, log = TRUE)
  }
}

converted_quantities <- function(x, resample = TRUE) {
  quantities(if (check_flag(resample, "resample")) without_weights(x) else x)
}

without_weights <- function(x) {
  if (is.null(x$log_weights)) {
    return(x)
  }
  inform(
    "The draws were resampled by their importance weights; their effective sample size is ",
    format_count(round(x$ess)), " at most."
  )
  x <- take_draws(x, pick_draws(x, draw_count(x)))
  x$log_weights[] <- 0
  x
}

# Draw numbers in random order, each as often as its weight asks, by systematic resampling.
pick_draws <- function(x, count) {
  weights <- draw_weights(x)
  points <- (sample.int(count) - stats::runif(1)) / count
  pmin(findInterval(points, cumsum(weights)) + 1, length(weights))
}
