test_that("summaries use quantiles where there is no mean, and lead with the overdispersion", {
  fit <- rdirmult_direct(500, paper_2, dirmult_weak_prior(), seeded())
  table <- summary(fit)
  expect_equal(fit$overdispersion, 1 / (1 + fit$concentration))
  expect_equal(table$variable[1:2], c("overdispersion", "concentration"))
  expect_equal(is.na(table$mean), grepl("concentration|alpha", table$variable))
  expect_equal(table["concentration", "median"], median(fit$concentration))
  expect_equal(coef(fit), apply(fit$alpha, 2, median))
  expect_output(print(fit), "median")
  expect_false(
    anyNA(summary(suppressWarnings(reweight(fit, dirmult_prior(shape = 1, rate = 0.1)))))
  )

  # This tail leaves a mean, but no variance.
  prior <- dirmult_prior(log_density = function(x) -2.5 * log1p(x))
  row <- summary(rdirmult_direct(500, paper_2, prior, seeded()))["concentration", ]
  expect_equal(is.na(c(row$mean, row$sd, row$mcse)), c(FALSE, TRUE, TRUE))
})

for (sampler in c("rdirmult_perfect", "rdirmult_direct")) {
  test_that(paste("an infinite concentration is the multinomial, from", sampler), {
    y <- rbind(c(1, 1), c(1, 1))
    tail_prior <- function(power) dirmult_prior(log_density = function(x) -power * log1p(x))
    fit <- get(sampler)(2000, y, tail_prior(1.002), control = seeded())
    is_infinite <- fit$concentration == Inf
    expect_exact(
      binom.test(sum(is_infinite), 2000, exp(-0.002 * log(.Machine$double.xmax)))$p.value
    )
    expect_exact(p_of_uniforms(pbeta(fit$proportions[is_infinite, 1], 3, 3), 10))
    expect_equal(unique(fit$overdispersion[is_infinite]), 0)
    expect_false(
      anyNA(summary(fit)$median) || anyNA(sample_proportions(fit)) || anyNA(confint(fit))
    )
    expect_true(draws_a_plot(plot(fit, c("overdispersion", "concentration", "predictive"))))

    # A lighter tail moves mass out of the infinite draws, by a known amount.
    for (prior in list(tail_prior(1.003), function(x, p) -1.003 * log1p(x))) {
      table <- weighted_summary(is_infinite + 0, weights(reweight(fit, prior)), numeric())
      expect_exact(2 * pnorm(-abs(table[1] - exp(-0.003 * log(.Machine$double.xmax))) / table[3]))
    }
    expect_false(anyNA(summary(suppressWarnings(reweight(fit, dirmult_prior(rate = 1e-9))))$mean))

    fit <- take_draws(fit, which(is_infinite)[1])
    counts <- vapply(simulate(fit, 2000, seed = 1), `[`, 0, 1)
    expect_exact(p_of_shares(counts + 1, dbinom(0:2, 2, fit$proportions[1, 1])))
  })
}

conflict_note <- function(y, ...) {
  attr(summary(rdirmult_direct(sized(500, 2000), y, ..., control = seeded())), "notes")
}

test_that("the note on prior conflict gives the true shift, and its cause", {
  y <- package_table("us", "dirmult")[[1]]
  x <- lapply(list(dirmult_prior(), dirmult_weak_prior()), function(prior) {
    log(rdirmult_direct(5000, y, prior, seeded())$concentration)
  })
  note <- conflict_note(y)
  expect_match(note, "pulled down.*by its prior\\..*dirmult_weak_prior")
  expect_equal(
    as.double(sub(".*by some ([0-9.]+) .*", "\\1", note)),
    (median(x[[2]]) - median(x[[1]])) / sd(x[[1]]),
    tolerance = 0.1
  )

  # Here a weak gamma does not help, since a pseudo-count for each rare taxon is the trouble.
  wide <- withr::with_seed(1, rdirmultinom(6, 5000, c(300, 100, 50, rexp(2000) / 40)))
  note <- conflict_note(wide, dirmult_prior(1, 1, 0.001))
  expect_match(note, "pulled down.*by `delta`.*mass is moved.*dirmult_weak_prior")
  expect_length(conflict_note(wide, dirmult_weak_prior()), 0)
})

test_that("the note's centre is that of draws under the weak prior, on tables of every shape", {
  tables <- list(
    WorldPhones, matrix(AirPassengers, 12, byrow = TRUE), cbind(c(mdeaths), c(fdeaths)), crimtab,
    withr::with_seed(1, rdirmultinom(5, 20000, rexp(200))), matrix(c(1e6, 2e6), 20, 2, byrow = TRUE)
  )
  for (y in tables) {
    x <- log(rdirmult_direct(2000, y, dirmult_weak_prior(), seeded())$concentration)
    fit <- rdirmult_direct(100, y, control = seeded())
    expect_lt(abs(log(prior_pull(fit, fit$model$prior)$weak) - median(x)), sd(x) / 2)
  }
  expect_match(conflict_note(WorldPhones), "pulled down.*from about 7[5-9]0")
  pyrifos <- round(expm1(package_table("pyrifos", "vegan")) / 10)
  expect_false(any(grepl("conflict", conflict_note(pyrifos))))
})

test_that("there is no note where prior and data agree, or the data say little", {
  expect_length(conflict_note(occupationalStatus, dirmult_prior(shape = 1, rate = 0.001)), 0)
  expect_length(conflict_note(diag(3)), 0)
  expect_length(conflict_note(paper_1), 0)
  expect_length(conflict_note(paper_1, dirmult_prior(shape = 100, rate = 1e-4)), 0)
  set.seed(1)
  notes <- replicate(60, length(suppressWarnings(conflict_note(rdirmultinom(8, 50, rexp(6))))))
  expect_lte(sum(notes), 4)
})
