# A limit error must name a way out, and that way must work on the same input.

expect_way_out <- function(refused, advice, advised) {
  refusal <- tryCatch(refused, perfectsampling_limit_error = conditionMessage)
  expect_match(refusal, advice, fixed = TRUE)
  expect_s3_class(suppressMessages(advised), "perfect_draws")
}

test_that("the Dirichlet-multinomial chains point to the direct sampler", {
  huge <- rbind(c(3e9, 1e9), c(2e9, 2e9))
  deep <- paper_2 * 1e4
  vague <- dirmult_prior(1, 1, 1e-6)
  advice <- "`rdirmult_direct()`"
  expect_way_out(rdirmult_perfect(2, huge, update = "joint"), advice, rdirmult_direct(2, huge))
  expect_way_out(rdirmult_gibbs(2, huge), advice, rdirmult_direct(2, huge))
  expect_way_out(
    rdirmult_perfect(2, deep, vague, max_steps = 20), advice, rdirmult_direct(2, deep, vague)
  )
  expect_way_out(
    tune_block_size(deep, vague, max_steps = 20), advice, rdirmult_direct(2, deep, vague)
  )
})

test_that("a limit on steps or memory says how to pass it", {
  walk <- finite_chain(three_state_walk)
  expect_way_out(
    rchain_perfect(50, walk, max_steps = 1, control = seeded()), "give a large `max_steps`",
    rchain_perfect(50, walk, max_steps = 1e6, control = seeded())
  )
  withr::local_options(perfectsampling.max_bytes = 5600)
  draw <- function(n) rdirmult_direct(n, paper_1, dirmult_weak_prior())
  expect_way_out(draw(101), "at most 100 draws", draw(100))
})

test_that("a prior that cannot be resolved names one that can", {
  bent <- dirmult_prior(log_density = function(x) -log1p(x) - 2 * log(log(3 + x)))
  expect_way_out(
    rdirmult_direct(2, paper_1, bent), "`dirmult_weak_prior()`",
    rdirmult_direct(2, paper_1, dirmult_weak_prior())
  )
  rough <- dirmult_prior(log_density = function(x) sin(1e7 * x) - x)
  expect_way_out(
    rdirmult_direct(2, paper_1, rough), "`dirmult_prior(concentration = )`",
    rdirmult_direct(2, paper_1, dirmult_prior(concentration = 1))
  )
  huge <- rbind(c(4e11, 6e11), c(4e11, 6e11))
  expect_way_out(
    rdirmult_direct(2, huge, dirmult_weak_prior()), "keeps the concentration below 1e9",
    rdirmult_direct(2, huge, dirmult_prior(1, 1, 1e-7))
  )
})

test_that("each mixture sampler points to one that takes the model", {
  skip_unless_full_size()
  set.seed(1)
  overlapping <- outer(rnorm(400, 4, 2), 1:8, dnorm)
  for (bounds in c("exact", "interval")) {
    expect_way_out(
      rmixweights_perfect(2, overlapping, bounds = bounds), "`rmixweights_direct()`",
      rmixweights_direct(2, overlapping)
    )
  }
  expect_way_out(
    rmixweights_direct(2, small_likelihood, 0.5), "`rmixweights_perfect()`",
    rmixweights_perfect(2, small_likelihood, 0.5)
  )
  expect_way_out(
    rmixweights_direct(2, t(overlapping)), "`t(likelihood)`", rmixweights_direct(2, overlapping)
  )
  x <- rnorm(2000, 3 * 1:4)
  expect_way_out(
    rmixnormal_direct(2, x, 4, 1, 0, 10), "`rmixweights_direct()`",
    rmixweights_direct(2, outer(x, seq(0, 15, 1.5), dnorm))
  )
})

test_that("each update of the hidden Markov model points to the other", {
  set.seed(1)
  states <- rep(1:2, each = 3, length.out = 20001)
  apart <- outer(rnorm(20001, states, 0.1), 1:2, dnorm, 0.1)
  expect_way_out(
    rhmm_perfect(1, apart), "`update = \"site\"`", rhmm_perfect(1, apart, update = "site")
  )
  close <- outer(rnorm(200, states[1:200]), 1:2, dnorm)
  expect_way_out(
    rhmm_perfect(1, close, update = "site", max_steps = 1000), "`update = \"path\"`",
    rhmm_perfect(1, close)
  )
})

test_that("an Ising method that fails says to leave the choice open", {
  dense <- 1 - diag(40)
  expect_way_out(
    rising_perfect(2, dense, beta = 0.01, method = "elimination"), "Leave `method` out",
    rising_perfect(2, dense, beta = 0.01)
  )
  expect_way_out(
    rising_perfect(2, dense, method = "cftp", max_steps = 100), "Leave out `method`,",
    rising_perfect(2, dense)
  )
})

test_that("finite chains name the rule, method or start that works", {
  stuck <- rbind(c(1, 0, 1, 0), c(0, 1, 0, 1), c(0, 1, 1, 0), c(1, 0, 0, 1)) / 2
  expect_way_out(
    rchain_perfect(2, finite_chain(stuck, "inverse_cdf"), max_steps = 1e4),
    "`rule = \"independent\"`", rchain_perfect(2, finite_chain(stuck, "independent"))
  )
  size <- 4001
  resets <- finite_chain(
    Matrix::sparseMatrix(rep(1:size, 2), c(rep(1, size), 2:size, size), x = 0.5)
  )
  expect_way_out(
    rchain_perfect(2, resets, "fill"), "`method = \"cftp\"`", rchain_perfect(2, resets, "cftp")
  )
  rare <- finite_chain(rbind(c(0.9, 0.1, 1e-20), c(0.1, 0.9, 9e-20), c(0.1, 0.9, 9e-20)))
  expect_way_out(
    rchain_perfect(2, rare, "fill", start = 3), "Leave out `start`", rchain_perfect(2, rare, "fill")
  )
})
