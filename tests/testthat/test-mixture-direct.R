test_that("two and three weights agree with quadrature", {
  set.seed(1)
  for (case in list(
    list(normal_mixture(30, 0:2), c(2, 1, 1)), list(normal_mixture(300, c(0, 0.5, 1)), 1),
    list(normal_mixture(50, c(0, 0.1)), c(1, 3.5)), list(normal_mixture(1, 0:1), 1)
  )) {
    fit <- rmixweights_direct(20000, case[[1]], case[[2]], control = seeded())
    expect_exact(p_of_draws(fit$weights[, 1], mixture_oracle(case[[1]], case[[2]], 300)))
  }
})

test_that("awkward components agree with a sum over allocations, and so does the evidence", {
  set.seed(1)
  plain <- normal_mixture(6, 0:2)
  for (case in list(
    absent = list(cbind(0, plain), 1), identical = list(plain[, c(1, 2, 1, 3)], c(0.4, 1, 0.8, 2)),
    nearly = list(cbind(plain[, 2] * (1 + 1e-12 * rnorm(6)), plain), 1),
    wide = list(normal_mixture(3, 1:9 / 3), 1), repeated = list(plain[c(1, 1, 1, 2, 2), ], 1.5),
    inactive = list(cbind(plain[, 1] / 30, plain), c(0.2, 1, 1, 1)),
    sure = list(rbind(diag(3), plain[1:3, ]), 0.3), flat = list(matrix(2, 4, 3), 1:3)
  )) {
    truth <- allocation_oracle(case[[1]], case[[2]])
    fit <- rmixweights_direct(20000, case[[1]], case[[2]], control = seeded())
    expect_exact(p_of_draws(fit$weights[, 1], truth))
    expect_lt(abs(fit$log_evidence - truth$log_evidence), 5 * fit$log_evidence_se + 1e-9)
    expect_equal(unname(component_probabilities(fit)[, 1]), truth$first, tolerance = 0.03)
  }
})

test_that("the direct sampler and the chains agree", {
  set.seed(1)
  likelihood <- normal_mixture(200, 0:4)
  direct <- rmixweights_direct(5000, likelihood, control = seeded())$weights
  chain <- rmixweights_perfect(sized(150, 1000), likelihood, bounds = "auto", control = seeded(2))
  for (k in 1:5) expect_exact(p_of_two_samples(direct[, k], chain$weights[, k]))
})

test_that("log likelihoods far below the range of doubles shift the evidence alone", {
  plain <- rmixweights_direct(50, small_likelihood, control = seeded())
  logs <- rmixweights_direct(50, log(small_likelihood) - 1e5, log = TRUE, control = seeded())
  expect_equal(logs$weights, plain$weights)
  expect_equal(logs$log_evidence + 4e5, plain$log_evidence)
})

test_that("the chains hand over when they would be slow, unless they were asked for", {
  set.seed(1)
  likelihood <- normal_mixture(1000, 1:10 / 2)
  expect_message(fit <- rmixweights_perfect(20, likelihood, control = seeded()), "_direct")
  expect_identical(fit$weights, rmixweights_direct(20, likelihood, control = seeded())$weights)
  expect_identical(fit$block_size, NA_real_)
  expect_limit_error(rmixweights_perfect(1, likelihood, bounds = "exact"), "_direct")
  expect_silent(rmixweights_perfect(20, small_likelihood))
})

test_that("what is out of reach is said, with the rate or the way out", {
  set.seed(1)
  expect_limit_error(rmixweights_direct(1, normal_mixture(50, 0:2), 0.5), "rmixweights_perfect")
  if (is_full_size()) {
    expect_limit_error(rmixweights_direct(1, normal_mixture(400, 1:150 / 2)), "proposal")
  }
})

