wide_fit <- rdirmult_direct(50000, paper_2, dirmult_prior(shape = 2, rate = 0.5), seeded())

test_that("weighted summaries agree with the oracle under the new prior", {
  log_normal <- dirmult_prior(log_density = function(x) dlnorm(x, 1, 0.5, log = TRUE))
  for (prior in list(dirmult_prior(c(3, 1.5), 12, 3), log_normal)) {
    truth <- dirmult_oracle(paper_2, prior)
    table <- summary(reweight(wide_fit, prior), level = 0.7)[c("concentration", "alpha[1]"), ]
    z <- (table$mean - c(truth$concentration$mean, truth$alpha$mean)) / table$mcse
    expect_exact(2 * pnorm(-abs(z)))
    expect_equal(table$sd, c(truth$concentration$sd, truth$alpha$sd), tolerance = 0.02)
    expect_equal(
      unlist(table[1, c("lower", "median", "upper")], use.names = FALSE), truth$concentration$cuts,
      tolerance = 0.02
    )
  }
})

few_draws <- take_draws(wide_fit, 1:2000)

test_that("a function gives the same weights as the prior it describes", {
  by_function <- reweight(few_draws, function(concentration, proportions) {
    dgamma(concentration, 5, log = TRUE) + dbeta(proportions[1], 3, 2, log = TRUE)
  })
  by_prior <- reweight(few_draws, dirmult_prior(c(3, 2)))
  expect_equal(weights(by_function), weights(by_prior))
  expect_equal(by_prior$ess, 1 / sum(weights(by_prior)^2))
  expect_equal(coef(by_prior), colSums(weights(by_prior) * by_prior$alpha))
})

test_that("weights are relative to the prior of the draws", {
  back <- reweight(reweight(wide_fit, dirmult_prior()), dirmult_prior(shape = 2, rate = 0.5))
  expect_equal(back$ess, 50000)
  expect_equal(weights(back), weights(wide_fit))
})

test_that("unreliable weights give a warning, and loo gives Pareto k", {
  expect_warning(
    far <- reweight(wide_fit, dirmult_prior(shape = 300, rate = 5)), "unreliable",
    class = "perfectsampling_warning"
  )
  expect_output(print(far), "unreliable")
  skip_if_not_installed("loo")
  expect_gt(far$pareto_k, 0.7)
  expect_lt(reweight(wide_fit, dirmult_prior(shape = 2, rate = 0.45))$pareto_k, 0.5)
})

test_that("bad priors are explained", {
  expect_input_error(reweight(few_draws, function(...) NaN), "draw 1")
  expect_input_error(reweight(few_draws, function(...) -Inf), "zero at every draw")
  expect_input_error(reweight(few_draws, function(a, b) b), "one log density")
  expect_input_error(reweight(few_draws, function(a) 0), "prior.*failed")
  expect_input_error(reweight(few_draws, 3), "function")
})

test_that("proportions that underflowed still get their right weight", {
  y <- cbind(paper_1, c(3, 8), 0)
  prior <- function(last) dirmult_prior(c(1, 1, 1, last), shape = 2)
  fit <- rdirmult_direct(2e5, y, prior(5e-4), seeded())
  expect_gt(mean(fit$proportions[, 4] == 0), 0.5)
  row <- summary(reweight(fit, prior(1e-3)))["proportions[4]", ]
  truth <- dirmult_oracle(y[, 4:1], dirmult_prior(c(1e-3, 1, 1, 1), shape = 2))$proportion$mean
  expect_exact(2 * pnorm(-abs(row$mean - truth) / row$mcse))
  # The mean above is too noisy to see a small bias, and this chance is not.
  is_tiny <- fit$proportions[, 4] < least_proportion
  chance <- sum(weights(reweight(fit, prior(1e-3)))[is_tiny])
  expect_equal(chance, least_proportion^1e-3, tolerance = 0.02)
  expect_input_error(
    reweight(fit, function(concentration, proportions) 0), "too small for a double"
  )
})

test_that("the Monte Carlo error of weighted draws is their spread over runs", {
  rows <- vapply(random_trials(100, 300), function(seed) {
    fit <- rdirmult_direct(400, paper_1, dirmult_prior(shape = 2, rate = 0.4), seeded(seed))
    weighted_summary(fit$concentration, proportions(exp(-2 * fit$concentration)), numeric())
  }, numeric(3))
  expect_exact(p_of_mean((rows[1, ] - mean(rows[1, ]))^2, mean(rows[3, ]^2)))
})

test_that("Pareto k is judged by loo's threshold for the number of draws", {
  is_unreliable <- function(n, k) {
    has_unreliable_weights(list(steps = numeric(n), ess = n, pareto_k = k))
  }
  expect_equal(c(is_unreliable(100, 0.49), is_unreliable(100, 0.51)), c(FALSE, TRUE))
  expect_equal(c(is_unreliable(1e5, 0.69), is_unreliable(1e5, 0.71)), c(FALSE, TRUE))
})
