#' Dirichlet-multinomial posterior draws
#'
#' The results of [rdirmult_perfect()] and [rdirmult_direct()] have the fields and methods of
#' [perfect_draws], and these.
#'
#' * `$alpha`: a matrix with a row for each draw and a column for each category. `as.matrix()`
#'   returns it.
#' * `$concentration`: the sum of the alphas. The larger it is, the more alike the samples are.
#' * `$overdispersion`: `1 / (1 + concentration)`, the correlation between two observations of one
#'   sample. It is 0 for multinomial data, and \eqn{F_{ST}} in genetics.
#' * `$proportions`: `alpha / concentration`, the mean of the fitted Dirichlet. Where categories
#'   differ in how variable they are, this can be far from the average of the samples' shares: it
#'   weighs how often a category is present more than how abundant it is.
#'
#' Under a heavy-tailed prior, such as [dirmult_weak_prior()], the concentration and the alphas have
#' no posterior mean; summaries and `coef()` then give medians. A concentration can even overflow to
#' `Inf`. Such a draw is the multinomial with its `$proportions`, and every method treats it so.
#' Under a very small `delta`, the proportion of an empty category may underflow to 0.
#'
#' @param x A `dirmult_draws` object.
#' @param which Character vector: the panels to draw. `"concentration"` and `"overdispersion"` show
#'   a posterior, with the prior over the same range; by default the first, or the second if the
#'   concentration has no mean. `"proportions"` shows the largest ones, with 50% and 95% intervals.
#'   `"predictive"` checks the model: it compares how far the samples are from the pooled
#'   composition (by Hellinger distance) in the data and in 30 tables from
#'   [simulate()][simulate.dirmult_draws].
#' @param ... Graphical parameters for [plot.default()].
#' @return `x`, invisibly.
#' @seealso [summary.perfect_draws()], [sample_proportions()], [reweight()].
#' @examples
#' set.seed(1)
#' fit <- rdirmult_direct(1000, occupationalStatus)
#' plot(fit)
#' plot(fit, "predictive")
#' @name dirmult_draws
NULL

new_dirmult_draws <- function(raw, model, method, more) {
  new_draws(add_overdispersion(raw), "dirmult_draws", model, method, more = more)
}

add_overdispersion <- function(x) {
  x$overdispersion <- 1 / (1 + x$concentration)
  x
}

# A proportion that underflowed to 0 has an alpha of 0, even under an infinite concentration.
alpha_from <- function(concentration, proportions) {
  alpha <- concentration * proportions
  if (any(concentration == Inf)) replace(alpha, proportions == 0, 0) else alpha
}

#' @export
quantities.dirmult_draws <- function(x) {
  spread <- list(concentration = x$concentration, overdispersion = 1 / (1 + x$concentration))
  if (moments_of(x)[["concentration"]] == 0) {
    spread <- rev(spread)
  }
  c(spread, list(proportions = x$proportions, alpha = x$alpha))
}

#' @export
moments_of.dirmult_draws <- function(x) {
  moments <- if (any(x$concentration[draw_weights(x) > 0] == Inf)) {
    0
  } else {
    finite_moments(prior_in_force(x))
  }
  c(concentration = moments, alpha = moments)
}

#' @export
heading.dirmult_draws <- function(x) {
  c(
    NextMethod(), describe_dirmult_model(x$model), describe_evidence(x),
    if (!is.null(x$log_weights)) paste0("Reweighted to the prior: ", describe_prior(x$new_prior))
  )
}

describe_dirmult_model <- function(model) {
  data <- model$data
  c(
    paste0(
      "Data: ", count_of(data$dim[1], "sample"), ", ",
      count_of(data$dim[2], "category", "categories"),
      ", ", count_of(sum(data$count), "count")
    ),
    paste0("Prior: ", describe_prior(model$prior))
  )
}

#' @export
summary_notes.dirmult_draws <- function(x) {
  conflict <- prior_conflict(x)
  c(
    character(), if (!is.null(x$log_weights)) describe_weights(x),
    if (length(conflict) > 0) conflict else note_on_misfit(x)
  )
}

prior_in_force <- function(fit) if (is.null(fit$log_weights)) fit$model$prior else fit$new_prior
