# A million draws against each oracle, at block sizes where many blocks fail.

million <- 1e6

test_that("the Dirichlet-multinomial samplers agree with the oracle", {
  y <- diag(c(3, 3))
  prior <- dirmult_prior(shape = 0.5, rate = 0.1)
  check <- function(name, y, prior, sampler, ...) {
    truth <- dirmult_oracle(y, prior, grid = seq(-60, 12, by = 0.002))
    expect_reported(name, p_of_dirmult(sampler(million, y, prior, ..., control = seeded()), truth))
  }
  check("million: direct, paper's table", paper_2, dirmult_prior(), rdirmult_direct)
  check("million: direct, wide prior", y, prior, rdirmult_direct)
  check(
    "million: direct, firm prior", paper_2, dirmult_prior(shape = 50, rate = 2), rdirmult_direct
  )
  check("million: joint, paper's table", paper_2, dirmult_prior(), rdirmult_perfect, 8)
  check("million: joint, wide prior", y, prior, rdirmult_perfect, 2)
  check(
    "million: joint, long cells", rbind(c(400, 3), c(40, 150)), dirmult_prior(), rdirmult_perfect,
    14
  )
  small <- rbind(c(3, 1))
  check("million: componentwise", small, dirmult_prior(), rdirmult_perfect, 2, "componentwise")
  check("million: doubling", small, dirmult_prior(), rdirmult_perfect, 2, protocol = "doubling")
})

test_that("the convolution tree agrees with the oracle", {
  check <- function(name, y, prior) {
    truth <- dirmult_oracle(y, prior, grid = seq(-39.999, 49.999, by = 0.002))
    expect_reported(name, p_of_any_prior(by_tree(million, y, prior), truth))
  }
  two_modes <- function(x) log(0.95 * dlnorm(x, -1, 0.1) + 0.05 * dlnorm(x, 5, 0.5))
  check("million: tree, weak prior", cbind(paper_2, c(1, 0), 0, c(7, 1)), dirmult_weak_prior(0.5))
  check("million: tree, two modes", paper_2, dirmult_prior(log_density = two_modes))
})

test_that("the count chains agree with their oracles", {
  set.seed(1)
  likelihood <- normal_mixture(20, 0:2)
  truth <- mixture_oracle(likelihood, size = 1000)
  for (bounds in c("auto", "exact", "interval")) {
    fit <- rmixweights_perfect(
      million, likelihood, block_size = 4, bounds = bounds, control = seeded()
    )
    expect_reported(paste("million: mixture,", bounds), p_of_draws(fit$weights[, 1], truth))
  }
  fit <- rmixweights_perfect(
    million, likelihood, block_size = 4, control = seeded(), threshold = 500
  )
  expect_reported("million: mixture, threshold", p_of_draws(fit$weights[, 1], truth))
  likelihood <- normal_hmm(20, 0.6)
  truth <- hmm_oracle(likelihood, size = 1000)
  for (update in c("path", "site")) {
    size <- if (update == "path") 2 else 4
    fit <- rhmm_perfect(million, likelihood, block_size = size, update = update, control = seeded())
    expect_reported(paste("million: hidden Markov,", update), p_of_hmm(fit$transition, truth))
  }
})

test_that("the Ising samplers agree with enumeration on 16 sites", {
  graph <- ising_grid(4, torus = TRUE)
  field <- rep(c(0.1, 0, -0.05, 0), 4)
  law <- ising_oracle(graph, field, 0.3)
  for (method in c("cftp", "fill", "cluster")) {
    fit <- rising_perfect(million, graph, field, 0.3, method = method, control = seeded())
    expect_reported(
      paste("million: Ising,", method), p_of_shares(configuration_number(fit$spins), law)
    )
  }
  for (method in c("cftp", "fill")) {
    fit <- rising_perfect(
      million, graph, field, 0.3, method = method, control = seeded(), scan = "random"
    )
    expect_reported(
      paste("million: Ising, random scan,", method),
      p_of_shares(configuration_number(fit$spins), law)
    )
  }
})

test_that("finite chains agree with their stationary vector", {
  set.seed(1)
  transition <- random_transition(12)
  cases <- list(
    list("cftp"), list("read_once", block_size = 8), list("fill"),
    list("fill", algorithm = "extend")
  )
  for (settings in cases) {
    fit <- do.call(
      rchain_perfect, c(list(million, finite_chain(transition), control = seeded()), settings)
    )
    expect_reported(
      paste("million: finite,", fit$method), p_of_shares(fit$states, stationary_vector(transition))
    )
  }
})
