for (name in names(hard_tables)) {
  test_that(paste("every update and protocol is exact on", name), {
    case <- hard_tables[[name]]
    truth <- dirmult_oracle(case$y, case$prior)
    draw <- function(n, ...) rdirmult_perfect(n, case$y, case$prior, ..., control = seeded())
    expect_exact(p_of_dirmult(draw(sized(10000, 20000)), truth))
    skip_on_cran()
    expect_exact(p_of_dirmult(draw(sized(500, 3000), update = "componentwise"), truth))
    expect_exact(p_of_dirmult(draw(sized(300, 2000), protocol = "doubling"), truth))
  })
}

test_that("draws are exact when most blocks fail", {
  skip_on_cran()
  truth <- dirmult_oracle(paper_1)
  cases <- list(
    list(n = sized(10000, 40000), block_size = 5),
    list(n = sized(600, 4000), block_size = 6, update = "comp")
  )
  for (case in cases) {
    fit <- do.call(rdirmult_perfect, c(case, list(y = paper_1, control = seeded())))
    expect_gt(mean(fit$steps) / case$block_size, 3)
    expect_exact(p_of_dirmult(fit, truth))
  }
  fit <- rdirmult_perfect(
    sized(600, 3000), paper_1, block_size = 4, protocol = "doubling", control = seeded()
  )
  expect_gt(mean(fit$steps > 4), 0.9)
  expect_exact(p_of_dirmult(fit, truth))
})

test_that("the comparison that passes whole runs rejects those that abandon slow draws", {
  skip_on_cran()
  expect_abandoning_shows(sized(1e4, 1e5), block_size = 2)
})

test_that("the vector algorithm is exact", {
  y <- rbind(c(2, 1), c(1, 2))
  n <- sized(3000, 10000)
  fit <- rdirmult_perfect(n, y, block_size = 1, protocol = "doubling", control = seeded())
  expect_exact(p_of_dirmult(fit, dirmult_oracle(y)))
})

test_that("long cells are exact, whether z comes from tables or from jumps between successes", {
  skip_on_cran()
  y <- rbind(c(900, 3, 150), c(40, 700, 0), c(300, 35, 2))
  truth <- dirmult_oracle(y, grid = seq(-6, 5, by = sized(0.02, 0.005)))
  expect_exact(p_of_dirmult(rdirmult_perfect(sized(1000, 10000), y, control = seeded()), truth))
  fit <- rdirmult_perfect(sized(700, 5000), y, block_size = 17, control = seeded(2))
  expect_gt(mean(fit$steps), 2 * 17)
  expect_exact(p_of_dirmult(fit, truth))
  sampler <- dirmult_chain_sampler(dirmult_model(y, dirmult_prior()))
  sampler$spec$sums <- NULL
  task <- list(task = "restart", count = sized(700, 10000), block_size = 15)
  jumping <- run_to_end(sampler, seeded(3), task)
  expect_gt(mean(jumping$steps), 2 * 15)
  expect_exact(p_of_dirmult(jumping, truth))
})

test_that("a prior given by its log density is exact under both protocols", {
  skip_on_cran()
  two_peaks <- dirmult_prior(
    log_density = function(x) log_plus(log(20) - 20 * x, log(0.3) - 0.3 * x)
  )
  for (prior in list(lomax_prior, two_peaks)) {
    y <- rbind(c(3, 1), c(0, 4))
    truth <- dirmult_oracle(y, prior)
    for (protocol in c("restart", "doubling")) {
      n <- sized(400, 4000)
      fit <- rdirmult_perfect(n, y, prior, 3, protocol = protocol, control = seeded())
      expect_match(fit$method, "componentwise")
      expect_exact(p_of_dirmult(fit, truth))
    }
  }
})

test_that("real data give the reference values", {
  skip_on_cran()
  fit <- rdirmult_perfect(sized(300, 2000), package_table("mite", "vegan"), control = seeded())
  expect_exact(p_of_draws(fit$concentration, list(mean = 12.091489, sd = 0.572331)))
  fit <- rdirmult_perfect(sized(500, 3000), package_table("us", "dirmult")[[1]], control = seeded())
  expect_exact(p_of_draws(fit$concentration, list(mean = 20.288412, sd = 4.171484)))
})

