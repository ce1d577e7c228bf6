fit_woods <- function(dispersion = "group", draws = 2e4, ...) {
  dirmult_fit(woods, wood_soil, dispersion = dispersion, draws = draws, ..., control = seeded())
}
wide_grid <- seq(-25, 60, by = 0.01)

test_that("each group has its own exact posterior, independent of the other's", {
  fit <- fit_woods()
  evidence <- 0
  for (soil in c("clay", "sand")) {
    truth <- dirmult_oracle(woods[wood_soil == soil, ], dirmult_weak_prior(0.2), wide_grid)
    own <- list(proportions = fit$proportions[[soil]], concentration = fit$concentration[[soil]])
    expect_exact(p_of_any_prior(own, truth))
    evidence <- evidence + truth$log_evidence
  }
  expect_equal(fit$log_evidence, evidence, tolerance = 1e-6)
  expect_exact(cor.test(rank(fit$concentration$clay), rank(fit$concentration$sand))$p.value)
})

test_that("a shared dispersion is that of rdirmult_shared()", {
  fit <- fit_woods("shared", 50)
  same <- rdirmult_shared(50, list(clay = woods[1:6, ], sand = woods[7:12, ]), control = seeded())
  expect_identical(fit$proportions, same$proportions)
  expect_identical(fit$concentration, list(clay = same$concentration, sand = same$concentration))
})

test_that("dispersion by category agrees with an oracle for each of its tables", {
  for (prior in list(dirmult_weak_prior(1:5 / 10), dirmult_prior(1:5 / 10, rate = 0.2))) {
    fit <- fit_woods("category", prior = prior)
    y <- woods[1:6, ]
    share <- fit$proportions$clay
    expect_equal(rowSums(share), rep(1, 2e4))
    # In order of their totals over both groups.
    nodes <- list(list(1, 2:5), list(2, 3:5), list(4, c(3, 5)), list(3, 5))
    for (node in nodes) {
      pool <- function(x) cbind(x[, node[[1]]], rowSums(x[, node[[2]], drop = FALSE]))
      own_prior <- replace(prior, "delta", list(c(pool(t(prior$delta)))))
      own <- list(
        proportions = proportions(pool(share), 1),
        concentration = fit$concentration$clay[, node[[1]]]
      )
      expect_exact(p_of_any_prior(own, dirmult_oracle(pool(y), own_prior, wide_grid)))
    }
  }
})

test_that("real tables: the concentration is covered, and shares are met by category", {
  tables <- list(
    us = package_table("us", "dirmult")[[1]], mite = package_table("mite", "vegan"),
    twins = twins_table(), bci = package_table("BCI", "vegan")
  )
  for (y in lapply(tables, as.matrix)[sized(1, 1:3)]) {
    likeliest <- sum(dirmult::dirmult(y, trace = FALSE)$gamma)
    interval <- confint(dirmult_fit(y, control = seeded()), "concentration")
    expect_true(interval[1] < likeliest && likeliest < interval[2])
  }
  for (y in lapply(tables, as.matrix)[sized(2, 2:4)]) {
    fit <- dirmult_fit(y, dispersion = "category", control = seeded())
    distance <- sum(abs(colMeans(fit$proportions$all) - colMeans(proportions(y, 1)))) / 2
    expect_lt(distance, 0.05)
    expect_equal(misfits(fit)[["distance", 1]], distance)
  }
  expect_output(print(summary(dirmult_fit(tables$mite))), "dispersion = \"category\"")
  set.seed(1)
  fitting <- rdirmultinom(8, 200, rep(0.2, 20))
  expect_length(summary_notes(dirmult_fit(fitting)), 0)
})

test_that("bad groups are refused with their cause, and odd ones work", {
  meta <- data.frame(soil = wood_soil, ph = 4 + 1:12 / 7, age = 20 + 1:12)
  expect_input_error(dirmult_fit(woods, wood_soil[-1]), "11 entries.*12 samples")
  expect_input_error(dirmult_fit(woods, 1:5), "samples are in columns")
  expect_input_error(dirmult_fit(woods, replace(wood_soil, 3, NA)), "sample 3 \\(\"s3\"\\)")
  expect_input_error(dirmult_fit(woods, ~sol, meta), "\"sol\".*\"soil\"")
  expect_input_error(dirmult_fit(woods, ~sol), "not found")
  for (formula in c(~ soil + ph, ~ soil:age, ph ~ soil, ~ph, ~age)) {
    expect_input_error(
      dirmult_fit(woods, formula, meta), "Only groups are supported.*betabinom_fit"
    )
  }
  odd <- factor(c("%s{x}", rep("b", 11)), c("unused", "b", "%s{x}"))
  for (dispersion in c("group", "shared", "category")) {
    fit <- dirmult_fit(rbind(woods[-12, ], 0), odd, dispersion = dispersion, draws = 200)
    expect_named(fit$proportions, c("b", "%s{x}"))
    expect_output(print(fit), "%s{x}", fixed = TRUE)
    expect_false(anyNA(suppressMessages(compare_groups(fit, permutations = 99))))
  }
})

for (dispersion in c("group", "shared", "category")) {
  test_that(paste("the methods agree with the draws:", dispersion), {
    fit <- fit_woods(dispersion, 400)
    expect_lte(length(capture.output(print(fit))), 24)
    expect_equal(nobs(fit), 12)
    expect_equal(coef(fit)[["proportions[sand:oak]"]], mean(fit$proportions$sand[, "oak"]))
    expect_equal(rownames(confint(fit)), colnames(as.matrix(fit)))
    expect_equal(unname(lengths(c(fit, fit_woods(dispersion, 0))$proportions)), c(2000, 2000))
    expect_equal(rowSums(simulate(fit)[[1]]), rowSums(woods))
    for (panel in c("overdispersion", "proportions", "predictive")) {
      expect_true(draws_a_plot(plot(fit, panel)))
    }
    skip_if_not_installed("generics")
    tidy <- generics::tidy(fit)
    row <- subset(tidy, term == "proportions" & group == "sand" & category == "oak")
    expect_equal(row$conf.high, unname(quantile(fit$proportions$sand[, "oak"], 0.975)))
    last <- as.matrix(fit$concentration$sand)
    expect_equal(tail(tidy$estimate[tidy$term == "concentration"], 1), median(last[, ncol(last)]))
    expect_equal(generics::glance(fit)$groups, 2)
    skip_if_not_installed("posterior")
    expect_equal(posterior::nvariables(posterior::as_draws_df(fit)), nrow(tidy))
  })
}
