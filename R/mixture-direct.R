#' Exact mixture weights without a chain, and the evidence
#'
#' Draws from the same posterior as [rmixweights_perfect()], by rejection sampling, so it does not
#' depend on how a chain mixes. It takes dozens of components, which may overlap, be absent or be
#' identical. The envelope is this package's own, and `vignette("method")` derives it. The time that
#' a draw takes is independent of its value.
#'
#' @section Limits:
#' `likelihood` may have a million rows, 200 columns and 1e7 cells. Acceptance falls with the number
#' of components whose weights are neither clearly positive nor clearly near zero. It is measured
#' first, and if a draw would take more than about a third of a second the call ends with a
#' `perfectsampling_limit_error` that gives the rate.
#'
#' A component that carries much weight needs a `prior` of at least 1, unless some observation can
#' have come from it alone. The others may have less. With a smaller prior on all of them, use the
#' chains of [rmixweights_perfect()].
#'
#' @inheritParams rmixweights_perfect
#' @return A [perfect_draws] object of class `mixweights_draws`, with `$weights`, a matrix with a
#'   row for each draw and a column for each component; `$log_evidence`, the log probability of the
#'   observations, with its standard error `$log_evidence_se`; and the rate of `$acceptance`.
#' @seealso [component_probabilities()], `vignette("mixtures")`.
#' @examples
#' centres <- seq(1.5, 5, by = 0.5)
#' likelihood <- outer(
#'   faithful$eruptions, setNames(centres, centres), dnorm, sd = 0.25
#' )
#' set.seed(1)
#' rmixweights_direct(1000, likelihood)
#' @export
rmixweights_direct <- function(n, likelihood, prior = 1, log = FALSE, control = perfect_control()) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  scaled <- scaled_likelihood(likelihood, log, mixture_limits)
  direct_weights(n, mixture_model(scaled$values, prior), scaled$log_scale, run)()
}

# Does the set-up, and returns a function that makes the draws.
direct_weights <- function(n, model, log_scale, run, is_handed_over = FALSE) {
  spec <- list(components = colnames(model$likelihood), prior = model$prior)
  advice <- if (any(model$prior < 1)) {
    paste0(
      "The envelope needs a `prior` of 1 or more on components that carry weight. Use `prior = 1`",
      if (!is_handed_over) ", or for a few components the chains of `rmixweights_perfect()`", "."
    )
  } else {
    "Too many components are hard to tell apart. Merge or drop some that are alike, or use MCMC."
  }
  sampler <- new_sampler(call_mixture_direct, spec, "weights", 8 * length(model$prior), advice,
    has_step_limit = FALSE
  )
  check_output_size(n, sampler, run)
  ready <- unless_late(prepare_weights(sampler, run, model, log_scale, n))
  sampler$prepare <- function(run) ready
  function() {
    draw_exactly(n, sampler, run, rejection_task(), function(raw) {
      more <- c(if (is_handed_over) list(block_size = NA_real_), evidence_of(raw))
      new_draws(raw, "mixweights_draws", model, "rejection sampling", more = more)
    })
  }
}

call_mixture_direct <- function(spec, settings) .Call(ffi_mixture_direct, spec, settings)

prepare_weights <- function(sampler, run, model, log_scale, count) {
  mixture <- reduced_mixture(model$likelihood, model$prior)
  if (all(mixture$prior < 1)) {
    abort_limit("Every component has a `prior` below 1. ", sampler$advice)
  }
  if (nrow(mixture$rows) == 0) {
    # The posterior is a Dirichlet. A row of no weight keeps the matrices from being empty.
    mixture[c("rows", "weight")] <- list(matrix(1, 1, length(mixture$prior)), 0)
  }
  is_good <- function(envelope) {
    sampler$spec <- c(sampler$spec, envelope_spec(envelope, mixture))
    # The seed is fixed, so that the envelope depends on the model alone.
    rate <- measure_acceptance(sampler, replace(run, "seed", 0), 0)
    if (rate$status != "complete") stop_before_draws(run, rate)
    rate$log_rate > log(min(0.3, rate$cost / 3e5))
  }
  envelope <- best_envelope(mixture, is_good, run)
  if (envelope$log_mass == Inf) {
    abort_limit("No envelope was found for this posterior. ", sampler$advice)
  }
  spec <- envelope_spec(envelope, mixture)
  ready_to_reject(sampler, run, spec, envelope$log_mass + log_scale, count)
}

# The envelope as src/mixture/weights/direct.h wants it. Rows of weight 1 come together,
# being quicker.
envelope_spec <- function(envelope, mixture) {
  weight <- envelope$row_weight
  rows <- c(order(weight != 1), rep(1, -length(weight) %% 8))
  c(envelope[c("clusters", "inverse", "shape", "rate")], list(
    rows = envelope$rows[rows, , drop = FALSE],
    row_weight = as.double(weight[rows]) * (seq_along(rows) <= length(weight)),
    component = match(mixture$component, envelope$order)
  ))
}

#' @export
heading.mixweights_draws <- function(x) c(NextMethod(), describe_evidence(x))

#' Which component did each observation come from?
#'
#' Each observation's posterior probability of belonging to each component, averaged over the draws.
#'
#' @param fit A result of [rmixweights_perfect()], [rmixweights_direct()] or [rmixnormal_direct()].
#' @return A matrix with a row for each observation and a column for each component. Rows sum to 1.
#' @examples
#' set.seed(1)
#' fit <- rmixnormal_direct(
#'   500, faithful$waiting, 2, sd = 6, prior_mean = 70, prior_sd = 20
#' )
#' plot(
#'   faithful$waiting, component_probabilities(fit)[, 2],
#'   ylab = "Chance of a long wait"
#' )
#' @export
component_probabilities <- function(fit) {
  check_class(fit, "fit", c("mixweights_draws", "mixnormal_draws"), "one of the mixture samplers")
  check_drawn(fit, "fit")
  if (inherits(fit, "mixnormal_draws")) {
    return(normal_probabilities(fit))
  }
  likelihood <- fit$model$likelihood
  draws <- seq_len(draw_count(fit))
  total <- 0
  for (batch in split(draws, (draws - 1) %/% ceiling(1e6 / nrow(likelihood)))) {
    weights <- fit$weights[batch, , drop = FALSE]
    total <- total + (1 / tcrossprod(likelihood, weights)) %*% weights
  }
  likelihood * total / length(draws)
}