# Every allocation of the observations, with each component's mean integrated out. `total` is the
# sum of the means and `height` the density at 0, which do not depend on the labels.
unknown_means_oracle <- function(x, k, sd, prior_mean, prior_sd, prior) {
  allocations <- as.matrix(expand.grid(rep(list(seq_len(k)), length(x))))
  by_component <- function(value) {
    vapply(seq_len(k), function(j) drop((allocations == j) %*% value), allocations[, 1] + 0)
  }
  sizes <- by_component(x^0)
  precision <- sizes / sd^2 + 1 / prior_sd^2
  centre <- (by_component(x) / sd^2 + prior_mean / prior_sd^2) / precision
  log_mass <- rowSums(
    lgamma(sizes + prior) - lgamma(prior) - log(precision * prior_sd^2) / 2 +
      (precision * centre^2 - prior_mean^2 / prior_sd^2) / 2
  ) + sum(dnorm(x, 0, sd, log = TRUE)) + lgamma(k * prior) - lgamma(length(x) + k * prior)
  mass <- proportions(exp(log_mass - max(log_mass)))
  total <- sum(mass * rowSums(centre))
  weights <- (sizes + prior) / (length(x) + k * prior)
  list(
    total = list(
      mean = total, sd = sqrt(sum(mass * (rowSums(1 / precision) + (rowSums(centre) - total)^2)))
    ),
    height = sum(mass * weights * dnorm(0, centre, sqrt(sd^2 + 1 / precision))),
    log_evidence = max(log_mass) - log(max(mass))
  )
}

test_that("unknown means agree with a sum over all allocations", {
  x <- c(-2.1, 0.3, 4.2, -1.4, 3.1, 0.2, 9, 5.5, -0.6, 2)
  for (case in list(
    list(x, 2, 1.5, 1, 4, 1), list(x, 2, 0.2, -3, 50, 0.1), list(x[1:9], 3, 1, 0, 5, 3),
    list(x[1:8], 3, 2, 10, 3, 0.5), list(x[1:6], 4, 1.5, 0, 3, 1), list(1, 2, 1, 0, 1, 1)
  )) {
    truth <- do.call(unknown_means_oracle, case)
    fit <- do.call(rmixnormal_direct, c(20000, case, list(seeded())))
    expect_true(all(diff(t(fit$means)) >= 0))
    expect_exact(c(
      p_of_draws(rowSums(fit$means), truth$total), p_of_evidence(fit, truth$log_evidence),
      p_of_mean(rowSums(fit$weights * dnorm(0, fit$means, case[[3]])), truth$height)
    ))
  }
})

test_that("every box bounds the posterior, however wide it is and however seldom drawn", {
  set.seed(1)
  for (trial in random_trials(20, 40)) {
    x <- rnorm(sample(c(3, 30, 200), 1), sample(c(-20, 0, 2, 60), 200, TRUE))
    model <- normal_mixture_model(
      x, sample(2:4, 1), 10^runif(1, -1, 1), rnorm(1, 0, 20), 10^runif(1, 0, 2), 10^runif(1, -1, 1)
    )
    sampler <- normal_mixture_sampler(model)
    sampler$spec$capacity <- sample(c(100, 300, 3000), 1)
    cover <- run_to_end(list(call = call_cover, spec = sampler$spec), seeded(), list(count = 0))
    cover$cumulative <- seq_along(cover$cumulative) / length(cover$cumulative)
    sampler$spec <- c(sampler$spec, cover[c("boxes", "cumulative", "log_mass")])
    trials <- run_to_end(sampler, seeded(trial), list(task = "trial", count = 10000))
    expect_lt(max(trials$log_chance), 1e-6)
  }
})

test_that("a normal mixture has its methods, and finds the geyser's two waits", {
  fit <- rmixnormal_direct(500, faithful["waiting"], 2, 6, 70, 20, control = seeded())
  expect_equal(unname(colMeans(fit$means)), c(54.6, 80.1), tolerance = 0.005)
  expect_equal(ncol(as.matrix(fit)), 4)
  expect_output(print(fit), "evidence")
  expect_true(draws_a_plot(plot(fit)))
  chances <- component_probabilities(fit)
  expect_equal(rowSums(chances), rep(1, 272))
  expect_equal(colMeans(chances), colMeans(fit$weights), tolerance = 0.01)
})

