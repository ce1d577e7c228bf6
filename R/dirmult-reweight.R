#' Reweight draws to another prior
#'
#' The importance sampling estimator of Stein and Meng's section 6. Each draw gets a weight, the
#' ratio of the new prior density to the one it was drawn under. The draws are unchanged, and
#' estimates from them are now approximate; `summary()` gives their Monte Carlo errors.
#'
#' A warning says when the weights are unreliable: when the effective sample size is below 100 and
#' half of the draws, or below 5% of them, or when Pareto k is above 0.7. Weights cannot reach where
#' there are no draws, so draw under a prior that is wider than the new one.
#'
#' @param fit A [dirmult_draws] object from an exact sampler. Any earlier weights are replaced.
#' @param prior A [dirmult_prior()], with no condition on its shape or `log_density`; or a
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
#' reweight(fit, function(concentration, proportions) dlnorm(concentration, 2.5, 0.4, log = TRUE))
#' @export
reweight <- function(fit, prior) {
  check_class(fit, "fit", "dirmult_draws", "rdirmult_perfect() or rdirmult_direct()")
  check_drawn(fit, "fit")
  old <- fit$model$prior
  if (is.function(prior)) {
    log_weights <- log_prior_by_function(prior, fit) - log_dirichlet_kernel(fit, old$delta - 1)
  } else {
    check_class(prior, "prior", "dirmult_prior", "dirmult_prior(), or be a function")
    prior <- complete_prior(prior, fit$model$data$categories)
    log_weights <- log_concentration_prior(prior, fit$concentration) +
      log_dirichlet_kernel(fit, prior$delta - old$delta)
    prior$table <- if (!is.null(prior$log_density)) rough_prior_table(prior)
  }
  fit$log_weights <- check_log_weights(
    log_weights - log_concentration_prior(old, fit$concentration)
  )
  fit$ess <- 1 / sum(importance_weights(fit)^2)
  fit$pareto_k <- pareto_k(fit$log_weights)
  fit$new_prior <- prior
  if (has_unreliable_weights(fit)) {
    warn(describe_weights(fit))
  }
  fit
}

#' @rdname reweight
#' @importFrom stats weights
#' @export
weights.dirmult_draws <- function(object, log = FALSE, ...) {
  weights <- importance_weights(object)
  if (is.null(weights)) {
    weights <- rep(1 / draw_count(object), draw_count(object))
  }
  if (check_flag(log, "log")) log(weights) else weights
}

#' Categories with power 0 are left out, since their proportions may have underflowed
#' @param fit A `dirmult_draws`.
#' @param power Numeric vector, one for each category.
#' @noRd
log_dirichlet_kernel <- function(fit, power) {
  total <- 0
  for (j in which(power != 0)) {
    total <- total + power[j] * log(unname(fit$proportions[, j]))
  }
  total
}

#' @param prior The user's function.
#' @param fit A `dirmult_draws`.
#' @noRd
log_prior_by_function <- function(prior, fit) {
  at_draw <- function(i) {
    value <- call_user(
      prior(fit$concentration[i], fit$proportions[i, ]), paste("`prior`, at draw", i)
    )
    if (!is.numeric(value) || length(value) != 1) {
      abort_input(
        "`prior` must return one log density, but at draw ", i, " gave ", describe(value), "."
      )
    }
    as.double(value)
  }
  vapply(seq_len(draw_count(fit)), at_draw, 0)
}

#' @param log_weights Numeric vector.
#' @noRd
check_log_weights <- function(log_weights) {
  wrong <- is.na(log_weights) | log_weights == Inf
  if (any(wrong)) {
    abort_input(
      "The log weight of draw ", which.max(wrong), " is ", log_weights[wrong][1], ". Check that ",
      "`prior` gives a finite log density there. If a proportion underflowed to 0, keep `delta` ",
      "as it was, or draw afresh under the new prior."
    )
  }
  if (all(log_weights == -Inf)) {
    abort_input("`prior` is zero at every draw. Draw under a prior that is closer to it.")
  }
  log_weights - max(log_weights)
}

#' The shape of the weights' tail (Vehtari et al., 2024)
#' @param log_weights Numeric vector.
#' @noRd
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

#' @param fit A weighted `dirmult_draws`.
#' @noRd
has_unreliable_weights <- function(fit) {
  n <- draw_count(fit)
  fit$ess < max(min(100, n / 2), n / 20) || isTRUE(fit$pareto_k > 0.7)
}

#' @param fit A weighted `dirmult_draws`.
#' @noRd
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
