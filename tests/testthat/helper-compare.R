# Comparisons of draws with an oracle. Each gives p-values, and one threshold serves the whole
# suite: with under a thousand comparisons, an exact sampler fails it less than once in a hundred
# sets of seeds.
false_alarm <- 1e-5

p_of_mean <- function(x, mean) 2 * pnorm(-abs(mean(x) - mean) / (sd(x) / sqrt(length(x))))

# Squares can be so skewed that their t statistic is far from normal in its tails, even over 40,000
# draws. Hall's (1992) transformation removes the skewness.
p_of_skewed_mean <- function(x, mean) {
  t <- (mean(x) - mean) / (sd(x) / sqrt(length(x)))
  skew <- mean((x - mean(x))^3) / sd(x)^3 / sqrt(length(x))
  2 * pnorm(-abs(t + skew * t^2 / 3 + skew^2 * t^3 / 27 + skew / 6))
}

# `truth` has a mean, an sd, and optionally a distribution function's `levels` at some `cuts`.
p_of_draws <- function(x, truth) {
  c(
    mean = p_of_mean(x, truth$mean),
    variance = p_of_skewed_mean((x - truth$mean)^2, truth$sd^2),
    distribution = if (!is.null(truth$cuts)) {
      p_of_shares(findInterval(x, truth$cuts, left.open = TRUE) + 1, diff(c(0, truth$levels, 1)))
    }
  )
}

# A chi-squared test of `cells`, which number the `shares`. Rare cells are pooled.
p_of_shares <- function(cells, shares) {
  observed <- tabulate(cells, length(shares))
  expected <- length(cells) * shares
  if (sum(observed) < length(cells) || any(observed[shares == 0] > 0)) {
    return(0)
  }
  sorted <- order(expected)
  pooled <- sorted[seq_len(max(sum(expected < 10), sum(cumsum(expected[sorted]) < 10) + 1))]
  pool <- function(x) c(sum(x[pooled]), x[-pooled])
  statistic <- sum((pool(observed) - pool(expected))^2 / pool(expected))
  pchisq(statistic, length(pool(observed)) - 1, lower.tail = FALSE)
}

p_of_uniforms <- function(u, bins = 20) {
  p_of_shares(pmin(floor(u * bins) + 1, bins), rep(1 / bins, bins))
}

p_of_two_samples <- function(x, y) {
  difference <- function(x, y) {
    2 * pnorm(-abs(mean(x) - mean(y)) / sqrt(var(x) / length(x) + var(y) / length(y)))
  }
  centre <- mean(c(x, y))
  c(
    difference(x, y), difference((x - centre)^2, (y - centre)^2),
    suppressWarnings(ks.test(x, y)$p.value)
  )
}

# Mean, sd and three points of the distribution function, from masses on the midpoints of a grid.
truth_on_grid <- function(x, mass) {
  mass <- mass / sum(mass)
  centre <- sum(mass * x)
  at <- unique(findInterval(c(0.15, 0.5, 0.85), cumsum(mass)))
  list(
    mean = centre, sd = sqrt(sum(mass * (x - centre)^2)), cuts = (x[at] + x[at + 1]) / 2,
    levels = cumsum(mass)[at]
  )
}

expect_exact <- function(p, label = NULL) testthat::expect_gt(min(p), false_alarm, label = label)
expect_biased <- function(p) testthat::expect_lt(min(p), false_alarm)

expect_input_error <- function(code, pattern = NULL) {
  testthat::expect_error(code, pattern, class = "perfectsampling_input_error")
}

expect_limit_error <- function(code, pattern = NULL) {
  testthat::expect_error(code, pattern, class = "perfectsampling_limit_error")
}

seeded <- function(seed = 1, ...) perfect_control(seed = seed, ...)

# One block of any sampler, with a row for each update.
trace_of <- function(sampler, block_size, seed, ...) {
  task <- list(task = "trace", count = 1, block_size = block_size, ...)
  t(run_to_end(sampler, seeded(seed), task)$record)
}

draws_a_plot <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  length(grDevices::recordPlot()[[1]]) > 0
}

# Another R process can load only an installed package.
skip_unless_installed_copy <- function() {
  path <- getNamespaceInfo("perfectsampling", "path")
  testthat::skip_if_not(file.exists(file.path(path, "Meta")), "the package is loaded from source")
}
