test_that("integer64 means the same as the doubles, in every numeric argument", {
  skip_if_not_installed("bit64")
  chain <- finite_chain(three_state_walk)
  calls <- list(
    function(x) {
      rmixweights_perfect(x(20), data.frame(a = x(c(3e9, 2, 4e9)), b = c(1e9, 5, 1e9)), x(2))
    },
    function(x) rhmm_perfect(3, data.frame(x(c(9, 1, 4)), x(c(1, 7, 2))), block_size = x(9)),
    function(x) rising_perfect(9, data.frame(a = x(0:1), b = x(1:0)), x(c(1, -1)), x(2), x(0:1)),
    function(x) rising_perfect(2, ising_grid(x(2), x(3)), beta = 0.1, max_steps = x(1000)),
    function(x) rdirmult_direct(3, paper_1, dirmult_prior(x(2:3), x(4), x(2))),
    function(x) rdirmult_direct(3, paper_1, dirmult_prior(concentration = x(5))),
    function(x) {
      rdirmult_perfect(
        3, paper_1, control = perfect_control(x(1), x(60), seed = x(4), first = x(7))
      )
    },
    function(x) rdirmult_gibbs(3, paper_1, init = x(2:3)),
    function(x) concentration_loglik(paper_1, x(c(2, 30)), x(2)),
    function(x) ddirmultinom(x(2:3), x(c(4, 1))),
    function(x) rdirmultinom(x(2), x(c(10, 3e9)), x(c(4, 1))),
    function(x) trace_bounds(paper_1, x(3), start = x(c(3, 4))),
    function(x) rchain_perfect(3, chain, "fill", start = x(2), tour = x(2)),
    function(x) confint(rdirmult_direct(9, paper_1), x(2)),
    function(x) sample_proportions(rdirmult_direct(9, paper_1), x(2))
  )
  for (call in calls) {
    expect_identical(
      withr::with_seed(1, call(bit64::as.integer64)), withr::with_seed(1, call(as.double))
    )
  }
})

test_that("a saved likelihood, transition matrix or graph reads back as it was", {
  saved <- function(x, ...) read.csv(text = capture.output(write.csv(x)), ...)
  weights <- function(x) rmixweights_perfect(5, x, control = seeded())$weights
  expect_message(again <- weights(saved(small_likelihood)), "numbers the rows")
  expect_equal(again, weights(small_likelihood))
  expect_equal(weights(data.frame(small_likelihood, fish = letters[1:4])), again)
  expect_input_error(weights(data.frame(a = c("1", "?"), b = 1:2)), "column \"a\" holds \"\\?\"")

  states <- c("dry day", "wet day")
  weather <- matrix(c(0.8, 0.6, 0.2, 0.4), 2, dimnames = list(states, states))
  expect_equal(finite_chain(saved(weather)), finite_chain(weather))
  graph <- matrix(c(0, 1, 1, 0), 2, dimnames = list(states, states))
  expect_equal(colnames(rising_perfect(1, saved(graph))$spins), states)
  expect_equal(dim(suppressMessages(rising_perfect(1, saved(unname(graph))))$spins), 1:2)
})

test_that("a pattern matrix in triplet form counts a repeated edge once", {
  graph <- Matrix::sparseMatrix(c(1, 1, 2, 2), c(2, 2, 1, 1), repr = "T")
  expect_equal(as_couplings(graph)$value, c(1, 1))
})
