test_that("bad parameters are refused", {
  expect_input_error(dirmult_prior(delta = c(1, 0)), "delta")
  expect_input_error(dirmult_prior(shape = NA), "shape")
  expect_input_error(dirmult_prior(rate = 1:2), "rate")
  expect_input_error(dirmult_prior(shape = 2, log_density = identity), "not both")
  expect_input_error(dirmult_prior(rate = 2, concentration = 3), "not both")
  expect_input_error(dirmult_prior(concentration = 0), "concentration")
  expect_limit_error(dirmult_prior(delta = 1e-20), "limits")
  expect_input_error(rdirmult_direct(1, paper_1, dirmult_prior(1:3)), "3 values.*2 categories")
  expect_input_error(rdirmult_direct(1, paper_1, list(delta = 1)), "dirmult_prior")
  expect_output(print(dirmult_prior(0.5, 2, 3)), "Dirichlet\\(0.5\\).*Gamma\\(2, 3\\)")
})

test_that("a named delta is matched to the columns", {
  y <- cbind(a = c(3, 1), b = c(0, 4), c = 2)
  draw <- function(delta) rdirmult_direct(5, y, dirmult_prior(delta), seeded())
  expect_identical(draw(c(c = 3, a = 1, b = 2)), draw(c(1, 2, 3)))
  expect_input_error(draw(c(a = 1, b = 2, d = 3)), "\"c\"")
})

test_that("a gamma given as a log density gives the gamma's draws", {
  as_density <- dirmult_prior(log_density = function(x) dgamma(x, 3.5, 0.4, log = TRUE))
  draw <- function(prior) {
    rdirmult_perfect(100, paper_1, prior, 15, "componentwise", control = seeded())
  }
  expect_equal(draw(as_density)$alpha, draw(dirmult_prior(1, 3.5, 0.4))$alpha, tolerance = 1e-8)
})

test_that("results do not change with the variables behind a log density", {
  scale <- 1
  prior <- dirmult_prior(log_density = function(x) -x / scale)
  draw <- function(seed) rdirmult_perfect(200, paper_1, prior, 15, control = seeded(seed))
  fit <- draw(1)
  scale <- 1.5
  expect_input_error(c(fit, draw(2)), "one model")
  weighted <- reweight(fit, prior)
  rm(scale)
  expect_equal(weights(weighted), proportions(exp(fit$concentration / 3)), tolerance = 1e-10)
  expect_equal(reweight(fit, dirmult_prior(shape = 1))$ess, 200)
  for (result in list(fit, weighted)) {
    expect_output(print(result), "200 exact draws")
    expect_true(draws_a_plot(plot(result)))
  }
})

test_that("a table gives back its log density, and a bounded prior can be plotted", {
  omega <- 10^seq(-130, 130, 0.7)
  prior <- dirmult_model(paper_1, lomax_prior)$prior
  expect_equal(log_concentration_prior(prior, omega), prior$log_density(omega), tolerance = 1e-12)
  bounded <- dirmult_prior(log_density = function(x) dunif(x, 0, 5, log = TRUE))
  fit <- reweight(rdirmult_direct(2000, paper_1, control = seeded()), bounded)
  expect_equal(log_concentration_prior(fit$new_prior, c(1, 7)), c(-log(5), -Inf))
  expect_true(draws_a_plot(plot(fit)))
})

test_that("log densities that the chains cannot take are refused", {
  draw <- function(f) rdirmult_perfect(1, paper_1, dirmult_prior(log_density = f), 20)
  expect_s3_class(draw(function(x) dcauchy(x, log = TRUE)), "dirmult_draws")
  expect_input_error(draw(function(x) dgamma(x, 4.01, log = TRUE)), "Property 1.*direct")
  expect_input_error(draw(function(x) dlnorm(x, log = TRUE)), "Property 1.*direct")
  expect_input_error(draw(function(x) dnorm(x, 0, 50, log = TRUE)), "Property 1")
  expect_input_error(draw(function(x) -x - (x > 3)), "direct")
  spiked <- function(x) log_plus(-x, dlnorm(x, 3, 0.005, log = TRUE) - 1e9 * (abs(log(x) - 3) > 1))
  expect_input_error(draw(spiked), "Property 1")
  expect_input_error(draw(function(x) dunif(x, 0, 100, log = TRUE)), "-Inf.*direct")
  expect_input_error(draw(function(x) -log(x)), "not a proper prior")
  expect_input_error(draw(function(x) 0), "one number for each")
  expect_input_error(draw(function(x) stop("no such thing")), "log_density.*no such thing")
})
