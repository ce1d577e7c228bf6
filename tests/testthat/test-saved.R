test_that("there is a saved fixture for the present format", {
  expect_true(file.exists(test_path("fixtures", paste0("format-", format_version, ".rds"))))
})

for (file in list.files(test_path("fixtures"), "[.]rds$", full.names = TRUE)) {
  test_that(paste("results saved in", basename(file), "still open whole"), {
    saved <- readRDS(file)
    for (name in names(saved$draws)) {
      fit <- saved$draws[[name]]
      expect_equal(summary(fit)$mean, saved$means[[name]])
      expect_output(print(fit), "^5 ")
      expect_equal(c(nrow(suppressMessages(as.matrix(fit))), nrow(as.data.frame(fit))), c(5, 5))
      expect_true(draws_a_plot(plot(fit)))
      expect_identical(layout_of(fit)$fields, fit$fields)
      if (inherits(fit, "perfect_draws") && is.null(fit$log_weights)) {
        other <- replace(fit, "runs", list(fit$runs + cbind(1, 0, 0)))
        joined <- c(fit, other)
        expect_identical(joined$fields, layout_of(joined)$fields)
        expect_identical(take_draws(joined, 6:10)[fit$fields], fit[fit$fields])
      }
    }
    y <- rbind(north = c(oak = 5, ash = 10), south = c(6, 9))
    expect_length(c(saved$draws$direct, rdirmult_direct(2, y, control = seeded()))$concentration, 7)
    expect_equal(reweight(saved$draws$perfect, dirmult_prior())$ess, 5)
    expect_equal(rowSums(simulate(saved$draws$weighted)[[1]]), rowSums(y))

    others <- saved$others
    for (object in others) expect_output(print(object))
    expect_true(draws_a_plot(plot(others$tuning)) && draws_a_plot(plot(others$trace)))
    expect_identical(
      rdirmult_direct(2, y, others$prior, others$control)$alpha,
      rdirmult_direct(2, y, dirmult_prior(2, 3, 4), seeded())$alpha
    )
    expect_length(rchain_perfect(2, others$finite, "fill")$states, 2)
    expect_length(rchain_perfect(2, others$monotone)$states, 2)
    if (!is.null(others$comparison)) {
      again <- compare_groups(saved$draws$fit, permutations = 99)
      expect_named(again, names(others$comparison))
      expect_equal(again$observed, others$comparison$observed)
      expect_true(draws_a_plot(plot(others$comparison)))
      expect_equal(dim(component_probabilities(saved$draws$weights)), c(3, 2))
    }
  })
}

test_that("a saved regression can be tested again, and predicts", {
  saved <- readRDS(test_path("fixtures", "format-3.rds"))
  fit <- saved$draws$regression
  expect_equal(test_effects(fit, permutations = 99)$estimate, saved$others$effects$estimate)
  expect_equal(predict(fit, fit$sample_data)$mean, predict(fit)$mean)
  expect_true(draws_a_plot(plot(saved$others$effects)))
})
