# Does the prior decide the answer? A fit is set beside the posterior's centre under the weak prior.
# That centre is approximate, so that printing stays quick; it serves this note and nothing else.

prior_conflict <- function(fit) {
  prior <- prior_in_force(fit)
  if (is.function(prior) || draw_count(fit) < 20 || prior_kind(prior) == "fixed" ||
    (prior_kind(prior) == "weak" && sum(prior$delta) < 1 + 1e-9)) {
    return(NULL)
  }
  pull <- prior_pull(fit, prior)
  found <- c(describe_concentration_pull(pull), describe_proportion_pull(pull))
  if (length(found) > 0) {
    paste0(
      "The prior and the data conflict: ", paste(found, collapse = "; and "), ". Unless you hold ",
      "that prior firmly, use `dirmult_weak_prior()`."
    )
  }
}

# Shifts of the log concentration are from the weak prior's centre: `by_delta` with `delta` alone
# changed, and `by_own` with the concentration's prior changed as well.
prior_pull <- function(fit, prior) {
  weights <- weights(fit)
  x <- finite_log(fit$concentration)
  spread <- weighted_summary(x, weights, 0.5)
  data <- fit$model$data
  means <- drop(weights %*% fit$proportions)
  same_delta <- weak_centre(data, prior$delta, exp(spread[3]) * means)
  weak <- weak_centre(data, 1 / data$dim[2], same_delta$alpha)
  by_own <- spread[3] - same_delta$x
  gap <- abs(means - weak$alpha / exp(weak$x))
  most_moved <- utils::head(order(-gap), 50)
  squares <- drop(weights %*% fit$proportions[, most_moved, drop = FALSE]^2)
  sds <- sqrt(pmax(squares - means[most_moved]^2, 1e-300))
  list(
    fitted = exp(spread[3]), weak = exp(weak$x), sd = spread[2], by_delta = same_delta$x - weak$x,
    by_own = by_own, weak_sd = weak$sd,
    # Twice the log-likelihood that the prior has cost, were that quadratic.
    deviance = -by_own * same_delta$first_score,
    moved_share = sum(gap) / 2, share_shift = max(gap[most_moved] / sds)
  )
}

# The mode `x` and the `sd` of the log concentration under the weak prior on it, and the `alpha`
# there. The search begins at the alphas `start`.
weak_centre <- function(data, delta, start) {
  start <- pmin(pmax(start, 1e-100, na.rm = TRUE), 1e15)
  search <- list(
    call = function(spec, settings) .Call(ffi_dirmult_weak_centre, spec, settings),
    spec = list(data = data, delta = rep_len(delta, data$dim[2]), start = start)
  )
  run_to_end(search, perfect_control(1, progress = FALSE, seed = 0), list(count = 0))
}

# A prior that the truth came from costs a deviance above 6.25 about one time in eighty.
describe_concentration_pull <- function(pull) {
  is_cause <- c(
    "its prior" = pull$deviance > 6.25 && abs(pull$by_own) > pull$sd,
    "`delta`" = abs(pull$by_delta) > 2.5 * max(pull$sd, pull$weak_sd)
  )
  shift <- (pull$by_own + pull$by_delta) / pull$sd
  if (isTRUE(any(is_cause) && abs(shift) > 1)) {
    paste0(
      "the concentration is pulled ", if (shift < 0) "down" else "up", " by some ",
      signif(abs(shift), 2), " posterior standard deviations, to ",
      format_count(signif(pull$fitted, 3)),
      " from about ", format_count(signif(pull$weak, 2)), ", by ",
      paste(names(which(is_cause)), collapse = " and by ")
    )
  }
}

describe_proportion_pull <- function(pull) {
  if (isTRUE(pull$moved_share > 0.05 && pull$share_shift > 3)) {
    paste0("about ", round(100 * pull$moved_share), "% of the proportions' mass is moved")
  }
}
