#' Reweight draws to another prior
#'
#' The importance sampling estimator of Stein and Meng's section 6. Each draw gets a weight, the
#' ratio of the new prior density to the one it was drawn under. The draws are unchanged, and
#' estimates from them are now approximate; `summary()` gives their Monte Carlo errors.
#'
#' A warning says when the weights are unreliable: when the effective sample size is below 100 and
#' half of the draws, or below 5% of them, or when Pareto k is above loo's threshold of
#' `min(1 - 1 / log10(draws), 0.7)`. Weights cannot reach where there are no draws, so draw under a
#' prior that is wider than the new one. A fixed concentration cannot be changed, in either
#' direction. [rdirmult_direct()] takes any `dirmult_prior()` as it is, and needs no weights.
#'
#' @param fit A [dirmult_draws] object from an exact sampler, or a [dirmult_fit()] of one group and
#'   one dispersion, which becomes one. Any earlier weights are replaced.
#' @param prior A [dirmult_prior()] or [dirmult_weak_prior()]; or a
#'   `function(concentration, proportions)` that gives the log prior density of one draw on that
#'   scale, up to a constant. A density for `alpha` needs the Jacobian
#'   `(length(proportions) - 1) * log(concentration)` added.
#' @param object A [dirmult_draws] object.
#' @param log Flag: return the logs of the weights?
#' @param ... Not used.
#' @return `reweight()`: `fit` with `$log_weights`, the effective sample size `$ess`, `$pareto_k`
#'   (`NA` without the loo package, or with too few distinct weights) and `$new_prior`. Any
#'   `$log_evidence` still refers to the original prior.
#'
#'   `weights()`: a numeric vector that sums to 1; equal weights if there are none.
#' @inherit rdirmult_perfect references
#' @examples
#' set.seed(1)
#' fit <- rdirmult_perfect(1000, occupationalStatus)
#' weaker <- reweight(fit, dirmult_prior(shape = 4, rate = 0.5))
#' weaker$ess
#' sum(weights(weaker) * weaker$concentration)
#'
#' # Log-normal concentration, uniform proportions
#' reweight(fit, function(concentration, proportions) {
#'   dlnorm(concentration, 2.5, 0.4, log = TRUE)
#' })
#' @export
reweight <- function(fit, prior) {
  fit <- as_reweighable(fit)
  check_drawn(fit, "fit")
  old <- fit$model$prior
  if (is.function(prior)) {
    check_no_underflow(fit)
    log_new <- function(concentration, draws) {
      log_prior_by_function(prior, concentration, fit, draws)
    }
    log_weights <- -log_dirichlet_ratio(fit, old$delta, 1)
  } else {
    check_class(prior, "prior", "dirmult_prior", "dirmult_prior(), or be a function")
    prior <- complete_prior(prior, fit$model$data$categories)
    log_new <- function(concentration, draws) log_concentration_prior(prior, concentration, TRUE)
    log_weights <- log_dirichlet_ratio(fit, prior$delta, old$delta)
  }
  check_reachable(fit, prior, log_new)
  log_old <- function(concentration, draws) log_concentration_prior(old, concentration)
  fit$log_weights <- check_log_weights(
    log_weights + log_prior_of_draws(fit, log_new) - log_prior_of_draws(fit, log_old)
  )
  fit$ess <- 1 / sum(importance_weights(fit)^2)
  fit$pareto_k <- pareto_k(fit$log_weights)
  fit$new_prior <- prior
  if (has_unreliable_weights(fit)) {
    warn(describe_weights(fit))
  }
  fit
}

as_reweighable <- function(fit) {
  check_not_mcmc(fit, "fit")
  if (inherits(fit, "dirmult_fit") && nlevels(fit$group) == 1 && fit$dispersion != "category") {
    raw <- list(
      proportions = fit$proportions[[1]], concentration = fit$concentration[[1]], steps = fit$steps,
      runs = fit$runs
    )
    raw$alpha <- alpha_from(raw$concentration, raw$proportions)
    evidence <- unclass(fit)[c("log_evidence", "log_evidence_se")]
    fit <- new_dirmult_draws(raw, fit$model[c("title", "data", "prior")], fit$method, evidence)
  }
  if (inherits(fit, c("dirmult_fit", "dirmult_shared"))) {
    abort_input(
      "`fit` has several tables' parameters, whose weights would multiply and leave few draws. ",
      "Its sampler takes any `dirmult_prior()`, so make exact draws afresh",
      if (inherits(fit, "dirmult_fit")) ": `update(fit, prior = )`", "."
    )
  }
  check_class(fit, "fit", "dirmult_draws", "rdirmult_perfect(), rdirmult_direct() or dirmult_fit()")
}

#' @rdname reweight
#' @importFrom stats weights
#' @export
weights.dirmult_draws <- function(object, log = FALSE, ...) {
  if (check_flag(log, "log")) log(draw_weights(object)) else draw_weights(object)
}

# Below this an empty category's proportion may have underflowed.
least_proportion <- 1e-250

