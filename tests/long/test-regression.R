# betabinom_fit() on many problems.

test_that("the truth's rank among the draws is uniform", {
  set.seed(1)
  x <- cbind(rep(0:1, 6), exp(seq(-2, 2, length.out = 12)))
  sds <- 2.5 / c(1, 2 * sd(x[, 2]))
  ranks <- replicate(4000, {
    slopes <- rnorm(2, 0, sds)
    beta <- c(rnorm(1, 0, 10) - sum(slopes * colMeans(x)), slopes)
    eta <- drop(cbind(1, x) %*% beta)
    precision <- runif(1)^-2 - 1
    n <- ceiling(10^runif(12, 0, 5))
    # By logs of gamma variates, since tiny shapes defeat rbeta().
    log_gamma <- function(shape) log(rgamma(12, shape + 1)) - rexp(12) / shape
    odds <- log_gamma(precision * (1 + exp(eta))) - log_gamma(precision * (1 + exp(-eta)))
    fit <- fit_problem(list(x = x, y = rbinom(12, n, plogis(odds)), n = n), draws = 19)
    rowSums(t(cbind(fit$beta[, , 1], fit$precision)) < c(beta, precision))
  })
  expect_reported("Regression: ranks of the truth", apply(ranks + 1, 1, p_of_shares, rep(0.05, 20)))
})

test_that("100,000 draws agree with importance sampling on random problems", {
  set.seed(1)
  p <- replicate(20, p_of_regression(random_regression(), 1e5, 1e5), simplify = FALSE)
  expect_reported("Regression: 20 random problems", unlist(p))
})

test_that("none of 500 random designs stalls", {
  set.seed(1)
  proposals <- replicate(
    500, mean(fit_problem(random_regression(samples = sample(8:200, 1)))$proposals)
  )
  cat(sprintf("\nproposals a draw: median %.1f, most %.1f ", median(proposals), max(proposals)))
  expect_lt(max(proposals), 100)
})

test_that("a rare Poisson category in 15,000 deep samples is drawn without much waste", {
  set.seed(1)
  n <- ceiling(1e7 * exp(rnorm(15000, sd = 0.3)))
  problem <- list(x = cbind(rep(0:1, 7500)), y = rbinom(15000, n, 2e-7), n = n)
  expect_lt(mean(fit_problem(problem, draws = 50)$proposals), 20)
})
