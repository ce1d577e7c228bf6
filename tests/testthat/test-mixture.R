test_that("the gamma function rises and has the right law at every count", {
  prior <- c(1, 0.3, 7.5)
  sampler <- mixture_sampler(mixture_model(matrix(1, 150, 3), prior), "interval", FALSE)
  # With equal likelihoods these bounds stay wide, but only a first update is sure to be whole.
  gammas <- lapply(1:3000, function(seed) count_trace(trace_of(sampler, 1, seed), 3, 150)$gamma)
  for (k in 1:3) {
    values <- vapply(gammas, function(gamma) gamma[, k], numeric(151))
    expect_true(all(diff(values) >= 0))
    for (count in c(0, 1, 2, 20, 150)) {
      expect_exact(p_of_uniforms(pgamma(values[count + 1, ], prior[k] + count)))
    }
  }
  expect_lt(mean(colSums(diff(values) > 0)), 1.2 * sqrt(2 * 157 / pi))
})

# The counts after one update from `counts`, by the paper's sequential rule.
mixture_image <- function(counts, step, likelihood) {
  r <- ncol(likelihood)
  gamma <- step$gamma[cbind(counts + 1, seq_len(r))]
  claim <- matrix(step$rest, r)
  tabulate(vapply(seq_len(nrow(likelihood)), function(s) {
    later <- rev(cumsum(rev(likelihood[s, ] * gamma)))[-1]
    which(c(claim[-r, s] * gamma[-r] > later, TRUE))[1]
  }, 0), r)
}

test_that("exact sets equal the brute-force image, and intervals contain it", {
  set.seed(1)
  for (trial in random_trials(5, 12)) {
    r <- sample(2:4, 1)
    size <- c(NA, 40, 18, 9)[r]
    model <- mixture_model(normal_mixture(size, seq_len(r) * runif(1, 0.3, 1.5)), runif(r, 0.2, 3))
    everything <- as.matrix(expand.grid(rep(list(0:size), r)))
    everything <- unname(everything[rowSums(everything) == size, ])
    for (bounds in c("exact", "interval")) {
      record <- trace_of(mixture_sampler(model, bounds), 4, trial, traced_rows = 300)
      states <- everything
      for (i in 1:4) {
        step <- count_trace(record[i, ], r, size, 300)
        states <- unique(t(apply(states, 1, mixture_image, step, model$likelihood)))
        expect_true(all(t(states) >= step$low & t(states) <= step$high))
        if (bounds == "exact") expect_equal(as_set(step$states), as_set(states))
      }
    }
  }
})

test_that("a chain stays within the bounds, and does not disturb them", {
  set.seed(1)
  for (trial in 1:30) {
    r <- sample(2:5, 1)
    model <- mixture_model(normal_mixture(60, seq_len(r) * runif(1, 0.3, 2)), 10^runif(1, -2, 1))
    sampler <- mixture_sampler(model, sample(c("auto", "interval", "exact"), 1))
    steps <- function(...) apply(trace_of(sampler, 15, trial, ...), 1, count_trace, r, 60)
    with <- steps(start = as.double(rmultinom(1, 60, rexp(r)^3)))
    expect_true(all(vapply(with, function(x) all(x$low <= x$carried & x$carried <= x$high), NA)))
    expect_identical(lapply(with, `[`, 1:2), lapply(steps(), `[`, 1:2))
  }
})

test_that("all three bounds give exact draws, also when most blocks fail", {
  skip_on_cran()
  set.seed(1)
  likelihood <- normal_mixture(30, 0:2)
  truth <- mixture_oracle(likelihood, c(2, 1, 1))
  n <- sized(1200, 10000)
  for (bounds in c("auto", "interval", "exact")) {
    draw <- function(...) {
      rmixweights_perfect(n, likelihood, c(2, 1, 1), ..., bounds = bounds, control = seeded())
    }
    expect_exact(p_of_draws(draw()$weights[, 1], truth))
    hard <- draw(block_size = if (bounds == "exact") 3 else 5)
    expect_gt(mean(hard$steps) / hard$block_size, 2)
    expect_exact(p_of_draws(hard$weights[, 1], truth))
  }
})

test_that("overlapping components and many observations are exact", {
  set.seed(1)
  likelihood <- normal_mixture(300, c(0, 0.5, 1))
  fit <- rmixweights_perfect(sized(200, 1000), likelihood, control = seeded())
  expect_exact(p_of_draws(fit$weights[, 1], mixture_oracle(likelihood, size = 200)))
})

