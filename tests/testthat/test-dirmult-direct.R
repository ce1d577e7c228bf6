direct_tables <- c(hard_tables, list(
  "a firm prior" = list(y = paper_2, prior = dirmult_prior(shape = 50, rate = 2)),
  "a very firm prior" = list(y = paper_1, prior = dirmult_prior(shape = 400, rate = 100)),
  "a firm prior far from the data" = list(
    y = diag(c(30, 20)), prior = dirmult_prior(shape = 90, rate = 0.5)
  ),
  "identical rows" = list(
    y = rbind(c(9, 14), c(9, 14), c(9, 14)), prior = dirmult_prior(rate = 1e-4)
  ),
  "totals of 1" = list(y = diag(4)[c(1, 1, 2), ], prior = dirmult_prior(shape = 6.99)),
  "a weak prior on single categories" = list(
    y = diag(c(50, 20)), prior = dirmult_prior(shape = 0.5)
  ),
  "delta of 0.01" = list(y = cbind(paper_2, 0, 0, c(1, 0)), prior = dirmult_prior(0.01))
))

for (name in names(direct_tables)) {
  test_that(paste("draws and evidence agree with the oracle on", name), {
    case <- direct_tables[[name]]
    truth <- dirmult_oracle(case$y, case$prior, grid = seq(-45, 15, by = 0.004))
    fit <- rdirmult_direct(50000, case$y, case$prior, seeded())
    expect_exact(p_of_dirmult(fit, truth))
    expect_exact(p_of_evidence(fit, truth$log_evidence))
    expect_lte(fit$log_evidence_se, 0.01)
    expect_equal(fit$method, "rejection sampling")
  })
}

test_that("real data give the reference values", {
  fit <- rdirmult_direct(20000, package_table("mite", "vegan"), control = seeded())
  expect_exact(p_of_draws(fit$concentration, list(mean = 12.091489, sd = 0.572331)))
  expect_exact(p_of_evidence(fit, -4015.222968))
  fit <- rdirmult_direct(20000, package_table("us", "dirmult")[[1]], control = seeded())
  expect_exact(c(p_of_mean(fit$alpha[, 1], 0.114360), p_of_evidence(fit, -179.049713)))
})

test_that("the evidence's standard error is honest, and does not depend on n", {
  z <- vapply(random_trials(150, 400), function(seed) {
    fit <- rdirmult_direct(0, paper_1, control = seeded(seed))
    (fit$log_evidence + 6.348681) / fit$log_evidence_se
  }, 0)
  expect_exact(p_of_draws(z, list(mean = 0, sd = 1)))
  evidence <- function(n) rdirmult_direct(n, paper_1, control = seeded())$log_evidence
  expect_identical(evidence(1), evidence(1000))
})

test_that("both samplers agree on tables too large for the oracle", {
  skip_unless_full_size()
  set.seed(1)
  for (y in list(rdirmultinom(30, 3000, rexp(12)), package_table("BCI", "vegan"))) {
    direct <- rdirmult_direct(10000, y, control = seeded())
    chains <- rdirmult_perfect(1000, y, control = seeded())
    expect_exact(p_of_two_samples(direct$concentration, chains$concentration))
    expect_exact(p_of_two_samples(direct$alpha[, 3], chains$alpha[, 3]))
  }
})

test_that("counts of 1e9 give the posterior of the limiting Dirichlet model", {
  shares <- c(0.3, 0.5, 0.8)
  fit <- rdirmult_direct(50000, 1e9 * cbind(shares, 1 - shares), control = seeded())
  grid <- midpoints(sized(600, 1500)) * 30
  mass <- outer(grid, grid, function(a, b) {
    exp(-a - b) * dbeta(shares[1], a, b) * dbeta(shares[2], a, b) * dbeta(shares[3], a, b)
  })
  expect_exact(p_of_draws(fit$alpha[, 1], truth_on_grid(grid, rowSums(mass))))
  expect_exact(p_of_evidence(fit, log(sum(mass) * diff(grid[1:2])^2) - 3 * log(1e9)))
})

test_that("large counts that pull two ways cost no more than others", {
  # Such tables have a flat stretch in t, on which Newton's method alone would cycle.
  work_of <- function(y, prior) {
    model <- dirmult_model(y, prior)
    sampler <- dirmult_sampler(model, call_dirmult_direct, dirmult_spec(model), advice = "")
    task <- list(
      count = 100, work_limit = 1e7, setup_limit = 1e7, evidence_streams = stream_numbers$evidence
    )
    run_to_end(sampler, seeded(), task)$work
  }
  expect_lt(work_of(cbind(c(2434, 10000, 9978), c(7566, 0, 22)), dirmult_prior(shape = 10)), 1e7)
  expect_lt(work_of(rbind(c(954018, 45982), c(1e6, 0)), dirmult_prior()), 1e7)
  set.seed(1)
  for (trial in random_trials(30, 100)) {
    y <- rdirmultinom(sample(2:3, 1), round(10^runif(1, 4, 9)), 10^runif(2, -1.5, 0.5))
    expect_lt(work_of(y, dirmult_prior(shape = sample(c(2, 10), 1))), 1e7)
  }
})

