#' Exact draws for a normal mixture with unknown means
#'
#' The observations come from two to four normal components with a known, common standard deviation.
#' The means have independent normal priors, and the weights a symmetric Dirichlet prior. Each draw
#' lists the components in order of their means, so there is no label switching.
#'
#' Berthelsen, Breyer and Roberts gave a perfect sampler for this model that could take a handful of
#' observations. This one is the package's own: rejection sampling from a cover of boxes, which
#' `vignette("method")` derives. The time that a draw takes is independent of its value.
#'
#' @section Limits:
#' Two components may have 20,000 observations, three 5,000 and four 1,000. The cover has at most
#' 500,000 boxes, which take 100 MB, and at most about half a minute. More components than the data
#' need make it larger, and if draws are then out of reach the call ends with a
#' `perfectsampling_limit_error`. The observations must be within `1e6 * sd` of `prior_mean`.
#'
#' @inheritParams rdirmult_perfect
#' @param x Numeric vector: the observations. For `plot()`, a result.
#' @param components Whole number, from 2 to 4.
#' @param sd Positive number: the standard deviation within each component.
#' @param prior_mean,prior_sd Numbers: the mean and standard deviation of each mean's prior.
#' @param prior Number between 0.01 and 1000: the Dirichlet parameter of each weight.
#' @param level Number between 0 and 1: the probability of the band around the density.
#' @param ... Graphical parameters for [plot.default()].
#' @return A [perfect_draws] object of class `mixnormal_draws`, with matrices `$means` and
#'   `$weights` that have a row for each draw; `$log_evidence` and its standard error
#'   `$log_evidence_se`, which compare numbers of components; and the rate of `$acceptance`.
#'   `as.matrix()` has the means and the weights. `plot()` shows the data, with the posterior mean
#'   of the density and a pointwise band.
#' @inherit rmixweights_perfect references
#' @seealso [component_probabilities()], `vignette("mixtures")`.
#' @examples
#' set.seed(1)
#' fit <- rmixnormal_direct(
#'   1000, faithful$waiting, 2, sd = 6, prior_mean = 70, prior_sd = 20
#' )
#' fit
#' plot(fit)
#' @export
rmixnormal_direct <- function(n, x, components, sd, prior_mean, prior_sd, prior = 1,
                              control = perfect_control()) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  absent <- setdiff(c("x", "components", "sd", "prior_mean", "prior_sd"), names(match.call()))
  if (length(absent) > 0) {
    abort_input("`", absent[1], "` is missing, and has no default. See `?rmixnormal_direct`.")
  }
  model <- normal_mixture_model(x, components, sd, prior_mean, prior_sd, prior)
  sampler <- normal_mixture_sampler(model)
  sampler$prepare <- function(run) prepare_cover(sampler, run, model, n)
  draw_exactly(n, sampler, run, rejection_task(), function(raw) {
    raw$means <- model$prior_mean + model$sd * raw$means
    new_draws(raw, "mixnormal_draws", model, "rejection sampling", more = evidence_of(raw))
  })
}

normal_mixture_limits <- list(observations = c(NA, 20000, 5000, 1000), boxes = 5e5, work = 3e10)

normal_mixture_model <- function(x, components, sd, prior_mean, prior_sd, prior) {
  components <- check_whole(components, "components", min = 2, max = Inf)
  x <- check_observations(x)
  most <- normal_mixture_limits$observations[min(components, 5)]
  if (components > 4 || length(x) > most) {
    abort_limit(
      "Exact draws are limited to two components with 20,000 observations, three with 5,000 and ",
      "four with 1,000. Fix the means on a grid and use `rmixweights_direct()`."
    )
  }
  prior_mean <- drop(plain_numbers(prior_mean))
  if (!is_number(prior_mean) || !is.finite(prior_mean)) {
    abort_input(
      "`prior_mean` must be one finite number, which all components share, not ",
      describe(prior_mean), "."
    )
  }
  sd <- unname(check_positive(sd, "sd", c(1e-100, 1e100)))
  if (max(abs(x - prior_mean)) > 1e6 * sd) {
    abort_limit("`x` is over 1e6 times `sd` from `prior_mean`. Check that all are in one unit.")
  }
  list(
    title = "the posterior of a normal mixture", x = x, components = components, sd = sd,
    prior_mean = as.double(prior_mean),
    prior_sd = unname(check_positive(prior_sd, "prior_sd", sd * c(1e-6, 1e6))),
    prior = unname(check_positive(prior, "prior", c(0.01, 1000)))
  )
}