test_that("small priors and zeros are exact, and abandoning slow draws is not", {
  skip_on_cran()
  likelihood <- rbind(
    c(1, 0.5, 0, 0), c(0.3, 1, 0.2, 0), c(1, 1, 1, 0), c(0, 0.4, 1, 0.2), c(1, 0.8, 0, 0)
  )
  for (prior in list(0.1, c(0.5, 1e-4, 2, 1))) {
    truth <- allocation_oracle(likelihood, prior)
    n <- sized(3000, 30000)
    fit <- rmixweights_perfect(n, likelihood, prior, block_size = 3, control = seeded())
    expect_exact(p_of_draws(fit$weights[, 1], truth))
  }
  likelihood <- cbind(1, c(0.2, 0.2, 0.2))
  truth <- allocation_oracle(likelihood, 1)
  fit <- rmixweights_perfect(50000, likelihood, block_size = 1, control = seeded())
  expect_exact(p_of_draws(fit$weights[, 1], truth))
  expect_biased(p_of_draws(fit$weights[fit$steps == 1, 1], truth))
})

test_that("log likelihoods that would underflow give the same draws", {
  plain <- rmixweights_perfect(50, small_likelihood, control = seeded())
  logs <- rmixweights_perfect(50, log(small_likelihood) - 5000, log = TRUE, control = seeded())
  expect_equal(logs$weights, plain$weights)
  expect_equal(colnames(plain$weights), c("a", "b"))
  expect_identical(
    rmixweights_perfect(50, as.data.frame(small_likelihood), control = seeded()), plain
  )
})

test_that("bad likelihoods are refused, and the row is named", {
  for (sampler in list(rmixweights_perfect, rhmm_perfect)) {
    expect_input_error(sampler(1, rbind(c(1, 2), 0)), "row 2 is impossible")
    expect_input_error(sampler(1, rbind(c(1, 2), -Inf), log = TRUE), "row 2 is impossible")
    expect_input_error(sampler(1, rbind(c(1, 2), c(1, NA))), "NA in row 2")
    expect_input_error(sampler(1, rbind(c(1, 2), c(-1, 1))), "-1 in row 2.*log = TRUE")
    expect_input_error(sampler(1, 1:3), "matrix")
  }
  expect_input_error(rmixweights_perfect(1, small_likelihood, prior = 1:3), "3 values")
})

test_that("too many overlapping components meet a stated limit", {
  set.seed(1)
  likelihood <- normal_mixture(1000, 1:10 / 2)
  for (bounds in c("auto", "exact")) {
    expect_limit_error(rmixweights_perfect(1, likelihood, bounds = bounds), "limit is 2,000,000")
  }
  expect_limit_error(rmixweights_perfect(1, matrix(1, 2, 201)), "200 columns")
  expect_equal(dim(rmixweights_perfect(2, normal_mixture(1000, 1:10 * 4))$weights), c(2, 10))
})

test_that("a threshold gives exact draws, also when most blocks fail", {
  set.seed(1)
  likelihood <- normal_mixture(30, 0:2)
  truth <- mixture_oracle(likelihood, c(2, 1, 1))
  draw <- function(n, ...) rmixweights_perfect(n, likelihood, c(2, 1, 1), ..., control = seeded())
  expect_exact(p_of_draws(draw(sized(1000, 5000), threshold = 1000)$weights[, 1], truth))
  hard <- draw(sized(1500, 10000), threshold = 1000, block_size = 4)
  expect_gt(mean(hard$steps) / hard$block_size, 2)
  expect_exact(p_of_draws(hard$weights[, 1], truth))
  expect_identical(draw(20, threshold = 0), draw(20, bounds = "interval"))
  expect_identical(draw(20, threshold = 31^3)$weights, draw(20, bounds = "exact")$weights)
  for (wrong in list(-1, NA, 1:2, "1")) expect_input_error(draw(1, threshold = wrong), "threshold")
  expect_input_error(draw(1, bounds = "exact", threshold = 5), "never switches")
})

test_that("exact sets start when the volume falls to the threshold, and hold the chain", {
  set.seed(1)
  likelihood <- normal_mixture(60, 0:2)
  for (threshold in c(0, 300, 5000, 61^3)) {
    trace <- trace_mixweights(likelihood, 12, 20, threshold = threshold, control = seeded())
    volume <- matrix(apply(trace$upper - trace$lower + 1, 1, prod), 12)
    is_due <- apply(rbind(61^3, volume[-12, ]) <= threshold, 2, cummax) == 1
    expect_identical(trace$is_exact, c(is_due))
    expect_true(all(trace$lower <= trace$state & trace$state <= trace$upper))
    expect_identical(trace$coalesced, c(volume == 1))
  }
})

test_that("a threshold that holds the whole space meets the limit of exact bounds", {
  set.seed(1)
  likelihood <- normal_mixture(1000, 0:6)
  for (threshold in c(1001^7, 1e300, Inf)) {
    expect_limit_error(
      trace_mixweights(likelihood, 10, threshold = threshold), "rmixweights_direct"
    )
  }
  expect_false(trace_mixweights(likelihood, 1, threshold = 1000^7)$is_exact)
})

test_that("a trace of many short blocks keeps to the time limit", {
  set.seed(1)
  expect_error(
    trace_mixweights(normal_mixture(20, 0:2), 2, 1e5, control = perfect_control(time_limit = 0.05)),
    class = "perfectsampling_timeout"
  )
})
