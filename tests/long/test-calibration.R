# Simulation-based calibration: with parameters from the prior and data from the model, the rank of
# the truth among exact draws is uniform. Sizes and priors are random too.

draws_each <- 19

# `simulate_case` returns the `truth`, and a matrix of `draws` with a column for each element of it.
p_of_calibration <- function(cases, simulate_case) {
  set.seed(1)
  ranks <- replicate(cases, {
    case <- simulate_case()
    below <- colSums(sweep(case$draws, 2, case$truth, `<`))
    ties <- colSums(sweep(case$draws, 2, case$truth, `==`))
    1 + below + floor(runif(length(ties)) * (ties + 1))
  })
  apply(ranks, 1, p_of_shares, rep(1 / (draws_each + 1), draws_each + 1))
}

dirmult_case <- function(sampler, largest_total, firmness = 1, rates = c(-0.5, 0.7),
                         own_prior = NULL) {
  function() {
    k <- sample(2:6, 1)
    totals <- ceiling(largest_total^runif(sample(6, 1)))
    delta <- 10^runif(k, -1, 0.5)
    shape <- runif(1, 0.3, firmness * (sum(delta) + length(totals)))
    rate <- 10^runif(1, rates[1], rates[2])
    prior <- dirmult_prior(delta, shape, rate)
    omega <- rgamma(1, shape, rate)
    if (identical(own_prior, "weak")) {
      prior <- dirmult_weak_prior(delta)
      omega <- 1 / runif(1)^2 - 1
    }
    if (identical(own_prior, "lomax")) {
      prior <- dirmult_prior(delta, log_density = lomax_prior$log_density)
      omega <- 8 * (runif(1)^(-1 / 5) - 1)
    }
    alpha <- omega * proportions(rgamma(k, delta))
    y <- rdirmultinom(length(totals), totals, alpha)
    fit <- suppressWarnings(sampler(draws_each, y, prior), classes = "perfectsampling_warning")
    # The likelihood looks at all the alphas and the data at once.
    features <- function(alpha) c(sum(alpha), alpha[1], sum(ddirmultinom(y, alpha, log = TRUE)))
    list(truth = features(alpha), draws = t(apply(unname(fit$alpha), 1, features)))
  }
}

joint <- function(...) rdirmult_perfect(..., update = "joint")
componentwise <- function(...) rdirmult_perfect(..., update = "componentwise")
doubling <- function(...) rdirmult_perfect(..., protocol = "doubling")

# The number of cases, and how to make one.
dirmult_cases <- list(
  direct = list(10000, dirmult_case(rdirmult_direct, 1e6, firmness = 5, rates = c(-3, 1))),
  joint = list(5000, dirmult_case(joint, 300)),
  componentwise = list(1000, dirmult_case(componentwise, 20)),
  doubling = list(1000, dirmult_case(doubling, 20)),
  "log density" = list(500, dirmult_case(componentwise, 10, own_prior = "lomax")),
  "tree, log density" = list(2000, dirmult_case(rdirmult_direct, 1e4, own_prior = "lomax")),
  "tree, weak prior" = list(3000, dirmult_case(rdirmult_direct, 1e6, own_prior = "weak"))
)

for (name in names(dirmult_cases)) {
  test_that(paste("the Dirichlet-multinomial sampler is calibrated:", name), {
    expect_reported(paste("calibration:", name), do.call(p_of_calibration, dirmult_cases[[name]]))
  })
}

for (bounds in c("auto", "exact", "interval")) {
  test_that(paste("the mixture sampler is calibrated:", bounds), {
    expect_reported(paste("calibration: mixture,", bounds), p_of_calibration(3000, function() {
      r <- sample(2:4, 1)
      prior <- 10^runif(r, -0.5, 0.5)
      weights <- proportions(rgamma(r, prior))
      means <- seq_len(r) * runif(1, if (bounds == "interval") 2.5 else 0.7, 4)
      x <- rnorm(sample(60, 1), sample(means, 60, TRUE, weights))
      fit <- rmixweights_perfect(draws_each, outer(x, means, dnorm), prior, bounds = bounds)
      list(truth = weights[1:2], draws = fit$weights[, 1:2])
    }))
  })
}

test_that("the direct sampler of weights is calibrated", {
  expect_reported("calibration: weights, direct", p_of_calibration(3000, function() {
    r <- sample(2:12, 1)
    prior <- pmax(10^runif(r, -0.5, 0.7), 1)
    weights <- proportions(rgamma(r, prior))
    means <- seq_len(r) * runif(1, 0.3, 3)
    x <- rnorm(sample(300, 1), sample(means, 300, TRUE, weights))
    fit <- rmixweights_direct(draws_each, outer(x, means, dnorm), prior)
    list(truth = weights[1:2], draws = fit$weights[, 1:2])
  }))
})

test_that("the sampler of unknown means is calibrated", {
  expect_reported("calibration: unknown means", p_of_calibration(2000, function() {
    k <- sample(2:3, 1)
    prior <- 10^runif(1, -0.5, 0.7)
    prior_sd <- 10^runif(1, 0, 1)
    weights <- proportions(rgamma(k, prior))
    means <- sort(rnorm(k, 2, prior_sd))
    x <- rnorm(sample(60, 1), sample(means, 60, TRUE, weights), 0.8)
    fit <- rmixnormal_direct(draws_each, x, k, 0.8, 2, prior_sd, prior)
    list(truth = c(means[1:2], weights[1]), draws = cbind(fit$means[, 1:2], fit$weights[, 1]))
  }))
})

test_that("the hidden Markov sampler is calibrated", {
  for (update in c("path", "site")) {
    name <- paste("calibration: hidden Markov,", update)
    expect_reported(name, p_of_calibration(3000, function() {
      # The density q12 + q21 is an equal mixture of two products of betas.
      stay <- sample(c(rbeta(1, 1, 2), runif(1)))
      likelihood <- normal_hmm(
        sample(60, 1), runif(1, 0.3, if (update == "site") 0.5 else 1.5), stay
      )
      list(truth = stay, draws = rhmm_perfect(draws_each, likelihood, update = update)$transition)
    }))
  }
})
