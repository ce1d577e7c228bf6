#' Exact Dirichlet-multinomial posterior draws without a chain, and the evidence
#'
#' Draws from the same posterior as [rdirmult_perfect()], under any prior, in microseconds for each
#' category or less. It has no Markov chain, so nearly multinomial data and huge counts do not slow
#' it. It also gives the marginal likelihood. The time a draw takes is independent of its value, or
#' all but so, and stopping a run early does no harm.
#'
#' There are two algorithms, both this package's own. `vignette("method")` derives them, and
#' `$method` says which was used. The choice depends on the data and the prior alone.
#'
#' * The **convolution tree** integrates out the proportions, pairing the categories as in a
#'   knock-out tournament. That leaves the concentration as a problem in one dimension, whatever its
#'   prior. Each draw then divides the concentration among the categories, down the tree.
#' * The **chord envelope** is rejection sampling, for gamma priors: it proposes from a simpler
#'   density, made of straight lines above a curve on the log scale. It is used unless the table is
#'   both deep and wide, or the prior very firm.
#'
#' @section In what sense it is exact:
#' Both cover every concentration from zero to infinity, and rest on quadrature and interpolation
#' whose errors are far below any Monte Carlo error; `vignette("exactness")` has the measurements.
#' Where log densities are so large that rounding could pass 1e-3, the call ends with a
#' `perfectsampling_limit_error`. Under the weak prior that takes nearly multinomial data of well
#' over 1e10 counts.
#'
#' @inheritParams rdirmult_perfect
#' @return A [dirmult_draws] object, with `$log_evidence`, the log probability of the counts given
#'   their row totals, multinomial coefficients included, under the normalised prior. It does not
#'   depend on `n`, which may be 0. Its standard error `$log_evidence_se` is 0 from the tree, and at
#'   most 0.01 from the envelope. Under an improper prior both are `NA`, and `$why_no_evidence`
#'   gives the reason. `$steps` is 0 for every draw.
#' @seealso [concentration_loglik()], [rdirmult_shared()], `vignette("priors")`.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_direct(10000, occupationalStatus, dirmult_weak_prior())
#' fit
#' fit$log_evidence
#' @export
rdirmult_direct <- function(n, y, prior = dirmult_prior(), control = perfect_control()) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  draw_directly(n, dirmult_model(y, prior), run)
}

# `more` holds further fields for the result.
draw_directly <- function(n, model, run, more = list()) {
  draws <- if (suits_envelope(model)) {
    # The envelope's failures come in its set-up, which depends on the model alone.
    tryCatch(draw_by_envelope(n, model, run, more), perfectsampling_limit_error = function(e) NULL)
  }
  if (is.null(draws)) draw_by_tree(n, model, run, more) else draws
}

# A very firm prior leaves the envelope too few accepted proposals. With thousands of deep columns
# its sweeps outgrow the processor's cache, while the tree works on one node at a time.
suits_envelope <- function(model) {
  prior <- model$prior
  prior_kind(prior) == "gamma" &&
    prior$shape <= 1e3 * (sum(prior$delta) + length(model$data$count)) &&
    sum(margin_totals(model$data, "column") > 1000) <= 2500
}

draw_by_envelope <- function(n, model, run, more = list()) {
  sampler <- dirmult_sampler(model, call_dirmult_direct, dirmult_spec(model),
    advice = "Use the convolution tree.", has_step_limit = FALSE
  )
  # Set-up, which includes hundreds of proposals, may take about as long as the tree's would.
  setup_limit <- 5e7 + 1.5e5 * model$data$dim[2] + 500 * length(model$data$count)
  task <- list(
    block_size = 1, work_limit = work_limits$draw, setup_limit = setup_limit,
    evidence_streams = stream_numbers$evidence
  )
  draw_exactly(n, sampler, run, task, function(raw) {
    evidence <- list(log_evidence = raw$evidence[1], log_evidence_se = raw$evidence[2])
    new_dirmult_draws(raw, model, "rejection sampling", c(more, evidence))
  })
}

call_dirmult_direct <- function(spec, settings) .Call(ffi_dirmult_direct, spec, settings)

draw_by_tree <- function(n, model, run, more = list()) {
  table <- list(data = model$data, delta = model$prior$delta)
  sampler <- tree_sampler(list(all = list(tables = list(all = table), prior = model$prior)))
  draw_exactly(n, sampler, run, tree_task(), function(raw) {
    raw[c("proportions", "concentration")] <- list(raw$proportions$all, raw$concentration$all)
    raw$alpha <- alpha_from(raw$concentration, raw$proportions)
    new_dirmult_draws(raw, model, "the convolution tree", c(more, evidence_of(raw)))
  })
}
