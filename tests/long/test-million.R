# A million draws against each oracle, at block sizes where many blocks fail.

million <- 1e6

dirmult_case <- function(sampler, y, prior = dirmult_prior(), ...) {
  list(sampler = sampler, y = y, prior = prior, settings = list(...))
}

wide_prior <- dirmult_prior(shape = 0.5, rate = 0.1)
dirmult_cases <- list(
  "direct, paper's table" = dirmult_case(rdirmult_direct, paper_2),
  "direct, wide prior" = dirmult_case(rdirmult_direct, diag(c(3, 3)), wide_prior),
  "direct, firm prior" = dirmult_case(rdirmult_direct, paper_2, dirmult_prior(1, 50, 2)),
  "joint, paper's table" = dirmult_case(rdirmult_perfect, paper_2, block_size = 8),
  "joint, wide prior" = dirmult_case(rdirmult_perfect, diag(c(3, 3)), wide_prior, block_size = 2),
  "joint, long cells" = dirmult_case(
    rdirmult_perfect, rbind(c(400, 3), c(40, 150)), block_size = 14
  ),
  componentwise = dirmult_case(
    rdirmult_perfect, rbind(c(3, 1)), block_size = 2, update = "componentwise"
  ),
  doubling = dirmult_case(rdirmult_perfect, rbind(c(3, 1)), block_size = 2, protocol = "doubling")
)

for (name in names(dirmult_cases)) {
  test_that(paste("the Dirichlet-multinomial sampler agrees with the oracle:", name), {
    case <- dirmult_cases[[name]]
    truth <- dirmult_oracle(case$y, case$prior, grid = seq(-60, 12, by = 0.002))
    arguments <- c(list(million, case$y, case$prior, control = seeded()), case$settings)
    fit <- do.call(case$sampler, arguments)
    expect_reported(paste("million:", name), p_of_dirmult(fit, truth))
  })
}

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
