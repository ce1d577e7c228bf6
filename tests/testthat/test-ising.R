every_method <- c("cftp", "fill", "cluster", "elimination")

p_of_ising <- function(method, ..., n = sized(15000, 30000), scan = "systematic") {
  fit <- rising_perfect(n, ..., method = method, control = seeded(), scan = scan)
  p_of_shares(configuration_number(fit$spins), ising_oracle(...))
}

for (method in every_method) {
  test_that(paste(method, "agrees with enumeration"), {
    set.seed(1)
    graph <- random_graph(6)
    expect_exact(p_of_ising(method, graph))
    expect_exact(p_of_ising(method, graph, runif(6, 0, 0.5), 0.8))
    expect_exact(p_of_ising(method, graph, rnorm(6, 0, 0.3)))
    expect_exact(p_of_ising(method, 3 * graph, rnorm(6, -2), responses = c(0, 1)))
    expect_exact(p_of_ising(method, -graph, 0.2, beta = -1))
    expect_exact(p_of_ising(method, ising_grid(3, torus = TRUE), beta = 0.35))
    expect_exact(p_of_ising(method, matrix(0), 0.4))
  })
}

test_that("couplings of mixed sign agree with enumeration", {
  set.seed(1)
  expect_exact(p_of_ising("cftp", random_graph(7, -0.7, 0.7), rnorm(7, 0, 0.4)))
  expect_exact(p_of_ising("cftp", random_graph(7, -2, 2), rnorm(7), responses = 0:1))
})

test_that("a random scan agrees with enumeration", {
  set.seed(1)
  for (method in c("cftp", "fill")) {
    p_of_scan <- function(...) p_of_ising(method, ..., scan = "random")
    expect_exact(p_of_scan(random_graph(6), rnorm(6, 0, 0.3)))
    expect_exact(p_of_scan(3 * random_graph(4), rnorm(4, -2), responses = c(0, 1)))
    expect_exact(p_of_scan(1 - diag(4), 0.05, 0.8, n = 3000))
  }
  expect_exact(p_of_ising("cftp", random_graph(6, -0.7, 0.7), rnorm(6, 0, 0.4), scan = "random"))
  expect_input_error(rising_perfect(1, 1 - diag(2), method = "cluster", scan = "random"), "scan")
})

test_that("a random scan picks its sites evenly and independently", {
  # Free sites coalesce once each has been picked, which three picks do with chance 2 / 9.
  for (method in c("cftp", "fill")) {
    fit <- rising_perfect(
      5000, matrix(0, 3, 3), -20, method = method, control = seeded(), scan = "random"
    )
    expect_exact(p_of_shares(1 + (fit$steps > 1), c(2, 7) / 9))
  }
})

test_that("a large torus has Onsager's energy", {
  # At these temperatures the correlation length is under two sites, so the torus is as good as
  # infinite.
  cases <- list(
    list("cftp", 0.3), list("fill", 0.3), list("cluster", 0.3), list("cluster", 0.55)
  )
  for (case in cases) {
    fit <- rising_perfect(
      sized(50, 300), ising_grid(32, torus = TRUE), 0, case[[2]], method = case[[1]],
      control = seeded()
    )
    expect_exact(p_of_mean(fit$energy / 1024, onsager_energy(case[[2]])))
  }
})

test_that("Fill's output is independent of its steps, and Propp and Wilson's is not", {
  graph <- ising_grid(2)
  law <- ising_oracle(graph, 0.1, 0.5)
  draw <- function(method, ...) {
    rising_perfect(40000, graph, 0.1, 0.5, method = method, ..., control = seeded())
  }
  p_of_independence <- function(fit) {
    chisq.test(pmin(fit$steps, 8), fit$magnetisation)$p.value
  }
  for (scan in c("systematic", "random")) {
    expect_exact(p_of_independence(draw("fill", scan = scan)))
    expect_warning(
      cut_short <- draw("fill", max_steps = 3, scan = scan), "still exact",
      class = "perfectsampling_warning"
    )
    expect_lt(length(cut_short$steps), 30000)
    expect_lte(max(cut_short$steps), 3)
    expect_exact(p_of_shares(configuration_number(cut_short$spins), law))
  }

  impatient <- draw("cftp")
  expect_biased(p_of_independence(impatient))
  expect_biased(p_of_shares(configuration_number(impatient$spins[impatient$steps == 1, ]), law))
})

test_that("Fill's recursion is exact on paths much longer than its leaves", {
  fit <- rising_perfect(4000, 1 - diag(4), 0.05, 1, method = "fill", control = seeded())
  expect_gt(median(fit$steps), 100)
  expect_exact(p_of_shares(configuration_number(fit$spins), ising_oracle(1 - diag(4), 0.05, 1)))
})

test_that("a chain stays within the bounds, and does not disturb them", {
  set.seed(1)
  for (trial in 1:40) {
    method <- c("cftp", "cluster")[1 + trial %% 2]
    graph <- random_graph(8, if (method == "cftp") -0.5 else 0, 0.5)
    scan <- if (trial %% 4 == 0) "random" else "systematic"
    sampler <- ising_sampler(ising_model(graph, rnorm(8, 0, 0.2), 1, c(-1, 1)), method, scan)
    with <- array(
      t(trace_of(sampler, 8, trial, start = sign(rnorm(40)))),
      c(3, 8 * 8 + (method == "cluster") * 4 * sum(graph != 0))
    )
    without <- array(t(trace_of(sampler, 8, trial)), dim(with))
    expect_true(all(with[1, ] <= with[3, ] & with[3, ] <= with[2, ]))
    expect_identical(with[1:2, ], without[1:2, ])
  }
})

