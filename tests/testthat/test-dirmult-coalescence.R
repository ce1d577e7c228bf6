test_that("a chain stays within the bounds, and does not disturb them", {
  set.seed(1)
  for (trial in random_trials(20, 60)) {
    k <- sample(2:5, 1)
    y <- matrix(rpois(3 * k, sample(c(1, 8, 300), 1) * rexp(3 * k)), 3)
    y[1] <- y[1] + 1
    delta <- sample(c(0.01, 1, 3), 1)
    prior <- dirmult_prior(delta, runif(1, 0.1, k * delta + 1), rexp(1))
    least <- colSums(y > 0)
    start <- least + round(runif(k) * (colSums(y) - least))
    for (update in c("joint", "componentwise")) {
      with <- trace_bounds(y, 25, prior, update, start, control = seeded(trial))
      without <- trace_bounds(y, 25, prior, update, control = seeded(trial))
      is_inside <- function(x) all(x$lower <= x$chain & x$chain <= x$upper)
      expect_true(is_inside(with$z) && is_inside(with$alpha))
      expect_identical(c(with$z[1:2], with$alpha[1:2]), c(without$z, without$alpha))
    }
  }
})

test_that("a chain between the joint update's bounds is the standard Gibbs sampler", {
  # The bounds are far apart at the second update, so the bridges carry the chain.
  y <- rbind(c(300, 4), c(20, 90))
  second <- function(seed, block_size, start) {
    trace_bounds(y, block_size, start = start, control = seeded(seed))
  }
  set.seed(1)
  pairs <- vapply(random_trials(400, 1500), function(seed) {
    joint <- second(seed, 2, c(20, 9))
    vector <- second(-seed, 1, joint$z$chain[1, ])
    c(joint$alpha$chain[2, 1], vector$alpha$chain[1, 1], joint$z$chain[2, 1], vector$z$chain[1, 1])
  }, numeric(4))
  expect_exact(p_of_two_samples(pairs[1, ], pairs[2, ]))
  expect_exact(p_of_two_samples(pairs[3, ], pairs[4, ]))
})

test_that("each track's gammas have their law when the bounds are close", {
  # Given z, a proportion is beta.
  y <- rbind(c(300, 40, 9), c(20, 90, 2), c(100, 100, 30))
  sampler <- dirmult_chain_sampler(dirmult_model(y, dirmult_prior()))
  traces <- lapply(random_trials(700, 2500), function(seed) {
    trace_of(sampler, 20, seed, start = c(40, 20, 9))
  })
  before <- do.call(rbind, lapply(traces, function(trace) trace[-20, ]))
  after <- do.call(rbind, lapply(traces, function(trace) trace[-1, ]))
  gap <- before[, 7] - before[, 1]
  is_close <- gap > 0 & gap^2 <= 16 * before[, 1]
  expect_gt(sum(is_close), 4 * length(traces))
  for (first in c(lower = 0, upper = 6, carried = 12)) {
    shape <- 1 + before[is_close, first + 1:3]
    alpha <- after[is_close, first + 4:6]
    level <- pbeta(alpha[, 1] / rowSums(alpha), shape[, 1], rowSums(shape[, -1]))
    expect_exact(c(p_of_uniforms(level), p_of_mean(qnorm(level), 0)))
  }
})

# The distribution function of a density on the log scale, at x.
log_scale_cdf <- function(log_density, x) {
  density <- function(t) exp(log_density(pmin(t, 50)) - log_density(x))
  area <- function(side) {
    breaks <- x + side * c(0, 2^(-8:11))
    sum(mapply(function(from, to) {
      integrate(density, min(from, to), max(from, to),
        rel.tol = 1e-12, abs.tol = 1e-15, stop.on.error = FALSE
      )$value
    }, breaks[-length(breaks)], breaks[-1]))
  }
  area(-1) / (area(-1) + area(1))
}

