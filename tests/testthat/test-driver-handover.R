slow_table <- Seatbelts[, c("drivers", "front", "rear")]

test_that("a slow chain hands over, says so, and can be continued", {
  draw <- function(n, block_size = NULL, ...) {
    rdirmult_perfect(n, slow_table, block_size = block_size, control = seeded(...))
  }
  expect_message(fit <- draw(30), "slow.*rdirmult_direct", class = "perfectsampling_message")
  expect_identical(fit$block_size, NA_real_)
  expect_identical(fit$alpha, rdirmult_direct(30, slow_table, control = seeded())$alpha)
  expect_identical(suppressMessages(c(draw(1), draw(29, fit$block_size, first = 2))), fit)
  stopped <- expect_error(draw(30, time_limit = 0), class = "perfectsampling_timeout")
  expect_identical(c(stopped$draws, fit), fit)
})

test_that("a prior or a count that the chains cannot take hands over", {
  priors <- list(
    dirmult_prior(shape = 50), dirmult_prior(concentration = 3),
    dirmult_prior(log_density = function(x) dlnorm(x, log = TRUE))
  )
  for (prior in priors) {
    expect_message(fit <- rdirmult_perfect(5, paper_1, prior, control = seeded()), "cannot take")
    expect_identical(fit$alpha, rdirmult_direct(5, paper_1, prior, seeded())$alpha)
    expect_input_error(rdirmult_perfect(5, paper_1, prior, protocol = "restart"), "rdirmult_direct")
  }
  expect_message(rdirmult_perfect(1, c(3e9, 1)), "cannot take")
})

test_that("the chain stays where it is practical, and its draws join the direct sampler's", {
  expect_silent(fit <- rdirmult_perfect(20, paper_1, lomax_prior, control = seeded()))
  expect_identical(
    rdirmult_perfect(20, paper_1, lomax_prior, fit$block_size, control = seeded()), fit
  )
  expect_length(c(fit, rdirmult_direct(5, paper_1, lomax_prior, seeded(2)))$overdispersion, 25)
  expect_silent(fit <- rdirmult_perfect(1, twins_table(), control = seeded()))
  expect_match(fit$method, "bounding chains")
})

test_that("each setting of the chains rules a hand-over out", {
  firm <- dirmult_prior(shape = 100)
  settings <- list(block_size = 10, update = "joint", protocol = "restart", max_steps = 1e4)
  for (name in names(settings)) {
    expect_input_error(
      do.call(rdirmult_perfect, c(list(2, paper_1, firm), settings[name])), "rdirmult_direct"
    )
  }
})

test_that("the hand-over allows for bounds that part under the weak prior", {
  expect_message(rdirmult_perfect(1, paper_2, dirmult_weak_prior(), control = seeded()), "slow")
})
