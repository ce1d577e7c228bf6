chain_settings <- list(
  list(method = "cftp"), list(method = "read_once"), list(method = "read_once", block_size = 2),
  list(method = "fill"), list(method = "fill", algorithm = "extend"),
  list(method = "fill", start = 2, block_size = 3, doubling = FALSE)
)

test_that("every method and rule finds the stationary vector of random matrices", {
  set.seed(1)
  for (size in c(2, 4, 6)) {
    transition <- random_transition(size)
    transition[, 1] <- transition[, 1] + 0.2 # so that two steps can coalesce under either rule
    transition <- proportions(transition, 1)
    for (rule in c("inverse_cdf", "independent")) {
      for (settings in chain_settings) {
        fit <- do.call(
          rchain_perfect,
          c(list(20000, finite_chain(transition, rule), control = seeded()), settings)
        )
        expect_exact(p_of_shares(fit$states, stationary_vector(transition)))
      }
    }
  }
})

test_that("a sparse matrix of many states is exact", {
  set.seed(1)
  transition <- random_transition(60)
  chain <- finite_chain(Matrix::Matrix(transition, sparse = TRUE))
  for (method in c("cftp", "read_once", "fill")) {
    fit <- rchain_perfect(5000, chain, method, control = seeded())
    expect_exact(p_of_shares(as.matrix(fit), stationary_vector(transition)))
  }
})

test_that("Algorithm 2.1 accepts as often as Fill et al. work out", {
  for (case in list(list("inverse_cdf", 3 / 4), list("independent", 12 / 64))) {
    chain <- finite_chain(three_state_walk, case[[1]])
    expect_warning(
      fit <- rchain_perfect(
        40000, chain, "fill", block_size = 2, max_steps = 2, start = 1, control = seeded()
      ),
      "still exact"
    )
    expect_exact(binom.test(length(fit$states), 40000, case[[2]])$p.value)
    expect_exact(p_of_shares(fit$states, rep(1 / 3, 3)))
  }
})

test_that("Propp and Wilson's algorithm, abandoned after two steps, never gives the middle state", {
  chain <- finite_chain(three_state_walk)
  fit <- rchain_perfect(30000, chain, control = seeded())
  expect_exact(p_of_shares(fit$states, rep(1 / 3, 3)))
  expect_exact(p_of_shares(fit$states[fit$steps <= 2], c(1 / 2, 0, 1 / 2)))
  expect_biased(p_of_shares(fit$states[fit$steps <= 2], rep(1 / 3, 3)))
  expect_limit_error(rchain_perfect(100, chain, max_steps = 2, control = seeded()), "max_steps")

  bound <- impatience_bound(chain, 4, runs = 20000, control = seeded())
  expect_exact(binom.test(round(20000 * bound[["p_abandoned"]]), 20000, 1 / 8)$p.value)
  expect_equal(bound[["bound"]], bound[[1]] / (1 - bound[[1]]))
  limit <- binom.test(round(20000 * bound[[1]]), 20000, alternative = "less")$conf.int[2]
  expect_equal(bound[["upper"]], limit / (1 - limit))
  expect_gt(bound[["bound"]], sum(abs(proportions(table(fit$states[fit$steps <= 4])) - 1 / 3)) / 2)
})

test_that("the chain whose forward coupling always gives one state is exact", {
  chain <- finite_chain(rbind(c(0.5, 0.5), c(1, 0)))
  for (settings in c(chain_settings, list(list(method = "read_once", block_size = 1)))) {
    fit <- do.call(rchain_perfect, c(list(20000, chain, control = seeded()), settings))
    expect_exact(p_of_shares(fit$states, c(2, 1) / 3))
  }
  expect_equal(unique(fit$states[fit$steps == 1]), 1)
})

test_that("Fill's output is independent of its steps", {
  for (algorithm in c("afresh", "extend")) {
    fit <- rchain_perfect(30000, finite_chain(three_state_walk, "independent"), "fill",
      algorithm = algorithm, control = seeded()
    )
    expect_exact(chisq.test(fit$states, pmin(fit$steps, 16))$p.value)
  }
})

test_that("a path stays among the live states", {
  set.seed(1)
  for (trial in 1:20) {
    sampler <- chain_sampler(finite_chain(random_transition(8), c("inv", "ind")[1 + trial %% 2]))
    with <- trace_of(sampler, 12, trial, start = as.double(sample(8, 1)))
    expect_true(all(rowSums(with[, -1] == with[, 1]) == 1))
    expect_identical(with[, -1], trace_of(sampler, 12, trial)[, -1])
  }
})

