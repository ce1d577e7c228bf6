eliminated <- function(n, ...) rising_perfect(n, ..., method = "elimination", control = seeded())

all_states <- function(sites, responses) as.matrix(expand.grid(rep(list(responses), sites)))

energies <- function(x, graph, thresholds) -rowSums((x %*% graph) * x) / 2 - drop(x %*% thresholds)

test_that("the law and the partition function agree with enumeration, for any signs", {
  set.seed(1)
  for (trial in 1:30) {
    sites <- sample(12, 1)
    graph <- random_graph(sites, -2, 2) * (random_graph(sites, 0, 1) > runif(1, 0, 0.7))
    thresholds <- rnorm(sites)
    beta <- runif(1, -1.5, 1.5)
    responses <- list(0:1, c(-1, 1), c(-0.3, 1.7))[[1 + trial %% 3]]
    fit <- eliminated(5000, graph, thresholds, beta, responses)
    mass <- exp(-beta * energies(all_states(sites, responses), graph, thresholds))
    expect_equal(fit$log_partition, log(sum(mass)), tolerance = 1e-12)
    expect_exact(p_of_shares(configuration_number(fit$spins), proportions(mass)))
  }
})

test_that("tied ground states keep their shares at any temperature", {
  triangle <- 0.3 * (diag(3) - 1)
  for (beta in c(1e3, 1e18, 1e100)) {
    fit <- eliminated(6000, triangle, beta = beta)
    expect_exact(p_of_shares(configuration_number(fit$spins), c(0, rep(1, 6), 0) / 6))
    expect_equal(fit$log_partition, 0.3 * beta + log(6))
  }
})

test_that("long trees, ladders and narrow grids are within reach", {
  set.seed(1)
  size <- sized(10000, 50000)
  parent <- ceiling(runif(size - 1)^3 * seq_len(size - 1))
  coupling <- rnorm(size - 1)
  tree <- Matrix::sparseMatrix(parent, 2:size, x = coupling, dims = c(size, size), symmetric = TRUE)
  expect_equal(eliminated(1, tree)$log_partition, log(2) + sum(log(2 * cosh(coupling))))
  across <- eliminated(1, ising_grid(9, 300), 0.1, 0.6)
  expect_equal(eliminated(1, ising_grid(300, 9), 0.1, 0.6)$log_partition, across$log_partition)
  n <- sized(400, 2000)
  cluster <- rising_perfect(n, ising_grid(8, 20), 0, 0.5, c(-1, 1), "cluster", seeded(2))
  expect_exact(p_of_two_samples(eliminated(n, ising_grid(8, 20), 0, 0.5)$energy, cluster$energy))
})

test_that("a graph that is too wide is refused, with its width", {
  expect_limit_error(eliminated(1, 1 - diag(40)), "width 39")
  expect_limit_error(eliminated(1, ising_grid(100)), "width 10[01]")
})

test_that("infinite thresholds pin sites under every method", {
  set.seed(1)
  graph <- random_graph(6)
  graph[2, ] <- graph[, 2] <- c(-0.5, 0, 0.4, -0.3, 0.7, 0.2)
  thresholds <- c(0.2, Inf, -0.1, 0, -Inf, 0.3)
  for (responses in list(0:1, c(-1, 1))) {
    states <- all_states(6, responses)
    energy <- energies(states, graph, replace(thresholds, c(2, 5), 0))
    mass <- exp(-energy) * (states[, 2] == 1 & states[, 5] < 1)
    for (method in c("cftp", "fill", "cluster", "elimination")) {
      fit <- rising_perfect(10000, graph, thresholds, 1, responses, method, seeded())
      expect_exact(p_of_shares(configuration_number(fit$spins), proportions(mass)))
      expect_equal(fit$energy, energy[configuration_number(fit$spins)])
      all_pinned <- rising_perfect(1, diag(2) - 1, c(Inf, -Inf), -1, responses, method)
      expect_equal(c(all_pinned$spins), responses)
    }
    expect_equal(fit$log_partition, log(sum(mass)))
  }
  expect_input_error(rising_perfect(1, graph, thresholds, beta = 0), "beta = 0")
})

test_that("a call without a method finds one that works, and says so", {
  set.seed(1)
  graph <- random_graph(20, -5, 5)
  expect_message(fit <- rising_perfect(30, graph, control = seeded()), "elimination")
  expect_identical(fit, eliminated(30, graph))
  later <- suppressMessages(rising_perfect(10, graph, control = seeded(first = 21)))
  expect_identical(c(eliminated(20, graph), later), fit)
  expect_message(rising_perfect(1, ising_grid(40), beta = 0.7), "cluster")
  expect_silent(rising_perfect(1, ising_grid(40), beta = 0.2))
  expect_limit_error(rising_perfect(1, graph, method = "CFTP", max_steps = 50), "Leave out")
  if (is_full_size()) {
    expect_limit_error(rising_perfect(1, random_graph(60, -3, 3)), "out of reach.*width")
  }
})

test_that("the printed result shows the coding", {
  expect_output(print(eliminated(2, 1 - diag(2))), "coded -1 and 1 .IsingSampler")
  expect_output(print(eliminated(2, 1 - diag(2), responses = 0:1)), "coded 0 and 1\nLog partition")
})

test_that("a few hubs do not hide a small width", {
  skip_if_not_installed("Matrix")
  for (hubs in 2:4) {
    others <- 10000 - hubs
    graph <- Matrix::sparseMatrix(
      rep(seq_len(hubs), each = others), rep(hubs + seq_len(others), hubs),
      x = 0.01, dims = c(10000, 10000), symmetric = TRUE
    )
    up <- 0:hubs
    truth <- log_sum_exp(lchoose(hubs, up) + others * log(2 * cosh(0.01 * (2 * up - hubs))))
    expect_equal(rising_perfect(1, graph, method = "elimination")$log_partition, truth)
  }
})
