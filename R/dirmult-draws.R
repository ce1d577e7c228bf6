#' Dirichlet-multinomial posterior draws
#'
#' The results of [rdirmult_perfect()] and [rdirmult_direct()] have the fields and methods of
#' [perfect_draws], and these.
#'
#' * `$alpha`: a matrix with a row for each draw and a column for each category. `as.matrix()`
#'   returns it.
#' * `$concentration`: the sum of the alphas. The larger it is, the more alike the samples are.
#' * `$proportions`: `alpha / concentration`, the mean composition of a sample.
#'
#' Summaries add the `overdispersion`, `1 / (1 + concentration)`: the correlation between two
#' observations of one sample. Under a very small `delta`, the alpha of an empty category may
#' underflow to 0.
#'
#' @param x A `dirmult_draws` object.
#' @param which Character vector: the panels to draw. `"concentration"` shows its posterior against
#'   its prior. `"proportions"` shows the largest ones, with 50% and 95% intervals. `"predictive"`
#'   checks the model: it compares how far the samples are from the pooled composition (by Hellinger
#'   distance) in the data and in 30 tables from [simulate()][simulate.dirmult_draws].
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

#' @export
quantities.dirmult_draws <- function(x) {
  list(
    concentration = x$concentration, overdispersion = 1 / (1 + x$concentration),
    proportions = x$proportions, alpha = x$alpha
  )
}

#' @export
heading.dirmult_draws <- function(x) {
  c(
    NextMethod(), describe_dirmult_model(x$model),
    if (isFALSE(is.na(x$log_evidence))) {
      sprintf("Log evidence: %.3f (standard error %.3f)", x$log_evidence, x$log_evidence_se)
    },
    if (!is.null(x$log_weights)) paste0("Reweighted to the prior: ", describe_prior(x$new_prior))
  )
}

#' @param model List from `dirmult_model()`.
#' @noRd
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
  c(character(), if (!is.null(x$log_weights)) describe_weights(x), prior_conflict(x))
}

#' @param fit A `dirmult_draws`.
#' @noRd
prior_in_force <- function(fit) if (is.null(fit$log_weights)) fit$model$prior else fit$new_prior

#' A note if the prior moves the concentration far from where the data put it
#'
#' Tilting a density by a slope moves its mean by the slope times its variance. When the truth
#' comes from the prior, that shift has a standard deviation of at most half the posterior's.
#' @param fit A `dirmult_draws`.
#' @noRd
prior_conflict <- function(fit) {
  prior <- prior_in_force(fit)
  omega <- fit$concentration
  if (is.function(prior) || length(omega) < 20 || !all(omega > 0 & is.finite(omega))) {
    return(NULL)
  }
  weights <- weights(fit)
  log_prior_at <- function(step) log_concentration_prior(prior, omega * exp(step))
  slope <- 1 + (log_prior_at(1e-4) - log_prior_at(-1e-4)) / 2e-4
  spread <- sqrt(sum(weights * (log(omega) - sum(weights * log(omega)))^2))
  slope <- weighted_summary(replace(slope, !is.finite(slope), 0), weights, numeric())
  # The last element is the Monte Carlo error, which is large when the prior is all there is.
  shift <- (abs(slope[1]) - 2 * slope[3]) * spread
  if (!isTRUE(shift > if (is_in_far_tail(sum(weights * omega), prior)) 0.5 else 1.25)) {
    return(NULL)
  }
  paste0(
    "The prior and the data conflict: the prior pulls the concentration ",
    if (slope[1] < 0) "down" else "up", " by some ", signif(abs(slope[1]) * spread, 2),
    " posterior standard deviations. Unless you hold that prior firmly, try a weaker one, such as ",
    "`dirmult_prior(shape = 1, rate = ", format(10^-ceiling(log10(max(omega, 1)) + 1)), ")`."
  )
}

#' Whether a gamma prior gives less than 1e-4 to one side of a concentration
#' @param omega Number.
#' @param prior A complete `dirmult_prior`.
#' @noRd
is_in_far_tail <- function(omega, prior) {
  is.null(prior$log_density) && abs(stats::pgamma(omega, prior$shape, prior$rate) - 0.5) > 0.4999
}
