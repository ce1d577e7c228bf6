for (name in names(every_sampler)) {
  test_that(paste("the shared methods work:", name), {
    fit <- every_sampler[[name]](40, seeded())
    values <- as.matrix(fit)
    expect_s3_class(fit, "perfect_draws")
    expect_output(print(fit), "^40 exact draws")
    expect_output(print(summary(fit)), "mcse")
    expect_output(print(every_sampler[[name]](0, seeded())), "^0 exact draws")
    expect_equal(c(nrow(values), nrow(as.data.frame(fit)), length(fit$steps)), c(40, 40, 40))
    table <- summary(fit)
    has_mean <- !is.na(table$mean)
    lacks_mean <- colnames(values) %in% table$variable[!has_mean]
    centres <- replace(colMeans(values), lacks_mean, apply(values, 2, median)[lacks_mean])
    expect_equal(as.vector(coef(fit)), unname(centres))
    expect_equal(
      unname(confint(fit, 1, 0.5)[1, ]), quantile(values[, 1], c(0.25, 0.75), names = FALSE)
    )
    expect_true(draws_a_plot(plot(fit)))

    for (package in c("posterior", "coda")) skip_if_not_installed(package)
    expect_equal(posterior::variables(posterior::as_draws_df(fit)), table$variable)
    expect_equal(unname(colMeans(coda::as.mcmc(fit)))[has_mean], table$mean[has_mean])
  })
}

test_that("the summary has the usual estimates", {
  fit <- rdirmult_direct(500, paper_1, control = seeded())
  rho <- 1 / (1 + fit$concentration)
  expect_equal(
    unlist(summary(fit, level = 0.8)["overdispersion", -1], use.names = FALSE),
    c(mean(rho), sd(rho), quantile(rho, c(0.1, 0.5, 0.9), names = FALSE), sd(rho) / sqrt(500))
  )
  expect_s3_class(summary(fit)[1:2, ], "data.frame", exact = TRUE)
  expect_input_error(summary(fit, level = 95), "level")
})

test_that("printing stays short with 20,000 categories", {
  fit <- rdirmult_direct(5, replace(numeric(20000), 777, 500), control = seeded())
  for (text in list(capture.output(fit), capture.output(summary(fit)))) {
    expect_lt(length(text), 40)
    expect_match(toString(text), "overdispersion.*proportions\\[777\\].*largest of 20,000")
  }
})

test_that("c() refuses draws that do not belong together", {
  draw <- function(y = paper_1, ...) rdirmult_direct(10, y, control = seeded(...))
  expect_equal(c(draw(), draw(seed = 2))$seed, c(1, 2))
  expect_input_error(c(draw(), draw(first = 10)), "not independent")
  expect_input_error(c(draw(), draw(paper_2, seed = 2)), "one model")
  expect_input_error(c(draw(), 1), "one model")
  expect_input_error(c(reweight(draw(), dirmult_prior()), draw(seed = 2)), "weighted")
})

test_that("c() tells chains apart by the variables that their functions use", {
  draw <- function(p, seed) {
    step <- function(x, u) if (u < p) 1 else 0
    rchain_perfect(5, monotone_chain(function(x, u) step(x, u), 0, 1), control = seeded(seed))
  }
  expect_length(c(draw(0.2, 1), unserialize(serialize(draw(0.2, 2), NULL)))$states, 10)
  expect_input_error(c(draw(0.2, 1), draw(0.8, 2)), "one model")
})

test_that("confint() takes the names in a summary, and slips of the hand are explained", {
  fit <- rdirmult_direct(100, paper_1, control = seeded())
  expect_equal(c(confint(fit, "concentration")), unname(unlist(summary(fit)[1, c(4, 6)])))
  expect_equal(c(confint(fit, "alpha[2]")), c(confint(fit, 2)))
  expect_input_error(summary(fit, probs = 0.5), "probs")
  expect_input_error(rdirmult_direct(paper_1), "`n`")
  expect_input_error(rdirmult_perfect(paper_1, 100), "`n`")
})

test_that("weights survive a conversion, or the draws are resampled with notice", {
  for (package in c("posterior", "coda")) skip_if_not_installed(package)
  fit <- reweight(rdirmult_direct(20000, paper_1, control = seeded()), dirmult_prior(shape = 3))
  set.seed(1)
  expect_message(
    draws <- posterior::as_draws_df(fit), "resampled", class = "perfectsampling_message"
  )
  expect_exact(p_of_mean(draws$concentration, sum(weights(fit) * fit$concentration)))
  expect_biased(p_of_mean(draws$concentration, mean(fit$concentration)))
  expect_message(coda::as.mcmc(fit), "resampled")
  expect_message(as.matrix(fit), "weighted")
  expect_equal(weights(posterior::as_draws(fit, resample = FALSE)), weights(fit))
  expect_equal(as.data.frame(fit)$.log_weight, fit$log_weights)
})