# The log ratio of two Dirichlet kernels. Given that a proportion is below `least_proportion`, it is
# a power of a uniform, so the ratio's mean is known and takes its place.
log_dirichlet_ratio <- function(fit, new, old) {
  new <- rep_len(new, ncol(fit$proportions))
  old <- rep_len(old, length(new))
  total <- numeric(draw_count(fit))
  for (j in which(new != old)) {
    share <- unname(fit$proportions[, j])
    total <- total + (new[j] - old[j]) * log(pmax(share, least_proportion)) +
      (share < least_proportion) * log(old[j] / new[j])
  }
  total
}

check_no_underflow <- function(fit) {
  if (min(fit$proportions) < least_proportion) {
    abort_input(
      "Some proportions of empty categories are too small for a double, so a function cannot ",
      "weigh them. Give `prior` as a `dirmult_prior()`, which can."
    )
  }
}

# Under a heavy-tailed prior, a drawn concentration may have overflowed or underflowed.
finite_log <- function(concentration) log(pmin(pmax(concentration, 1e-100), 1e100))

# A concentration that overflowed or underflowed stands for a whole tail, and gets that tail's mass.
log_prior_of_draws <- function(fit, log_density) {
  x <- log(fit$concentration)
  is_inside <- x > -700 & x < Inf
  values <- numeric(length(x))
  values[is_inside] <- log_density(fit$concentration[is_inside], which(is_inside))
  for (side in c(-1, 1)) {
    draws <- which(!is_inside & sign(x) == side)
    if (length(draws) > 0) {
      height <- function(x) log_density(rep(exp(side * x), length(draws)), draws) + side * x
      last <- height(axis_end)
      rate <- (height(axis_end - 10) - last) / 10
      start <- if (side > 0) log(.Machine$double.xmax) else 700
      values[draws] <- ifelse(
        last == -Inf, -Inf, last - rate * (start - axis_end) - log(pmax(rate, 0))
      )
    }
  }
  values
}

# Weights cannot put mass where the draws' own prior has none.
check_reachable <- function(fit, prior, log_new) {
  old <- fit$model$prior
  fixed <- lapply(list(old, prior), function(prior) if (!is.function(prior)) prior$concentration)
  is_reachable <- identical(fixed[[1]], fixed[[2]])
  if (is_reachable && prior_kind(old) == "own") {
    ends <- range(finite_log(fit$concentration))
    near <- exp(
      seq(1.25 * ends[1] - 0.25 * ends[2], 1.25 * ends[2] - 0.25 * ends[1], length.out = 500)
    )
    near <- near[log_concentration_prior(old, near) == -Inf]
    is_reachable <- length(near) == 0 ||
      !any(log_new(near, rep(1, length(near))) > -Inf, na.rm = TRUE)
  }
  if (!is_reachable) {
    abort_input(
      "Weights cannot move these draws to `prior`: one of the two priors fixes the concentration, ",
      "or the first rules out values that the second allows. Draw afresh with `rdirmult_direct()`."
    )
  }
}

log_prior_by_function <- function(prior, concentration, fit, draws) {
  at_draw <- function(i) {
    place <- paste("at draw", draws[i])
    value <- call_user(
      prior(concentration[i], fit$proportions[draws[i], ]), paste0("`prior`, ", place)
    )
    if (!is.numeric(value) || length(value) != 1) {
      abort_input(
        "`prior` must return one log density, but ", place, " gave ", describe(value), "."
      )
    }
    as.double(plain_numbers(value))
  }
  vapply(seq_along(draws), at_draw, 0)
}

check_log_weights <- function(log_weights) {
  wrong <- is.na(log_weights) | log_weights == Inf
  if (any(wrong)) {
    abort_input(
      "The log weight of draw ", which.max(wrong), " is ", log_weights[wrong][1], ". Check that ",
      "`prior` gives a finite log density there."
    )
  }
  if (all(log_weights == -Inf)) {
    abort_input("`prior` is zero at every draw. Draw under a prior that is closer to it.")
  }
  log_weights - max(log_weights)
}

# The shape of the weights' tail (Vehtari et al., 2024).
pareto_k <- function(log_weights) {
  finite <- log_weights[is.finite(log_weights)]
  # Flat tails defeat the fit, and are harmless.
  top <- utils::head(sort(finite, decreasing = TRUE), length(finite) / 5)
  if (length(finite) < 50 || top[1] - top[length(top)] < 1e-6 ||
    !requireNamespace("loo", quietly = TRUE)) {
    return(NA_real_)
  }
  k <- loo::pareto_k_values(suppressWarnings(loo::psis(finite, r_eff = 1)))
  if (is.finite(k)) k else NA_real_
}

pareto_k_threshold <- function(draws) min(1 - 1 / log10(draws), 0.7)

has_unreliable_weights <- function(fit) {
  n <- draw_count(fit)
  fit$ess < max(min(100, n / 2), n / 20) || isTRUE(fit$pareto_k > pareto_k_threshold(n))
}

describe_weights <- function(fit) {
  paste0(
    "The importance weights have effective sample size ", format_count(round(fit$ess)), " of ",
    format_count(draw_count(fit)),
    if (!is.na(fit$pareto_k)) paste0(" and Pareto k ", round(fit$pareto_k, 2)), ".",
    if (has_unreliable_weights(fit)) {
      " They are unreliable: draw under a prior that is closer to the new one."
    }
  )
}
