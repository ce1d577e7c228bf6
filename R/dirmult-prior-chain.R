# What the Markov chains need of a prior.

refuse_prior <- function(...) abort_input(..., " Use `rdirmult_direct()`, which takes any prior.")

# Returns the `table` of any density but a gamma, and its `dip` (see src/numerics/inversion.h).
prior_for_chains <- function(model, run) {
  prior <- model$prior
  if (prior_kind(prior) == "gamma") {
    return(list())
  }
  if (prior_kind(prior) == "fixed") {
    refuse_prior("The Markov chains update the concentration, so they cannot hold it fixed.")
  }
  table <- if (is.null(prior$table)) prior_table(prior) else prior$table
  x <- nodes_between(table$breaks)
  values <- c(table$values)
  check_smooth_prior(x, values, table$rough_at)
  check_prior_tails(prior, max(values + x))
  spec <- list(data = model$data, delta = prior$delta, table = table, log_omega = x)
  log_g <- run_set_up(list(call = call_dirmult_log_g, spec = spec), run)$log_g
  check_log_convex(x, log_g, abs(values))
  list(table = table, dip = dip_below_majorant(x, values))
}

call_dirmult_log_g <- function(spec, settings) .Call(ffi_dirmult_log_g, spec, settings)

check_smooth_prior <- function(x, values, rough_at) {
  at <- which(!is.finite(values))
  if (length(at) > 0) {
    at <- at[which.min(abs(x[at]))]
    refuse_prior(
      "`log_density` is ", values[at], " at concentration ", signif(exp(x[at]), 3),
      ", and the Markov chains need it to be finite everywhere."
    )
  }
  if (!is.null(rough_at)) {
    refuse_prior(
      "`log_density` is too rough to interpolate near concentration ", signif(rough_at, 3), "."
    )
  }
}

# Past the table, C continues the log density as a straight line in log omega. `top` is the largest
# log density of log omega.
check_prior_tails <- function(prior, top) {
  tails <- tails_of(function(x) log_concentration_prior(prior, exp(x), afresh = TRUE) + x)
  for (side in 1:2) {
    if (tails$rate[side] < least_tail_rate) {
      refuse_prior(
        "`log_density` is not a proper prior, as the Markov chains need: its integral diverges ",
        "towards ", tail_names[side], "."
      )
    }
    if (!tails$is_straight[side] && tails$height[side] - log(tails$rate[side]) > top - 48) {
      abort_bent_tail(side)
    }
  }
}

check_shape_for_chains <- function(model) {
  prior <- model$prior
  largest <- sum(prior$delta) + length(unique(model$data$row))
  if (prior_kind(prior) == "gamma" && prior$shape > largest * (1 + 1e-14)) {
    refuse_prior(
      "The prior's `shape` is ", prior$shape, ", and this update takes at most sum(delta) plus ",
      "the number of non-empty rows, here ", largest, ". Under a firmer prior the alphas compete, ",
      "so the update is not monotone and bounds would not hold."
    )
  }
}

# How far `y` falls below its least concave majorant, beyond rounding error.
dip_below_majorant <- function(x, y) {
  hull <- integer(length(x))
  size <- 0
  slope <- function(from, to) (y[to] - y[from]) / (x[to] - x[from])
  for (i in seq_along(x)) {
    while (size > 1 && slope(hull[size - 1], hull[size]) <= slope(hull[size], i)) size <- size - 1
    size <- size + 1
    hull[size] <- i
  }
  hull <- hull[seq_len(size)]
  max(0, stats::approx(x[hull], y[hull], x)$y - y - 1e-9 * (1 + abs(y)))
}

# Each point must lie below the chord of its neighbours, near and far.
# `magnitude` is the size of a term of `log_g`, which adds to its rounding.
check_log_convex <- function(x, log_g, magnitude) {
  rounding <- 1e-10 + 1e-12 * (abs(log_g) + magnitude)
  for (reach in c(1, 4, 16, 256)) {
    at <- seq(1 + reach, length(x) - reach)
    share <- expm1(x[at] - x[at - reach]) / expm1(x[at + reach] - x[at - reach])
    highest <- log_g + rounding
    excess <- log_g[at] - rounding[at] -
      ((1 - share) * highest[at - reach] + share * highest[at + reach])
    if (any(excess > 0)) {
      wrong <- x[at][excess > 0]
      refuse_prior(
        "The prior lacks Stein and Meng's Property 1 on these data: g is not log-convex near ",
        "concentration ",
        signif(exp(wrong[which.min(abs(wrong))]), 3), " (see `?dirmult_prior`)."
      )
    }
  }
}