test_that("labels are never read as indices", {
  for (package in c("posterior", "coda")) skip_if_not_installed(package)
  for (labels in list(c("549656", "12", "3"), c("3", "1", "2"), c("a,b", "c[1]", "d]"))) {
    y <- matrix(c(9, 1, 4, 20, 2, 0), 2, dimnames = list(NULL, labels))
    for (fit in list(rdirmult_direct(30, y, control = seeded()), rdirmult_gibbs(30, y))) {
      expect_equal(mean(posterior::as_draws_rvars(fit)$alpha), coef(fit))
      flat <- list(posterior::as_draws_df, posterior::as_draws_array, posterior::as_draws_list)
      for (convert in flat) {
        expect_equal(unname(mean(posterior::as_draws_rvars(convert(fit))$alpha)), unname(coef(fit)))
      }
      expect_equal(colnames(coda::as.mcmc(fit)), summary(fit)$variable)
    }
  }
})

test_that("confint() takes negative positions, and names of both kinds together", {
  fit <- rdirmult_direct(100, paper_1, control = seeded())
  expect_equal(confint(fit, -1), confint(fit, 2))
  expect_equal(
    confint(fit, c("concentration", "1")), rbind(confint(fit, "concentration"), confint(fit, 1))
  )
  expect_input_error(confint(fit, c(-1, 2)), "parm")
})

test_that("a summary that dplyr has changed prints as the data frame that it is", {
  skip_if_not_installed("dplyr")
  table <- summary(rdirmult_direct(100, cbind(paper_1, c(20, 3)), control = seeded()))
  changed <- list(
    dplyr::filter(table, mean < 0.9), dplyr::arrange(table, mean), dplyr::mutate(table, z = 1)
  )
  for (x in changed) {
    expect_identical(capture.output(x), capture.output(as.data.frame(x)))
  }
})

test_that("column summaries are R's own, with ties and infinite values", {
  set.seed(1)
  for (size in c(1, 2, 7, 500)) {
    x <- cbind(
      rnorm(size), rpois(size, 1), 5, sort(rexp(size)), 1e9 + runif(size), c(rexp(size - 1), Inf)
    )
    table <- summarise_columns(x, NULL, 0.9)
    expect_equal(unname(table[, 3:5]), t(apply(x, 2, quantile, c(0.05, 0.5, 0.95), names = FALSE)))
    expect_equal(unname(table[-6, 1:2]), cbind(colMeans(x), apply(x, 2, sd))[-6, ])
  }
})

test_that("a label is printed as it is, and what cannot be printed is escaped once", {
  y <- matrix(c(5, 4, 3, 1, 3, 4, 9, 2), 4, dimnames = list(NULL, c("x\\y", "q\nr")))
  fit <- dirmult_fit(y, rep(c("g\\h", "k"), each = 2), draws = 50, control = seeded())
  for (object in list(fit, summary(fit), rdirmult_direct(5, y))) {
    text <- paste(capture.output(print(object)), collapse = " ")
    expect_match(text, "x\\y", fixed = TRUE)
    expect_match(text, "q\\nr", fixed = TRUE)
    expect_false(grepl("\\\\", text, fixed = TRUE))
  }
  withr::local_options(width = 12)
  expect_equal(
    capture.output(print_table(c("a", "bb"), cbind(one = 1:2, two = 3:4, three = 5:6))),
    c("", "   one two", "a    1   3", "bb   2   4", "   three", "a      5", "bb     6")
  )
})

test_that("loo takes a relative efficiency, for all samples or for each", {
  skip_if_not_installed("loo")
  fit <- suppressWarnings(rdirmult_direct(400, rbind(woods, 0), control = seeded()))
  estimates <- function(...) suppressWarnings(loo::loo(fit, ...))$estimates
  for (r_eff in list(NULL, 1, rep(1, 12), c(rep(1, 12), 0.1))) {
    expect_identical(estimates(r_eff = r_eff), estimates())
  }
  expect_false(identical(estimates(r_eff = 0.1), estimates()))
  expect_input_error(estimates(r_eff = 1:3), "3 values for 13 samples")
})
