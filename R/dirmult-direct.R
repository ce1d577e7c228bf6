#' Exact Dirichlet-multinomial posterior draws by rejection, and the evidence
#'
#' Draws from the same posterior as [rdirmult_perfect()], for any gamma prior, in microseconds. It
#' has no Markov chain, so nearly multinomial data and huge counts do not slow it. It also estimates
#' the marginal likelihood. The algorithm is this package's own; `vignette("method")` describes it.
#'
#' The axis of the concentration is cut into pieces, and on each the posterior is bounded by a
#' density under which the alphas are independent. A draw picks a piece by its mass, proposes the
#' alphas, and accepts or starts again. The time a draw takes is independent of its value, so
#' stopping a run early causes no bias.
#'
#' A very firm prior costs more: each draw takes about the square root of `shape` over the number of
#' non-zero cells plus `sum(delta)` in proposals. The limit on that ratio is 1e7.
#'
#' @section In what sense it is exact:
#' **No mass is left out.** The pieces cover all concentrations from zero to infinity, and both
#' tails have proved envelopes.
#'
#' The masses of the pieces come from the trapezoid rule, with a relative error below 1e-12 for each
#' category, and log densities are interpolated to about 1e-15 of their size. The probability of any
#' event is off by no more than those errors: about 1e-10 on a table of a million counts in a
#' hundred categories. Where log densities are so large that rounding could pass 1e-4, the call ends
#' with a `perfectsampling_limit_error`.
#'
#' @inheritParams rdirmult_perfect
#' @param prior A [dirmult_prior()] with a gamma concentration, of any shape.
#' @return A [dirmult_draws] object, with `$log_evidence`, the log probability of the counts given
#'   their row totals, multinomial coefficients included, and its standard error
#'   `$log_evidence_se`, which is at most 0.01. The estimate has a random stream of its own and does
#'   not depend on `n`, which may be 0. `$steps` is 0 for every draw.
#' @seealso `vignette("evidence")`.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_direct(10000, occupationalStatus)
#' fit
#' fit$log_evidence
#' @export
rdirmult_direct <- function(n, y, prior = dirmult_prior(), control = perfect_control()) {
  n <- check_whole(n, "n", min = 0)
  if (!is.null(check_class(prior, "prior", "dirmult_prior")$log_density)) {
    abort_input(
      "`rdirmult_direct()` needs a gamma prior on the concentration. Draw under one and call ",
      "`reweight()`, or use `rdirmult_perfect()`."
    )
  }
  model <- dirmult_model(y, prior)
  if (model$prior$shape > 1e7 * (sum(model$prior$delta) + length(model$data$count))) {
    abort_limit(
      "The prior's `shape` is ", model$prior$shape, ", and the limit is 1e7 times the sum of ",
      "`delta` and the number of non-zero cells. Scale down both `shape` and `rate`: at the limit ",
      "the concentration is all but fixed."
    )
  }
  sampler <- dirmult_sampler(model, call_dirmult_direct, dirmult_spec(model), advice = paste(
    "This happens when a huge table meets a prior that allows enormous concentrations, or under",
    "an extremely firm prior. Raise `rate` or lower `shape`."
  ), has_step_limit = FALSE)
  task <- list(
    block_size = 1, work_limit = work_limits$draw, evidence_streams = stream_numbers$evidence
  )
  draw_exactly(n, sampler, control, task, function(raw) {
    new_draws(raw, "dirmult_draws", model, "rejection sampling",
      log_evidence = raw$evidence[1], log_evidence_se = raw$evidence[2]
    )
  })
}

#' @param spec,settings Lists.
#' @noRd
call_dirmult_direct <- function(spec, settings) .Call(ffi_dirmult_direct, spec, settings)