test_that("plain R recomputes the paper's updates from a trace, to 1e-10", {
  y <- rbind(c(40, 3, 0), c(7, 12, 1), c(2, 2, 0))
  delta <- c(1, 0.5, 0.05)
  trace <- trace_bounds(y, 6, dirmult_prior(delta, 2, 0.7), "componentwise",
    start = c(10, 5, 1), uniforms = TRUE, control = seeded()
  )
  u <- trace$uniforms$quantiles
  log_g <- function(log_omega) {
    terms <- rowSums(outer(log_omega, log(sequence(rowSums(y)) - 1), log_plus))
    (2 - sum(delta)) * log_omega - 0.7 * exp(log_omega) - terms
  }

  # Equations (12) to (14).
  first <- list(lower = colSums(y > 0), upper = colSums(y), chain = c(10, 5, 1))
  gammas <- lapply(first, function(z) qgamma(u[1, 1:3], delta + z))
  for (track in names(first)) {
    divisor <- sum(gammas[[c(lower = "upper", upper = "lower", chain = "chain")[[track]]]])
    omega <- unname(trace$alpha[[track]][1, ] * divisor / gammas[[track]])
    expect_equal(omega, rep(omega[1], 3))
    density <- function(x) (sum(delta) + sum(first[[track]])) * x + log_g(x)
    expect_lt(abs(log_scale_cdf(density, log(omega[1])) - u[1, 4]), 1e-10)
  }

  counts <- lapply(1:3, function(j) sort(y[y[, j] > 1, j], decreasing = TRUE))
  level <- sequence(unlist(counts) - 1)
  column <- rep(1:3, vapply(counts, function(x) sum(x - 1), 0))
  for (track in names(first)) {
    alpha <- unname(trace$alpha[[track]])
    z <- unname(trace$z[[track]])
    for (step in 2:sized(3, 6)) {
      # Equation (10).
      for (j in 1:3) {
        others <- log(sum(alpha[step, seq_len(j - 1)], alpha[step - 1, -seq_len(j)]))
        density <- function(x) (delta[j] + z[step - 1, j]) * x + log_g(log_plus(x, others))
        expect_lt(abs(log_scale_cdf(density, log(alpha[step, j])) - u[step, j]), 1e-10)
      }
      # Equation (11).
      wins <- trace$uniforms$trials[step, ] <= alpha[step, column] / (alpha[step, column] + level)
      expect_equal(z[step, ], colSums(y > 0) + tabulate(column[wins], 3))
    }
  }
})

test_that("trials whose first 16 bits tie are settled by the rest of their uniforms", {
  y <- rbind(c(2e5, 1), c(1e5, 1), c(300, 1))
  trace <- trace_bounds(y, 5, update = "componentwise", uniforms = TRUE, control = seeded())
  level <- sequence(y[, 1] - 1)
  ties <- 0
  for (step in 1:5) {
    chance <- trace$alpha$upper[step, 1] / (trace$alpha$upper[step, 1] + level)
    u <- trace$uniforms$trials[step, ]
    expect_equal(trace$z$upper[[step, 1]], 3 + sum(u <= chance))
    ties <- ties + sum(floor(u * 2^16) == floor(chance * 2^16))
  }
  expect_gt(ties, 5)
  expect_exact(p_of_uniforms(u, 500))
  expect_exact(p_of_uniforms((u * 2^16) %% 1, 100))
})

test_that("the paper's blocks coalesce as often as in an independent implementation", {
  skip_on_cran()
  reference <- list(
    list(y = paper_1, p = c(0.045, 0.746, 0.994)), list(y = paper_2, p = c(NA, 0.203, 0.926))
  )
  runs <- sized(300, 3000)
  for (case in reference) {
    tuning <- tune_block_size(case$y, update = "componentwise", runs = runs, control = seeded())
    z <- (tuning$table$p_coalesce[c(5, 10, 20)] - case$p) /
      sqrt(case$p * (1 - case$p) * (1 / runs + 1 / 4000))
    expect_exact(2 * pnorm(-abs(z[!is.na(z)])))
  }
})

test_that("blocks of one update are the paper's vector algorithm, whichever update is named", {
  times <- function(update, seed) {
    coalescence_times(rbind(c(3, 5), c(4, 6)), 1, 1000, update = update, control = seeded(seed))
  }
  expect_exact(p_of_two_samples(times("joint", 1), times("componentwise", 2)))
})

test_that("the mean time to coalescence lies between Theorem 1's bounds", {
  skip_on_cran()
  for (update in sized("joint", c("joint", "componentwise"))) {
    table <- tune_block_size(paper_1, update = update, runs = 2000, control = seeded())$table
    for (size in c(6, 8)) {
      tau <- coalescence_times(paper_1, size, 1000, update = update, control = seeded(2))
      expect_equal(unique(tau %% size), 0)
      expect_gt(mean(tau), table$lower[size])
      expect_lt(mean(tau), size / (table$p_coalesce[size] - 3 * table$se[size]))
    }
  }
})

test_that("runs that meet max_steps are NA", {
  tau <- coalescence_times(paper_1, 5, 200, max_steps = 10, control = seeded())
  expect_setequal(tau, c(5, 10, NA))
})

test_that("a trace prints, plots and checks its start", {
  trace <- trace_bounds(paper_1, 30, start = c(4, 4), control = seeded())
  expect_output(print(trace), "first met after update")
  expect_true(draws_a_plot(plot(trace)))
  expect_true(draws_a_plot(plot(trace, category = 2)))
  expect_input_error(trace_bounds(paper_1, 3, start = c(1, 4)), "from 2 to 11")
  expect_input_error(trace_bounds(paper_1, 3, uniforms = TRUE), "componentwise")
})
