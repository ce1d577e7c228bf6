# The beta-binomial distribution of `y` in `n` trials, with shapes `a` and `b`. All are of one
# length.

betabinom_log_mass <- function(y, n, a, b) {
  # The log of choose(k + shape - 1, k), by a route that keeps its digits when either is large.
  ways <- function(shape, k) (k > 0) * (-log(pmax(k, 1)) - lbeta(shape, pmax(k, 1)))
  ways(a, y) + ways(b, n - y) - ways(a + b, n)
}

# The chance of fewer than `y`, which is at most `n / 2`. Small counts are summed. Otherwise it is
# the chance that the share lies below the `y`th least of `n` uniforms, which is beta too.
betabinom_below <- function(y, n, a, b) {
  most_summed <- 30
  chance <- numeric(length(y))
  at <- which(y <= most_summed)
  for (k in seq_len(most_summed) - 1) {
    at <- at[y[at] > k]
    chance[at] <- chance[at] + exp(betabinom_log_mass(k, n[at], a[at], b[at]))
  }
  rest <- n - y + 1
  is_share_wider <- 1 / a + 1 / b > 1 / y + 1 / rest
  at <- which(y > most_summed & is_share_wider)
  chance[at] <- beta_below_beta(a[at], b[at], y[at], rest[at])
  at <- which(y > most_summed & !is_share_wider)
  chance[at] <- 1 - beta_below_beta(y[at], rest[at], a[at], b[at])
  chance
}

# The chance that Beta(a, b) lies below Beta(c, d), which is the narrower and has a nearly normal
# logit. The trapezium rule over that logit then converges geometrically.
beta_below_beta <- function(a, b, c, d) {
  total <- mass <- 0
  for (z in seq(-10, 10, by = 0.625)) {
    share <- stats::plogis(log(c / d) + z * sqrt(1 / c + 1 / d))
    weight <- stats::dbeta(share, c + 1, d + 1)
    total <- total + weight * stats::pbeta(share, a, b)
    mass <- mass + weight
  }
  total / mass
}

# Dunn and Smyth's (1996) residuals. Rounding sets their limit of 6.
betabinom_residuals <- function(y, n, a, b) {
  # Past a million times the trials, a larger concentration changes nothing but the rounding.
  scale <- pmin(1, 1e6 * (n + 1) / (a + b))
  is_turned <- y > n / 2
  y <- pmin(y, n - y)
  own <- pmax(scale * ifelse(is_turned, b, a), 1e-300)
  other <- pmax(scale * ifelse(is_turned, a, b), 1e-300)
  chance <- betabinom_below(y, n, own, other) +
    stats::runif(length(y)) * exp(betabinom_log_mass(y, n, own, other))
  residuals <- pmin(pmax(stats::qnorm(pmin(pmax(chance, 0), 1)), -6), 6)
  replace(ifelse(is_turned, -residuals, residuals), n == 0, NA)
}