test_that("normal mixtures past the limits, and bad data, are refused", {
  expect_limit_error(rmixnormal_direct(1, 1:9, 5, 1, 0, 1), "four")
  expect_limit_error(rmixnormal_direct(1, 1:1001, 4, 1, 0, 1), "1,000")
  expect_limit_error(rmixnormal_direct(1, 1e7, 2, 1, 0, 1), "unit")
  expect_input_error(rmixnormal_direct(1, c(1, NA), 2, 1, 0, 1), "position 2")
  expect_input_error(rmixnormal_direct(1, 1:9, 2), "`sd` is missing")
})

test_that("an absent component does not upset the search for an envelope", {
  likelihood <- outer(faithful$eruptions, c(2, 4.5, 50), dnorm, sd = 0.25)
  fit <- rmixweights_direct(5000, likelihood, control = seeded())
  expect_exact(p_of_uniforms(pbeta(fit$weights[, 3], 1, 274)))
  set.seed(1)
  for (trial in random_trials(8, 100)) {
    size <- sample(20:300, 1)
    fit <- rmixweights_direct(200, cbind(normal_mixture(size, c(0, runif(1, 1, 6))), 0))
    expect_exact(p_of_uniforms(pbeta(fit$weights[, 3], 1, size + 2), 5))
  }
})

test_that("the evidence's error allows for proposals too rare to have been tried", {
  likelihood <- cbind(small_likelihood[, 1], small_likelihood[, 1] * c(0.3, 0.9, 0.5, 0.1))
  truth <- allocation_oracle(likelihood, c(1, 0.001))$log_evidence
  expect_exact(vapply(1:20, function(seed) {
    p_of_evidence(rmixweights_direct(0, likelihood, c(1, 0.001), control = seeded(seed)), truth)
  }, 0))
})

# The sampler with its envelope, and the `log_mass` of that.
enveloped <- function(likelihood) {
  model <- mixture_model(likelihood, 1)
  mixture <- reduced_mixture(model$likelihood, model$prior)
  envelope <- best_envelope(mixture, function(envelope) TRUE, unlimited_run())
  spec <- list(components = colnames(model$likelihood), prior = model$prior)
  list(
    call = call_mixture_direct, spec = c(spec, envelope_spec(envelope, mixture)),
    log_mass = envelope$log_mass
  )
}

log_chances_of <- function(sampler, count) {
  run_to_end(sampler, seeded(), list(task = "trial", count = count))$log_chance
}

test_that("the envelope touches the posterior from above, and has the mass that it claims", {
  set.seed(1)
  for (likelihood in list(small_likelihood, normal_mixture(7, 0:1), normal_mixture(7, 0:2))) {
    sampler <- enveloped(likelihood)
    chances <- exp(log_chances_of(sampler, 3e5))
    expect_lt(max(chances), 1)
    expect_gt(max(chances), 0.9)
    rate <- exp(allocation_oracle(likelihood, 1)$log_evidence - sampler$log_mass)
    expect_exact(p_of_mean(chances, rate))
    expect_biased(p_of_mean(pmin(1.03 * chances, 1), rate))
  }
})

test_that("an envelope that is 3% too low stops the run", {
  sampler <- enveloped(small_likelihood)
  lift <- 1.03 / exp(max(log_chances_of(sampler, 1e4)))
  sampler$spec$rows <- sampler$spec$rows * lift^(1 / sum(sampler$spec$row_weight))
  expect_limit_error(log_chances_of(sampler, 1e4), "cannot be resolved")
  expect_limit_error(
    run_to_end(sampler, seeded(), c(rejection_task(), count = 1e4)), "cannot be resolved"
  )
})
