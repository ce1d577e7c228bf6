# The sampler of betabinom_fit() is exact.

two_groups <- function(y, n) list(x = cbind(rep(0:1, each = length(y) / 2)), y = y, n = n + 0 * y)
absent_from_one <- two_groups(c(0, 0, 0, 0, 3, 0, 41, 7), c(50, 80, 20, 65, 70, 30, 90, 45))

hard_problems <- list(
  absent_from_one = absent_from_one,
  separated = list(x = cbind(1:10), y = rep(c(0, 30), each = 5), n = rep(30, 10)),
  all_or_nothing = two_groups(c(0, 9, 0, 0, 9, 9, 0, 9), 9),
  never_seen = two_groups(numeric(6), 1000),
  one_trial = list(x = cbind(mtcars$wt, mtcars$vs), y = mtcars$am, n = rep(1, 32)),
  deep = two_groups(c(1000312, 999001, 1001450, 2000873, 1998321, 2001117), 1e7),
  enormous_among_zeros = two_groups(c(4e6, numeric(14), 9e6, 2e6, 5e6, numeric(12)), 1e7),
  one_sample = list(x = matrix(0, 1, 0), y = 3, n = 10)
)

test_that("draws and evidence have the reference values", {
  # Means and sds of the coefficients and of (1 + precision)^(-1/2), by importance sampling.
  expect_reference <- function(fit, means, sds, log_evidence) {
    values <- cbind(fit$beta[, , 1], (1 + fit$precision)^-0.5)
    errors <- sds * sqrt(1 / nrow(values) + 0.004^2)
    expect_exact(2 * pnorm(-abs(c(
      (colMeans(values) - means) / errors, (apply(values, 2, sd) - sds) / errors,
      (fit$log_evidence - log_evidence) / sqrt(fit$log_evidence_se^2 + 0.003^2)
    ))))
  }
  fit <- function(...) betabinom_fit(..., draws = sized(10000, 20000), control = seeded())
  expect_reference(
    fit(cbind(ncases, ncontrols) ~ as.numeric(agegp) + as.numeric(alcgp), esoph),
    c(-6.192, 0.7119, 1.1028, 0.508), c(0.534, 0.0977, 0.1259, 0.122), -130.091
  )
  expect_reference(
    fit(cbind(am, 1 - am) ~ wt, mtcars), c(7.389, -2.5235, 0.5), c(2.253, 0.7166, 0.2887), -15.892
  )
  expect_reference(
    fit(cbind(y, n - y) ~ x, as.data.frame(absent_from_one)),
    c(-5.457, 3.617, 0.8358), c(1.626, 1.688, 0.0915), -19.406
  )
  skip_if_not_installed("MASS")
  expect_reference(
    fit(cbind(Menarche, Total - Menarche) ~ Age, MASS::menarche),
    c(-21.187, 1.6279, 0.1186), c(0.823, 0.0628, 0.0824), -67.862
  )
  skip_if_not_installed("vegan")
  data(mite, mite.env, package = "vegan", envir = environment())
  expect_reference(
    fit(cbind(mite$LCIL, rowSums(mite) - mite$LCIL) ~ Topo + WatrCont, mite.env),
    c(-4.808, -0.346, 0.007879, 0.8145), c(0.685, 0.3435, 0.001388, 0.0250), -271.762
  )
})

test_that("hard and random problems agree with importance sampling", {
  set.seed(1)
  for (name in names(hard_problems)) expect_exact(p_of_regression(hard_problems[[name]]), name)
  for (i in random_trials(2, 6)) {
    expect_exact(p_of_regression(random_regression(samples = 12)), paste("problem", i))
  }
})

test_that("that comparison rejects the normal approximation", {
  set.seed(1)
  as_normal <- function(points) {
    noise <- matrix(rnorm(length(points)), nrow(points))
    noise %*% chol(cov(points)) + rep(colMeans(points), each = nrow(points))
  }
  expect_biased(p_of_regression(hard_problems$separated, distort = as_normal))
})

test_that("one trial leaves the precision's prior as it is, within every step", {
  fit <- fit_problem(list(x = matrix(0, 1, 0), y = 1, n = 1), draws = 2e5, control = seeded())
  expect_exact(p_of_uniforms((1 + fit$precision)^-0.5, bins = 100))
  expect_exact(2 * pnorm(-abs(fit$log_evidence - log(0.5)) / fit$log_evidence_se))
})

