test_that("both updates are exact, also when most blocks fail", {
  set.seed(1)
  likelihood <- normal_hmm(26, 0.6)
  truth <- hmm_oracle(likelihood)
  for (update in c("path", "site")) {
    draw <- function(...) {
      rhmm_perfect(sized(4000, 10000), likelihood, ..., update = update, control = seeded())
    }
    expect_exact(p_of_hmm(draw()$transition, truth))
    hard <- draw(block_size = if (update == "path") 2 else 4)
    expect_gt(mean(hard$steps) / hard$block_size, 2)
    expect_exact(p_of_hmm(hard$transition, truth))
  }
})

test_that("the path update is exact where the states overlap", {
  set.seed(1)
  likelihood <- normal_hmm(150, 1.2, c(0.9, 0.8))
  fit <- rhmm_perfect(sized(600, 3000), likelihood, control = seeded())
  expect_exact(p_of_hmm(fit$transition, hmm_oracle(likelihood)))
})

test_that("short series and zeros are exact", {
  skip_on_cran()
  cases <- list(
    rbind(c(1, 0.2)), rbind(c(1, 0), c(1, 1), c(0, 1), c(0.3, 1)), matrix(1, 5, 2)
  )
  for (likelihood in cases) {
    truth <- hmm_oracle(likelihood)
    for (update in c("site", "path")) {
      fit <- rhmm_perfect(
        sized(3000, 30000), likelihood, block_size = 1 + 2 * (update == "site"), update = update,
        control = seeded()
      )
      expect_exact(p_of_hmm(fit$transition, truth))
    }
  }
})

test_that("abandoning slow draws is detected, under both updates", {
  likelihood <- cbind(1, c(0, 1, 0, 1, 0))
  truth <- hmm_oracle(likelihood)
  for (size in 1:2) {
    update <- c("path", "site")[size]
    fit <- rhmm_perfect(15000, likelihood, block_size = size, update = update, control = seeded())
    expect_exact(p_of_hmm(fit$transition, truth))
    expect_biased(p_of_hmm(fit$transition[fit$steps == size, ], truth))
  }
})

path_counts <- function(z) {
  stays <- c(FALSE, z[-1] == z[-length(z)])
  c(tabulate(z[!stays], 2), tabulate(z[stays], 2))
}

test_that("hidden paths have their posterior law", {
  likelihood <- rbind(c(1, 0.3), c(0.5, 1), c(1, 1), c(0.1, 1), c(1, 0.6))
  paths <- as.matrix(expand.grid(rep(list(1:2), 5)))
  mass <- apply(paths, 1, function(z) {
    n <- path_counts(z) + 1
    prod(likelihood[cbind(1:5, z)]) * beta(n[3], n[2]) * beta(n[4], n[1])
  })
  for (update in c("path", "site")) {
    n <- sized(8000, 30000)
    fit <- rhmm_perfect(n, likelihood, update = update, states = TRUE, control = seeded())
    expect_exact(p_of_shares(configuration_number(fit$states - 1), proportions(mass)))
    n <- apply(fit$states, 1, path_counts) + 1
    expect_exact(p_of_uniforms(pbeta(fit$transition[, "q11"], n[3, ], n[2, ])))
  }
})

# One update of the whole path, in plain R.
hmm_image <- function(counts, step, likelihood) {
  g <- step$gamma[cbind(counts + 1, 1:4)]
  q <- proportions(rbind(c(g[3], g[2]), c(g[1], g[4])), 1)
  odds <- matrix(step$rest, 4)[1, ]
  size <- nrow(likelihood)
  ahead <- c(q[2, 1], q[1, 2])
  for (s in seq_len(size)) {
    likelihood[s, ] <- proportions(ahead * likelihood[s, ])
    ahead <- drop(likelihood[s, ] %*% q)
  }
  z <- numeric(size)
  for (s in size:1) {
    mass <- likelihood[s, ] * if (s < size) q[, z[s + 1]] else 1
    z[s] <- if (odds[s] < mass[1] / mass[2]) 1 else 2
  }
  path_counts(z)
}

test_that("exact sets equal the brute-force image", {
  set.seed(1)
  everything <- as.matrix(expand.grid(0:14, 0:14, 0:14, 0:14))
  is_possible <- rowSums(everything) == 14 & abs(everything[, 1] - everything[, 2]) <= 1
  everything <- everything[is_possible, ]
  for (trial in random_trials(4, 10)) {
    likelihood <- scaled_likelihood(normal_hmm(14, 1.5), FALSE, Inf)$values
    record <- trace_of(hmm_sampler(likelihood, "path", FALSE), 3, trial, traced_rows = 150)
    states <- everything
    for (i in 1:3) {
      step <- count_trace(record[i, ], 4, 14, 150)
      states <- unique(t(apply(states, 1, hmm_image, step, likelihood)))
      expect_equal(as_set(step$states), as_set(states))
    }
  }
})

test_that("a chain stays within the bounds, and does not disturb them", {
  set.seed(1)
  for (trial in random_trials(24, 40)) {
    likelihood <- scaled_likelihood(normal_hmm(40, runif(1, 0.4, 1.2)), FALSE, Inf)$values
    update <- c("path", "site")[1 + trial %% 2]
    steps <- function(...) {
      apply(trace_of(hmm_sampler(likelihood, update, FALSE), 10, trial, ...), 1, count_trace, 4, 40)
    }
    with <- steps(start = 1 + (runif(40) < runif(1)))
    is_inside <- function(step) {
      sites <- matrix(step$rest, 4)
      all(step$low <= step$carried & step$carried <= step$high) &&
        (update == "path" || all(sites[2, ] <= sites[4, ] & sites[4, ] <= sites[3, ]))
    }
    expect_true(all(vapply(with, is_inside, NA)))
    expect_identical(lapply(with, `[`, 1:2), lapply(steps(), `[`, 1:2))
  }
})

test_that("limits are stated", {
  expect_input_error(rhmm_perfect(1, matrix(1, 4, 3)), "two states")
  expect_limit_error(rhmm_perfect(1, matrix(1, 20001, 2)), "20,000 rows")
  expect_limit_error(
    rhmm_perfect(1, matrix(1, 100, 2), update = "site", max_steps = 1000), "\"path\""
  )
})