test_that("huge couplings do not overflow", {
  fit <- rising_perfect(
    2000, 1e308 * (1 - diag(3)), beta = 1e10, method = "cluster", control = seeded()
  )
  expect_exact(p_of_shares(configuration_number(fit$spins), c(0.5, rep(0, 6), 0.5)))

  # Two sites are pinned by their fields, and the third feels an ordinary one.
  graph <- rbind(c(0, 1e307, 0), c(1e307, 0, 0), 0)
  for (method in every_method) {
    fit <- rising_perfect(
      5000, graph, c(1e308, 1e308, 0.05), 10, method = method, control = seeded()
    )
    expect_exact(
      p_of_shares(configuration_number(fit$spins), c(0, 0, 0, plogis(-1), 0, 0, 0, plogis(1)))
    )
  }
})

test_that("small terms survive beside huge ones", {
  expect_exact(p_of_ising("cftp", -1e20 * (1 - diag(2)), 1, responses = 0:1))
  expect_exact(p_of_ising("cftp", -1e30 * ising_grid(3), -1, responses = 0:1))
  for (method in every_method) {
    fit <- rising_perfect(20000, 1 - diag(2), c(1e20, 0), method = method, control = seeded())
    expect_exact(p_of_shares(configuration_number(fit$spins), c(0, plogis(-2), 0, plogis(2))))
  }

  # The middle site is pulled equally hard both ways by its pinned neighbours.
  for (method in c("cftp", "fill")) {
    fit <- rising_perfect(
      20000, 1e18 * ising_grid(3, 1), c(1e20, 0.5, -1e20), method = method, control = seeded()
    )
    expect_exact(p_of_shares(1 + (fit$spins[, 2] > 0), plogis(c(-1, 1))))
  }
  fit <- rising_perfect(1, matrix(0, 2, 2), c(1e308, -1e308), responses = 2:3)
  expect_equal(fit$energy, -1e308)
})

test_that("dense, sparse and igraph graphs give the same draws", {
  set.seed(1)
  graph <- random_graph(6, -0.5)
  draw <- function(graph) rising_perfect(20, graph, 0.3, responses = 0:1, control = seeded())
  fit <- draw(graph)
  expect_type(fit$spins, "integer")
  expect_equal(fit$magnetisation, rowMeans(fit$spins))
  expect_equal(
    fit$energy, -rowSums((fit$spins %*% graph) * fit$spins) / 2 - 0.3 * rowSums(fit$spins)
  )
  expect_equal(summary(fit)$variable[1:2], c("magnetisation", "energy"))
  expect_identical(draw(Matrix::Matrix(graph, sparse = TRUE)), fit)
  skip_if_not_installed("igraph")
  expect_identical(
    draw(igraph::graph_from_adjacency_matrix(graph, "undirected", weighted = TRUE)), fit
  )
  expect_identical(draw(igraph::make_lattice(c(3, 4)))$spins, unname(draw(ising_grid(3, 4))$spins))
  expect_input_error(draw(igraph::make_ring(3, directed = TRUE)), "directed")
})

test_that("grids have the right neighbours, and are drawn as pictures", {
  expect_equal(unname(Matrix::rowSums(ising_grid(3, 2))), c(2, 3, 2, 2, 3, 2))
  expect_equal(unique(Matrix::rowSums(ising_grid(3, 4, torus = TRUE))), 4)
  expect_equal(max(ising_grid(2, torus = TRUE)), 1)
  fit <- rising_perfect(2, 0.2 * ising_grid(3, 5))
  expect_equal(grid_shape(colnames(fit$spins)), c(3, 5))
  expect_true(draws_a_plot(plot(fit, draw = 2)))
  expect_input_error(plot(fit, draw = 3), "draw")
})

test_that("bad models are refused", {
  graph <- 1 - diag(3)
  expect_input_error(rising_perfect(1, replace(graph, 2, 0.5)), "not symmetric.*row 2, column 1")
  expect_input_error(rising_perfect(1, replace(graph, 2, 0)), "not symmetric")
  expect_input_error(rising_perfect(1, graph + diag(3)), "diagonal")
  expect_input_error(rising_perfect(1, replace(graph, c(2, 4), NA)), "NA in row 2")
  expect_input_error(rising_perfect(1, graph[, -1]), "square")
  expect_input_error(rising_perfect(1, graph, 1:2), "2 values.*3 sites")
  expect_input_error(rising_perfect(1, graph, c(0, NA, 0)), "thresholds")
  expect_input_error(rising_perfect(1, graph, responses = c(1, 1)), "responses")
  expect_input_error(rising_perfect(1, -graph, method = "cluster"), "\"cftp\"")
  expect_input_error(rising_perfect(1, -graph, method = "fill"), "\"cftp\"")
})

test_that("a model that will not coalesce names the method to try", {
  for (method in c("cftp", "fill")) {
    expect_limit_error(
      rising_perfect(2, ising_grid(10), beta = 2, method = method, max_steps = 200), "cluster"
    )
  }
})

test_that("a small term of the energy survives huge ones that cancel", {
  fit <- rising_perfect(200, 1e20 * (1 - diag(2)), c(-1e20, 1), responses = 0:1, control = seeded())
  expect_equal(unique(fit$energy[rowSums(fit$spins) == 2]), -1)
})
