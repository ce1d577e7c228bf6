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

test_that("a function gives the same weights as the prior it describes", {
  by_function <- reweight(wide_fit, function(concentration, proportions) {
    dgamma(concentration, 5, log = TRUE) + dbeta(proportions[1], 3, 2, log = TRUE)
  })
  by_prior <- reweight(wide_fit, dirmult_prior(c(3, 2)))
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
  expect_input_error(reweight(wide_fit, function(...) NaN), "draw 1")
  expect_input_error(reweight(wide_fit, function(...) -Inf), "zero at every draw")
  expect_input_error(reweight(wide_fit, function(a, b) b), "one log density")
  expect_input_error(reweight(wide_fit, function(a) 0), "prior.*failed")
  expect_input_error(reweight(wide_fit, 3), "function")
})
