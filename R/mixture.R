#' Exact posterior draws of mixture weights
#'
#' Observations come from a mixture of known components, with unknown weights that have a Dirichlet
#' prior. This is the perfect sampler of Berthelsen, Breyer and Roberts, run by the restart protocol
#' of [rdirmult_perfect()]. For unknown means, see [rmixnormal_direct()].
#'
#' If none of `block_size`, `bounds`, `max_steps` and `threshold` is given and the chain would be
#' slow, the draws come from [rmixweights_direct()], with a message and a `$block_size` of `NA`.
#'
#' The chain's state is the number of observations in each component, and there are two ways to
#' bound it. Intervals are cheap, but stall when components overlap. Exact sets list every state
#' that is still possible. States that the next update cannot tell apart form a *basin*, and only
#' one of each basin is followed. `"auto"` uses intervals while they shrink, then exact sets.
#' The paper's rule for that switch is `threshold`; [trace_mixweights()] shows its effect.
#'
#' @section Limits:
#' An exact set holds at most 2 million basins, or `2e10 / length(likelihood)` if that is fewer.
#' With `N` observations and `r` components the whole space has about
#' `(N / 2)^((r - 1) / 2) * r / gamma((r + 1) / 2)`, so five overlapping components can be had with
#' 1,000 observations, and three with 60,000. Well separated components go much further, up to 200
#' components, a million observations and 1e7 cells. Beyond reach, the call ends with a
#' `perfectsampling_limit_error`.
#'
#' @inheritParams rdirmult_perfect
#' @param likelihood Numeric matrix or data frame: the density of each observation (row) under each
#'   component (column). Zeros are allowed, and each row may be scaled by any constant.
#' @param prior Numeric vector: the Dirichlet parameter, one value or one for each component.
#'   Between 1e-8 and 1e8.
#' @param log Flag: does `likelihood` hold log densities?
#' @param bounds String: `"auto"`, `"interval"` or `"exact"`.
#' @param threshold Number or `NULL`: each block turns to exact sets once the volume of the
#'   intervals, `prod(upper - lower + 1)`, is no more than this and the set is within the
#'   limits below. So 0 is `bounds = "interval"`, and `(N + 1)^r` or more is `"exact"`. `NULL`
#'   leaves the switch to `bounds`.
#' @return A [perfect_draws] object of class `mixweights_draws`, with `$weights`, a matrix with a
#'   row for each draw and a column for each component, and `$block_size`.
#' @references Berthelsen, K. K., Breyer, L. A. and Roberts, G. O. (2010). Perfect posterior
#'   simulation for mixture and hidden Markov models. *LMS Journal of Computation and Mathematics*
#'   13, 246-259.
#' @seealso `vignette("mixtures")`.
#' @examples
#' eruptions <- faithful$eruptions
#' likelihood <- cbind(
#'   short = dnorm(eruptions, 2, 0.25), long = dnorm(eruptions, 4.3, 0.45)
#' )
#' set.seed(1)
#' rmixweights_perfect(1000, likelihood)
#' @export
rmixweights_perfect <- function(n, likelihood, prior = 1, log = FALSE, block_size = NULL,
                                bounds = c("auto", "interval", "exact"),
                                control = perfect_control(), max_steps = NULL, threshold = NULL) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  is_open <- is_unset(block_size) && missing(bounds) && is.null(max_steps) && is.null(threshold)
  bounds <- check_bounds(bounds, threshold)
  scaled <- scaled_likelihood(likelihood, log, mixture_limits)
  model <- mixture_model(scaled$values, prior)
  sampler <- mixture_sampler(model, bounds, gives_up = is.null(max_steps))
  build <- function(raw) {
    rule <- sprintf(if (is.numeric(bounds)) "threshold %.3g" else "%s bounds", bounds)
    method <- paste0("read-once blocks (", rule, ")")
    new_draws(raw, "mixweights_draws", model, method, block_size = raw$block_size)
  }
  direct <- function() {
    draw <- direct_weights(n, model, scaled$log_scale, run, is_handed_over = TRUE)
    list(name = "`rmixweights_direct()`", draw = draw)
  }
  task <- block_task("restart", block_size, max_steps)
  draw_or_hand_over(n, sampler, run, task, build, if (is_open) direct)
}

mixture_limits <- c(rows = 1e6, columns = 200, cells = 1e7)

# The name of a kind of bounds, or a threshold that is positive and finite.
check_bounds <- function(bounds, threshold) {
  bounds <- check_choice(bounds, "bounds", c("auto", "interval", "exact"))
  if (is.null(threshold)) {
    return(bounds)
  }
  threshold <- plain_numbers(threshold)
  if (!is.numeric(threshold) || !isTRUE(threshold >= 0)) {
    abort_input("`threshold` must be one number, from 0 to `Inf`, not ", describe(threshold), ".")
  }
  if (bounds != "auto") {
    abort_input("`bounds = ", quoted(bounds), "` never switches. Give it or `threshold`.")
  }
  if (threshold == 0) "interval" else if (threshold == Inf) "exact" else as.double(threshold)
}

mixture_model <- function(likelihood, prior) {
  colnames(likelihood) <- labels_or_numbers(colnames(likelihood), ncol(likelihood))
  prior <- check_positive(prior, "prior", c(1e-8, 1e8), single = FALSE)
  list(
    title = "the posterior of mixture weights", likelihood = likelihood,
    prior = match_by_name(prior, "prior", colnames(likelihood), "components")
  )
}

# `gives_up` stops a draw whose bounds have long been stalled.
mixture_sampler <- function(model, bounds, gives_up = TRUE) {
  size <- nrow(model$likelihood)
  r <- ncol(model$likelihood)
  if (log_threshold(bounds) >= r * log(size + 1)) bounds <- "exact"
  states <- choose(size + r - 1, r - 1)
  capacity <- floor(min(2e6, 2e10 / (size * r)))
  basins <- min(states, r * exp((r - 1) / 2 * log(size / 2) - lgamma((r + 1) / 2)))
  limit <- paste0(
    "With ", count_of(size, "observation"), " and ", r, " components, exact sets start from about ",
    format_count(signif(basins, 2)), " states, and the limit is ", format_count(capacity), ". "
  )
  if (bounds == "exact" && basins > capacity) {
    abort_limit(limit, "Use `rmixweights_direct()`.")
  }
  spec <- list(
    likelihood = t(model$likelihood), observations = size, components = colnames(model$likelihood),
    prior = model$prior, switches_on_stall = bounds == "auto",
    log_threshold = log_threshold(bounds),
    capacity = if (bounds == "interval") 1 else min(capacity, states, 1e4 + 20 * basins, 5e7 %/% r),
    patience = if (!gives_up) Inf else if (bounds %in% c("auto", "exact")) 100 else 5000
  )
  new_sampler(call_mixture, spec, "weights", 8 * r, advice = if (bounds == "interval") {
    "Interval bounds stall when components overlap. Use `rmixweights_direct()`."
  } else {
    paste0(
      if (is.numeric(bounds)) "The intervals may stall above `threshold`: try without it. ",
      limit, "Use `rmixweights_direct()`, or if you set `block_size`, raise it."
    )
  })
}

# The margin lets a volume that equals the threshold pass, whatever the rounding of their logs.
log_threshold <- function(bounds) {
  if (is.numeric(bounds)) log(bounds) + 1e-12 else if (bounds == "exact") Inf else -Inf
}

call_mixture <- function(spec, settings) .Call(ffi_mixture, spec, settings)
