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
  x <- log(pmin(pmax(fit$concentration, 1e-100), 1e100))
  spread <- weighted_summary(x, weights, 0.5)
  sketch <- sketch_counts(fit$model$data)
  shares <- fit$proportions[, sketch$columns, drop = FALSE]
  means <- drop(weights %*% shares)
  start <- exp(spread[3]) * pmax(means, 1e-100)
  same_delta <- weak_centre(sketch, prior$delta[sketch$columns], start)
  weak <- weak_centre(sketch, 1 / fit$model$data$dim[2], same_delta$alpha)
  by_own <- spread[3] - same_delta$x
  gap <- means - weak$alpha / exp(weak$x)
  sds <- sqrt(pmax(drop(weights %*% shares^2) - means^2, 1e-300))
  list(
    fitted = exp(spread[3]), weak = exp(weak$x), sd = spread[2], by_delta = same_delta$x - weak$x,
    by_own = by_own, weak_sd = weak$sd,
    # Twice the log-likelihood that the prior has cost, were that quadratic.
    deviance = -by_own * concentration_score(sketch, start),
    moved_share = sum(sketch$weight * abs(gap)) / 2, share_shift = max(abs(gap) / sds)
  )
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

# The distinct counts of some columns, with their `copies`. A wide table keeps its largest columns
# and an even sample of the others, each with the `weight` of those that it stands for.
sketch_counts <- function(data) {
  by_size <- order(-margin_totals(data, "column"))
  kept <- max(20, floor(1500 * data$dim[2] / length(data$count)))
  is_whole <- length(by_size) <= 2 * kept
  # Strata grow geometrically, as abundances fall.
  ends <- if (is_whole) seq_along(by_size) else unique(round(length(by_size)^(0:kept / kept)))
  weight <- diff(c(0, ends))
  columns <- by_size[ends - weight %/% 2]
  column <- match(data$column, columns)
  is_kept <- !is.na(column)
  totals <- margin_totals(data, "row")
  list(
    columns = columns, weight = weight,
    cells = distinct_counts(data$count[is_kept], column[is_kept]),
    rows = distinct_counts(totals[totals > 0], rep(1L, sum(totals > 0)))
  )
}

# Counts above 200 are rounded to 1%, which bounds the work on deep tables.
distinct_counts <- function(count, column) {
  count <- ifelse(count > 200, exp(round(log(count), 2)), count)
  sorted <- order(column, count)
  starts <- which(c(TRUE, diff(column[sorted]) != 0 | diff(count[sorted]) != 0))
  list(
    count = count[sorted][starts], column = column[sorted][starts],
    copies = diff(c(starts, length(count) + 1))
  )
}

# The mean latent count z of Stein and Meng, given the counts `y` and their `alpha`.
expected_latent <- function(alpha, y) {
  # Above 1e7 times the count, the digammas would cancel.
  alpha <- pmin(alpha, 1e7 * y)
  1 + alpha * (digamma(alpha + y) - digamma(alpha + 1))
}

latent_sums <- function(cells, alpha) {
  group_sums(
    cells$copies * expected_latent(alpha[cells$column], cells$count), cells$column, length(alpha)
  )
}

# The derivative of the log-likelihood in the log concentration.
concentration_score <- function(sketch, alpha) {
  sum(sketch$weight * latent_sums(sketch$cells, alpha)) -
    latent_sums(sketch$rows, sum(sketch$weight * alpha))
}

# The alphas with delta + z = rate * alpha, by Newton's method in their logs.
balanced_alpha <- function(sketch, delta, rate, alpha) {
  for (step in 1:30) {
    level <- log(delta + latent_sums(sketch$cells, alpha))
    slope <- (log(delta + latent_sums(sketch$cells, alpha * exp(0.01))) - level) / 0.01
    move <- pmin(pmax((level - log(rate * alpha)) / pmax(1 - slope, 1e-3), -20), 20)
    alpha <- alpha * exp(move)
    if (max(abs(move)) < 0.02) break
  }
  alpha
}

# The mode `x` and the `sd` of the log concentration under the weak prior on it, with each alpha
# held at its centre.
weak_centre <- function(sketch, delta, alpha) {
  log_total <- function() log(sum(sketch$weight * alpha))
  slope_at <- function(log_rate) {
    alpha <<- balanced_alpha(sketch, delta, exp(log_rate), alpha)
    concentration_score(sketch, alpha) + 1 - 1.5 * stats::plogis(log_total())
  }
  start <- log(sum(sketch$weight * (delta + latent_sums(sketch$cells, alpha)))) - log_total()
  root <- stats::uniroot(slope_at, start + c(-0.3, 0.3), extendInt = "upX", tol = 1e-4)$root
  beside <- c(slope_at(root + 0.05), log_total())
  centre <- c(slope_at(root), log_total())
  list(
    x = centre[2], alpha = alpha, sd = sqrt(abs((beside[2] - centre[2]) / (beside[1] - centre[1])))
  )
}
