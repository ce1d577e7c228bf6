# Posteriors of the concentration that are far narrower than the first panels.

quiet_tree <- function(n, y, prior) suppressWarnings(by_tree(n, y, prior))

# The posterior of log(concentration) under a gamma prior, on a grid that closes in on its mass.
zoomed_posterior <- function(y, shape, rate) {
  tree <- build_tree(list(data = as_counts(y), delta = rep(1, ncol(y))), unlimited_run())
  ends <- c(-200, 40)
  for (zoom in 1:6) {
    x <- seq(ends[1], ends[2], length.out = 4000)
    height <- .Call(ffi_tree_loglik, list(tree), x)[, 1] +
      dgamma(exp(x), shape, rate, log = TRUE) + x
    ends <- x[pmin(pmax(range(which(height > max(height) - 40)) + c(-1, 1), 1), 4000)]
  }
  log_evidence <- log_sum_exp(height) + log(diff(range(x)) / 3999)
  c(truth_on_grid(x, exp(height - max(height))), log_evidence = log_evidence)
}

expect_resolved <- function(y, shape, rate) {
  truth <- suppressWarnings(zoomed_posterior(y, shape, rate))
  fit <- quiet_tree(400, y, dirmult_prior(shape = shape, rate = rate))
  label <- paste(toString(dim(y)), "under", shape, rate)
  expect_lt(abs(fit$log_evidence - truth$log_evidence), 1e-5, label = label)
  expect_exact(p_of_mean(log(fit$concentration), truth$mean), label)
}

test_that("random tables under priors from flat to a spike agree with a grid", {
  set.seed(1)
  for (trial in random_trials(12, 1000)) {
    y <- random_table(ceiling(log_uniform(1, 300)), ceiling(log_uniform(1.5, 40)))
    shape <- log_uniform(0.3, 1e12)
    expect_resolved(y, shape, shape / log_uniform(0.01, 1e6))
  }
})

test_that("tables of up to 3,000 by 300 do too", {
  skip_unless_full_size()
  set.seed(1)
  expect_resolved(rdirmultinom(3000, 5000, rep(385 / 300, 300)), 1, 1e-4)
  for (trial in random_trials(2)) {
    expect_resolved(random_table(sample(500:3000, 1), sample(50:300, 1)), 1, 1e-4)
  }
})

test_that("a sharp posterior is drawn under the default prior", {
  skip_on_cran()
  set.seed(1)
  y <- t(apply(matrix(rgamma(3e5, 385 / 300), 1000), 1, function(p) rmultinom(1, 5000, p)))
  draws <- dirmult_fit(y, draws = 200, control = seeded())$concentration[[1]]
  expect_lt(abs(mean(draws) - 385), 4 * sd(draws))
  expect_lt(sd(draws), 2)
})

test_that("as a prior narrows, the evidence tends to the likelihood at its centre", {
  set.seed(1)
  for (trial in random_trials(2, 200)) {
    y <- rdirmultinom(sample(5, 1), 20, rexp(sample(2:6, 1)))
    centre <- log_uniform(0.1, 1e4)
    limit <- suppressWarnings(concentration_loglik(y, centre))
    for (shape in 10^(5:12)) {
      fit <- quiet_tree(0, y, dirmult_prior(shape = shape, rate = shape / centre))
      expect_lt(abs(fit$log_evidence - limit), 500 / shape + 1e-7)
    }
    narrow <- function(x) dlnorm(x, log(centre), 1e-6, log = TRUE)
    fit <- quiet_tree(0, y, dirmult_prior(log_density = narrow))
    expect_lt(abs(fit$log_evidence - limit), 1e-7)
  }
  spike <- rdirmult_direct(0, paper_1, dirmult_prior(shape = 1e9, rate = 1e9))
  expect_equal(spike$log_evidence, -6.97587613975, tolerance = 1e-8)
})

test_that("the least shape is proper on rows of one category", {
  y <- diag(c(5, 7, 9))
  # All the mass is near a concentration of 0, where each row is one draw from the proportions.
  for (prior in list(
    dirmult_prior(shape = 1e-8),
    dirmult_prior(log_density = function(x) dgamma(x, 1e-8, log = TRUE))
  )) {
    fit <- dirmult_fit(y, prior = prior, draws = 2000, control = seeded())
    expect_equal(fit$log_evidence, log(1 / 60), tolerance = 1e-6)
    expect_exact(p_of_uniforms(pbeta(fit$proportions[[1]][, 1], 2, 4)))
  }
})

test_that("the likelihood of huge counts is within 1e-4, or is refused", {
  expect_limit_error(concentration_loglik(rbind(c(3e11, 7e11)), c(10, Inf)), "from Inf up")
  set.seed(1)
  errors <- vapply(random_trials(40, 2500), function(trial) {
    y <- round(log_uniform(1e7, 1e12) * rbind(c(1, runif(1, 0.1, 1))))
    concentration <- log_uniform(1e6, 1e13)
    share <- y[1] / sum(y)
    step <- sqrt(share * (1 - share) * (1 / concentration + 1 / sum(y))) / 2
    p <- share + step * -18:18
    truth <- log(step * sum(ddirmultinom(y[rep(1, 37), ], concentration * cbind(p, 1 - p))))
    tryCatch(
      concentration_loglik(y, concentration) - truth,
      perfectsampling_limit_error = function(error) NA
    )
  }, 0)
  expect_lt(max(abs(errors), na.rm = TRUE), 1e-4)
  expect_lt(mean(is.na(errors)), 0.5)
})

test_that("an infinite density is named with its place, but a pole is integrated", {
  draw <- function(f) rdirmult_direct(1, paper_1, dirmult_prior(log_density = f))
  expect_input_error(draw(function(w) log(w^5) - w), "is Inf at concentration .*overflow")
  expect_input_error(draw(function(w) ifelse(w > 2 & w < 3, Inf, -w)), "Inf at concentration 2")
  # The law of 1 + sign(u) |u|^1.5, for u uniform on (-1, 1), has a pole on a panel's end.
  pole <- function(w) ifelse(w < 2, -log(abs(w - 1)) / 3, -Inf)
  likelihood <- function(u) exp(concentration_loglik(paper_1, 1 + sign(u) * abs(u)^1.5))
  expect_equal(
    draw(pole)$log_evidence, log(integrate(likelihood, -1, 1, rel.tol = 1e-9)$value / 2),
    tolerance = 1e-7
  )
})

test_that("a multinomial table of 1e10 counts is drawn, with the evidence of a quadrature", {
  set.seed(1)
  y <- cbind(rpois(6, 5e8), rpois(6, 1.2e9))
  share <- sum(y[, 1]) / sum(y)
  log_likelihood <- function(omega) {
    step <- sqrt(share * (1 - share) * (1 / (6 * omega) + 1 / sum(y))) / 2
    p <- rep(share + step * -18:18, each = 6)
    terms <- ddirmultinom(y[rep(1:6, 37), ], omega * cbind(p, 1 - p), log = TRUE)
    log(step) + log_sum_exp(colSums(matrix(terms, 6)))
  }
  x <- seq(12, 70, 0.25)
  height <- vapply(exp(x), log_likelihood, 0) + x - 1.5 * log1p(exp(x)) - log(2)
  fit <- rdirmult_direct(2000, y, dirmult_weak_prior(1), seeded())
  expect_lt(abs(fit$log_evidence - log_sum_exp(height) - log(0.25)), 1e-4)
  expect_exact(p_of_draws(log(fit$concentration), truth_on_grid(x, exp(height - max(height)))))
})