check_observations <- function(x) {
  if (is.data.frame(x) && length(x) == 1) x <- x[[1]]
  x <- as_numbers(x, "x")
  if (length(x) == 0 || length(x) != NROW(x)) {
    abort_input("`x` must be a vector of observations, not ", describe(x), ".")
  }
  if (!all(is.finite(x))) {
    at <- which.min(is.finite(x))
    abort_input("`x` has ", x[at], " at position ", at, ". Remove missing and infinite values.")
  }
  c(x)
}

normal_mixture_sampler <- function(model) {
  spec <- list(
    x = (model$x - model$prior_mean) / model$sd, prior_sd = model$prior_sd / model$sd,
    prior = model$prior, components = as.character(seq_len(model$components)),
    capacity = normal_mixture_limits$boxes, budget = normal_mixture_limits$work
  )
  new_sampler(call_normal_mixture, spec, c("means", "weights"), 24 * model$components,
    advice = paste(
      "Check that `sd` and the prior are in the units of `x`.",
      if (model$components > 2) "Use fewer `components`, or fix" else "Or fix",
      "the means on a grid and use `rmixweights_direct()`."
    ),
    has_step_limit = FALSE
  )
}

call_normal_mixture <- function(spec, settings) .Call(ffi_normal_mixture, spec, settings)

call_cover <- function(spec, settings) .Call(ffi_normal_mixture_cover, spec, settings)

prepare_cover <- function(sampler, run, model, count) {
  cover <- run_task(list(call = call_cover, spec = sampler$spec), run, list(count = 0))
  if (cover$status != "complete") {
    return(cover[c("status", "caught")])
  }
  k <- model$components
  # The cover holds one of the k! orders of the means.
  log_constant <- lfactorial(k) + lgamma(k * model$prior) - k * lgamma(model$prior) -
    k * log(sqrt(2 * pi) * sampler$spec$prior_sd) - length(model$x) * log(sqrt(2 * pi) * model$sd)
  spec <- cover[c("boxes", "cumulative", "log_mass")]
  ready_to_reject(sampler, run, spec, cover$log_mass + log_constant, count)
}

#' @export
heading.mixnormal_draws <- function(x) c(NextMethod(), describe_evidence(x))

#' @export
as.matrix.mixnormal_draws <- function(x, ...) quantity_matrix(x)

normal_probabilities <- function(fit) {
  log_weights <- log(fit$weights)
  of_one <- function(value) {
    terms <- log_weights - ((value - fit$means) / fit$model$sd)^2 / 2
    shares <- exp(terms - terms[cbind(seq_len(nrow(terms)), max.col(terms, "first"))])
    colMeans(shares / rowSums(shares))
  }
  t(vapply(fit$model$x, of_one, numeric(fit$model$components)))
}

#' @rdname rmixnormal_direct
#' @export
plot.mixnormal_draws <- function(x, level = 0.95, ...) {
  check_drawn(x, "x")
  model <- x$model
  bars <- graphics::hist(model$x, min(60, ceiling(2 * sqrt(length(model$x)))), plot = FALSE)
  limits <- range(bars$breaks, range(model$x) + c(-2, 2) * model$sd)
  grid <- seq(limits[1], limits[2], length.out = 400)
  draws <- take_draws(unclass(x)[c("means", "weights")], seq_len(min(draw_count(x), 4000)))
  density_at <- function(at) rowSums(draws$weights * stats::dnorm(at, draws$means, model$sd))
  band <- summarise_columns(do.call(cbind, lapply(grid, density_at)), NULL, check_level(level))
  plot_with(list(...),
    x = limits, y = c(0, max(bars$density, band[, "upper"])), type = "n", xlab = "Observation",
    ylab = "Density"
  )
  graphics::rect(
    utils::head(bars$breaks, -1), 0, bars$breaks[-1], bars$density, col = "grey88", border = "white"
  )
  draw_band(grid, band[, "lower"], band[, "upper"], faint(colours$light, 0.7))
  graphics::lines(grid, band[, "mean"], col = colours$main, lwd = 2)
  graphics::rug(model$x, col = colours$quiet)
  invisible(x)
}