test_that("every state of a tour is stationary, and its steps are the chain's", {
  set.seed(1)
  transition <- random_transition(4)
  tours <- rchain_perfect(
    20000, finite_chain(transition), "fill", tour = 3, control = seeded()
  )$tours
  pairs <- c(stationary_vector(transition) * transition)
  expect_exact(p_of_shares(tours[, 1] + 4 * (tours[, 2] - 1), pairs))
  expect_exact(p_of_shares(tours[, 2] + 4 * (tours[, 3] - 1), pairs))
})

test_that("the reversal is right where stationary probabilities underflow", {
  transition <- diag(400)[c(1, 1:399), ] * 0.99 + diag(400)[c(2:400, 400), ] * 0.01
  chain <- finite_chain(transition)
  expect_equal(chain$rule, "inverse_cdf")
  expect_equal(time_reversal(chain, list(run = begin_run(seeded())))$reversed, chain$forward)
  fit <- rchain_perfect(2000, chain, "fill", control = seeded())
  expect_exact(p_of_shares(fit$states, dgeom(0:399, 98 / 99)))
})

test_that("a start too rare to impute is refused under the inverse-CDF rule alone", {
  transition <- rbind(c(0.9, 0.1, 1e-20), c(0.1, 0.9, 9e-20), c(0.1, 0.9, 9e-20))
  draw <- function(rule) {
    rchain_perfect(20000, finite_chain(transition, rule), "fill", start = 3, control = seeded())
  }
  expect_limit_error(draw("inverse_cdf"), "Leave out `start`")
  expect_exact(p_of_shares(draw("independent")$states, c(0.5, 0.5, 0)))
})

test_that("the default rule coalesces where the inverse-CDF rule cannot", {
  transition <- rbind(c(1, 0, 1, 0), c(0, 1, 0, 1), c(0, 1, 1, 0), c(1, 0, 0, 1)) / 2
  expect_exact(
    p_of_shares(
      rchain_perfect(5000, finite_chain(transition), control = seeded())$states, rep(0.25, 4)
    )
  )
  expect_limit_error(
    rchain_perfect(1, finite_chain(transition, "inverse_cdf"), max_steps = 1e4), "independent"
  )
})

test_that("a matrix that is not ergodic is refused, saying why", {
  expect_input_error(finite_chain(rbind(c(0.5, 0.6), 0.5)), "not stochastic: row 1 sums to 1.1")
  expect_input_error(finite_chain(rbind(c(1.5, -0.5), 0.5)), "not stochastic.*-0.5")
  expect_input_error(
    finite_chain(rbind(0.5, c(0, 1))), "not irreducible: state 1 cannot be reached from state 2"
  )
  expect_input_error(finite_chain(diag(3)[c(2, 3, 1), ]), "not aperiodic.*period 3")
  shuffled <- rbind(dry = c(wet = 0.2, dry = 0.8), wet = c(0.4, 0.6))
  expect_input_error(finite_chain(shuffled), "different orders")
  expect_input_error(finite_chain(rbind(c(NA, 1), 0.5)), "NA in row 1")
  expect_input_error(rchain_perfect(1, three_state_walk), "finite_chain")
  expect_input_error(rchain_perfect(1, finite_chain(three_state_walk), start = 1), "only to")
  expect_input_error(rchain_perfect(1, finite_chain(three_state_walk), tours = 2), "tours")
  expect_equal(rchain_perfect(2, finite_chain(matrix(1)), "fill")$states, c(1, 1))
})

test_that("monotonicity is judged to rounding error, and no further", {
  nearly <- function(gap) finite_chain(rbind(c(0.5, 0.5), c(0.5 + gap, 0.5 - gap)))$is_monotone
  expect_equal(c(nearly(0), nearly(1e-14)), c(TRUE, FALSE))
  # Plain sums of these rows drift apart by some 1e-14, though the second is never above the first.
  size <- 3000
  rows <- rbind(rep(1 / size, size), rep(c(0, 0, 3 / size), size / 3))
  cells <- nonzero_cells(rows)
  expect_true(
    is_stochastically_monotone(kernel_rows(cells$row, cells$column, cells$count, size), size)
  )
})

test_that("Fill's time reversal keeps to the deadline of the whole call", {
  chain <- finite_chain(matrix(1 / 400, 400, 400))
  run <- begin_run(perfect_control(time_limit = 1000))
  run$deadline <- clock() - 1
  expect_error(time_reversal(chain, list(run = run)), class = "perfectsampling_timeout")
})

test_that("the plot names the states", {
  weather <- c("sun", "rain %s")
  fit <- rchain_perfect(50, finite_chain(matrix(0.5, 2, 2, dimnames = list(weather, weather))))
  file <- withr::local_tempfile()
  withr::with_pdf(file, plot(fit), compress = FALSE, useKerning = FALSE)
  page <- readLines(file, warn = FALSE)
  for (name in weather) expect_true(any(grepl(name, page, fixed = TRUE, useBytes = TRUE)))
})