test_that("a tall table finds the truth, and a multinomial one a large concentration", {
  set.seed(1)
  fit <- rdirmult_direct(500, rdirmultinom(sized(2e4, 2e5), 40, 1:5), control = seeded())
  expect_exact(2 * pnorm(-abs(colMeans(fit$alpha) - 1:5) / apply(fit$alpha, 2, sd)))
  fit <- rdirmult_direct(500, t(rmultinom(100, 1000, 1:10)), dirmult_prior(rate = 1e-4), seeded())
  expect_gt(min(fit$concentration), 5000)
})

test_that("rows with a total of 1 leave the concentration at its prior", {
  y <- diag(6)[c(1, 1, 2, 4), ]
  for (sampler in list(rdirmult_direct, rdirmult_perfect)) {
    fit <- sampler(20000, y, control = seeded())
    expect_exact(p_of_uniforms(pgamma(fit$concentration, 6)))
    expect_exact(p_of_uniforms(pbeta(fit$proportions[, 1], 3, 7)))
  }
})

test_that("every envelope lies above its density, and the pieces cover the axis", {
  set.seed(1)
  log_product <- function(a, counts) {
    vapply(a, function(a) sum(log1p(a / sequence(counts[counts > 0] - 1))), 0)
  }
  for (trial in random_trials(15, 40)) {
    k <- sample(2:5, 1)
    y <- rdirmultinom(sample(6, 1), sample(c(1, 5, 200), 1), 10^runif(1, -1, 3) * rexp(k))
    y[1] <- y[1] + 2
    prior <- dirmult_prior(10^runif(1, -2, 1), 10^runif(1, -1, 2.5), 10^runif(1, -4, 1))
    model <- suppressWarnings(dirmult_model(y, prior))
    sampler <- list(
      spec = dirmult_spec(model), call = function(...) .Call(ffi_dirmult_envelope, ..1, ..2)
    )
    pieces <- as.data.frame(t(run_to_end(sampler, seeded(), list(count = 0, column = 1))$pieces))
    names(pieces) <- c(
      "from", "to", "intercept", "t", "mass", "top", "left", "right", "left_scale", "right_scale",
      "column_mass", "laplace_mass"
    )
    expect_equal(c(pieces$from, Inf), c(0, pieces$to))
    # Which pieces are too light to need quadrature is decided with this margin.
    expect_lt(diff(range(0, (pieces$laplace_mass - pieces$column_mass)[-1], na.rm = TRUE)), 0.2)

    # The lowest piece rests on this inequality.
    alpha <- pieces$to[1] * runif(1) * proportions(rexp(k))
    columns <- vapply(seq_len(k), function(j) log_product(alpha[j], y[, j]), 0)
    expect_lte(sum(columns), log_product(sum(alpha), rowSums(y)) + 1e-12)

    power <- k * prior$delta + nrow(y) - prior$shape
    shape <- prior$delta + sum(y[, 1] > 0)
    for (m in unique(1 + c(which.max(pieces$mass[-1]), sample.int(nrow(pieces) - 1, 4, TRUE)))) {
      piece <- pieces[m, ]
      omega <- exp(seq(log(piece$from), log(min(piece$to, 1e4 * piece$from)), length.out = 30))
      log_g <- -prior$rate * omega - power * log(omega) - log_product(omega, rowSums(y))
      rounding <- 1e-12 * (1 + abs(log_g) + abs(piece$intercept))
      line <- function(m) pieces$intercept[m] - pieces$t[m] * omega
      expect_true(all(log_g <= line(m) + rounding))
      near <- intersect(m + -1:1, 2:nrow(pieces))
      expect_true(all(log(2) + log_g <= Reduce(log_plus, lapply(near, line)) + rounding))

      log_f <- function(a) (shape - 1) * log(a) + log_product(a, y[, 1]) - piece$t * a
      a <- c(
        piece$right * 10^seq(-6, 1, 0.25),
        seq(max(piece$left, 1e-300), piece$right, length.out = 30)
      )
      hull <- piece$top - pmax(
        0, (piece$left - a) / piece$left_scale, (a - piece$right) / piece$right_scale
      )
      expect_true(all(log_f(a) <= hull + 1e-11 * (1 + abs(hull))))

      # The quadrature against the exact sum of gamma integrals.
      terms <- rising_polynomial(y[, 1]) - sum(lgamma(y[y[, 1] > 0, 1]))
      z <- prior$delta + seq_along(terms) - 1
      exact <- log_total(terms + lgamma(z) - z * log(piece$t))
      expect_lt(abs(piece$column_mass - exact), 1e-12 + 4e-15 * sum(lfactorial(y[, 1]), abs(exact)))
    }
  }
})

test_that("the envelope's proposals stay centred on a wide, deep table", {
  skip_on_cran()
  set.seed(1)
  y <- rdirmultinom(8, 1500 * 5000, 10 * rgamma(5000, 2, 2))
  model <- dirmult_model(y, dirmult_prior())
  # Proposals that land far from their pieces would use up the limit on set-up.
  by_envelope <- draw_by_envelope(0, model, unlimited_run())
  by_tree <- draw_by_tree(0, model, unlimited_run())
  expect_lt(abs(by_envelope$log_evidence - by_tree$log_evidence), 4 * by_envelope$log_evidence_se)
})