test_that("the joint update's bounds meet under a vague prior, where the upper one falls slowly", {
  vague <- dirmult_prior(rate = 1e-4)
  fit <- rdirmult_perfect(20, occupationalStatus, vague, control = seeded(), max_steps = 5000)
  expect_lt(fit$block_size, 400)
})

test_that("successive draws are uncorrelated", {
  x <- rdirmult_perfect(20000, paper_1, control = seeded())$concentration
  expect_exact(cor.test(x[-1], x[-length(x)])$p.value)
})

test_that("every vector width gives the same draws", {
  y <- rbind(occupationalStatus, 2, c(5000, 33, 32, 34, 65, 0, 1, 17), matrix(1:320 %% 7, 40))
  draw <- function(bits, update) {
    withr::local_options(perfectsampling.vector_bits = bits)
    rdirmult_perfect(sized(8, 30), y, block_size = 50, update = update, control = seeded())
  }
  for (update in c("joint", "componentwise")) {
    expect_identical(draw(128, update), draw(256, update))
    expect_identical(draw(128, update), draw(512, update))
  }
})

test_that("an empty column's alpha may be too small for a double", {
  prior <- dirmult_prior(c(1, 0.01), shape = 0.01)
  chains <- rdirmult_perfect(4000, c(3, 0), prior, 3, "componentwise", control = seeded())
  direct <- rdirmult_direct(40000, c(3, 0), prior, seeded())
  level <- function(fit) pgamma(fit$concentration, 0.01)
  expect_exact(p_of_two_samples(level(chains), level(direct)))
})

test_that("the result has its fields and the categories' names", {
  y <- cbind(oak = c(3, 1), ash = c(0, 4), elm = 0)
  fit <- rdirmult_perfect(5, y, control = seeded())
  expect_s3_class(fit, c("dirmult_draws", "perfect_draws"), exact = TRUE)
  expect_equal(dimnames(fit$alpha), list(NULL, colnames(y)))
  expect_equal(fit$alpha, fit$proportions * fit$concentration)
  expect_equal(rowSums(fit$proportions), rep(1, 5))
  expect_identical(as.matrix(fit), fit$alpha)
  expect_equal(fit$steps %% fit$block_size, rep(0, 5))
  expect_equal(dim(rdirmult_perfect(0, y)$alpha), c(0, 3))
})

test_that("settings that cannot work are explained", {
  expect_input_error(
    rdirmult_perfect(1, paper_1, dirmult_prior(shape = 4.1), 10), "not monotone.*direct"
  )
  expect_input_error(rdirmult_perfect(1, paper_1, update = "joint", protocol = "doubling"), "fixed")
  expect_input_error(rdirmult_perfect(1, paper_1, lomax_prior, update = "joint"), "gamma prior")
  expect_input_error(rdirmult_perfect(1, paper_1, block_size = 0), "block_size")
  expect_input_error(rdirmult_perfect(-1, paper_1), "`n`")
  expect_limit_error(rdirmult_perfect(1, c(3e9, 1), update = "joint"), "rdirmult_direct")
  expect_limit_error(rdirmult_perfect(2e9, matrix(1, 2, 1e4)), "GB")
})

test_that("coalescence that is out of reach is an error that names the direct sampler", {
  y <- matrix(c(1e3, 2e3), 20, 2, byrow = TRUE)
  expect_limit_error(rdirmult_perfect(1, y, dirmult_prior(rate = 1e-4), max_steps = 500), "direct")
  expect_limit_error(rdirmult_perfect(50, paper_2, block_size = 2, max_steps = 100), "block_size")
  if (is_full_size()) {
    expect_limit_error(
      rdirmult_perfect(1, 100 * y, dirmult_prior(rate = 1e-4), update = "joint"), "direct"
    )
  }
})

test_that("a long run is announced before it starts", {
  message <- tryCatch(rdirmult_perfect(1e6, 100 * occupationalStatus), message = identity)
  expect_s3_class(message, "perfectsampling_message")
  expect_match(conditionMessage(message), "will take about.*rdirmult_direct")
})