test_that("the envelope is above the likelihood, near the posterior and far from it", {
  set.seed(1)
  random_problems <- replicate(sized(12, 40), random_regression(), simplify = FALSE)
  for (problem in c(hard_problems, random_problems)) {
    near <- as_points(fit_problem(problem, draws = 150))
    size <- ncol(near) - 1
    unscale <- regression_spec(fit_problem(problem, draws = 0)$model)$unscale
    z <- solve(unscale, t(near[, seq_len(size), drop = FALSE]))
    z <- cbind(z, z, z + rnorm(length(z)) * rep(10^runif(150, -3, 1), each = size))
    precision <- c(plogis(near[, size + 1])^-2 - 1, 10^runif(300, -8, 10))
    probe <- probe_envelope(problem, z, precision)
    rounding <- 1e-8 + 1e-13 * (sum(problem$n) + abs(probe$truth))
    expect_true(all(probe$envelope >= probe$truth - rounding))

    eta <- cbind(1, problem$x) %*% unscale %*% z
    rows <- row_loglik(problem$y, problem$n, eta, rep(precision, each = nrow(eta)))
    is_finite <- apply(abs(eta), 2, max) < 600
    error <- abs(colSums(matrix(rows, nrow(eta))) - probe$truth) / rounding
    expect_lt(max(error[is_finite]), 10)
  }
})

test_that("a side of a box has the mass and law of its tilted normal", {
  # Low, high and slope: about the peak, to one side of it, narrow, and far out in the tail.
  sides <- rbind(
    c(-Inf, Inf, 3), c(-0.1, 2.6, 0), c(-0.4, 2, 0), c(1 - 1e-7, 1 + 1e-7, 1), c(0, Inf, 0),
    c(-Inf, 1, 1.5), c(0, 1.4, 0), c(-1, 0, 0.6), c(0, 0.5, -1.7), c(0, 1.3e-3, 0),
    c(2, 2 + 1e-9, -5), c(0, 0.1, -19.95), c(0, Inf, -20), c(0, 2e-10, -1e4), c(-3e-6, 0, 1e6),
    c(0.5, Inf, -1e6), c(-Inf, 0, 1e12)
  )
  for (i in seq_len(nrow(sides))) {
    side <- sides[i, ]
    probe <- run_probe(list(side = side), 20000)
    oracle <- tilted_oracle(side[1], side[2], side[3])
    log_height <- oracle$peak * (side[3] - oracle$peak / 2)
    expect_lt(abs(probe$log_mass - log_height - oracle$log_mass), 2e-7)
    expect_exact(p_of_uniforms(oracle$cdf(probe$draws)), toString(side))
  }
})

test_that("every line is above its likelihood, where that is not concave too", {
  # The first group makes the precision tiny, and the second is then convex about its log.
  z <- rbind(seq(-4, 4, by = 0.005), 0)
  for (n in c(30, 1e4, 1e7)) {
    for (y in c(1, n - 1)) {
      problem <- list(x = cbind(rep(0:1, c(12, 1))), y = c(rep(c(0, n), 6), y), n = rep(n, 13))
      expect_gt(min(probe_envelope(problem, z, rep(1, ncol(z)))$clearance), -1e-8 - 1e-13 * n)
    }
  }
})

test_that("a row is concave in the log odds, but for the bounded exception that the lines allow", {
  eta <- seq(-40, 40, by = 0.125)
  precisions <- c(1e-6, 1e-4, 0.003, 0.01, 0.03, 0.05, 0.06, 0.1, 1, 30, 1e4)
  precision <- rep(precisions, each = length(eta))
  most <- 0
  for (n in c(1, 2, 3, 5, 12, 100, 1e4, 1e6)) {
    for (y in unique(pmin(c(0, 1, 2, 3, 10, floor(n / 10), floor(n / 2)), n))) {
      problem <- list(x = matrix(0, 1, 0), y = y, n = n)
      slopes <- probe_envelope(problem, rbind(rep(eta / 10, length(precisions))), precision)$slopes
      bend <- diff(matrix(slopes[1, ], length(eta))) / 0.125
      may_be_convex <- y > 0 & y < n & rep(precisions < 0.06, each = nrow(bend)) &
        outer(abs(eta[-1] - 0.0625), log(n / precisions) + 4, "<")
      expect_lt(max(bend - 0.002 * may_be_convex), 1e-13 * (n + 100))
      most <- max(most, bend)
    }
  }
  expect_gt(most, 1e-4)
})

test_that("the slopes are those of the likelihood", {
  eta <- c(-200, -30, -3, 0.4, 8, 170)
  for (precision in c(1e-5, 0.7, 1e6)) {
    probe <- probe_envelope(hard_problems$one_sample, rbind(eta / 10), rep(precision, 6))
    rise <- row_loglik(3, 10, eta + 1e-4, precision) - row_loglik(3, 10, eta - 1e-4, precision)
    expect_equal(probe$slopes[1, ], rise / 2e-4, tolerance = 1e-6)
  }
})

test_that("no small design stalls, and the width of vectors changes nothing", {
  set.seed(2)
  problems <- replicate(sized(12, 40), random_regression(), simplify = FALSE)
  fits <- lapply(problems, fit_problem, draws = 50, control = seeded())
  expect_lt(max(vapply(fits, function(fit) mean(fit$proposals), 0)), 100)
  withr::local_options(perfectsampling.vector_bits = 128)
  for (i in 1:5) {
    expect_identical(
      fit_problem(problems[[i]], draws = 50, control = seeded())$beta, fits[[i]]$beta
    )
  }
})
