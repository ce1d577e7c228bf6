test_that("tidy(), glance() and augment() agree with the draws", {
  skip_if_not_installed("generics")
  fit <- regress_woods()
  row <- subset(generics::tidy(fit, 0.8, conf.int = TRUE), category == "oak" & term == "depth")
  oak <- fit$beta[, "depth", "oak"]
  expect_equal(
    unname(unlist(row[3:6])), c(mean(oak), sd(oak), quantile(oak, c(0.1, 0.9), names = FALSE))
  )
  expect_equal(generics::tidy(fit, exponentiate = TRUE)$estimate, exp(c(coef(fit))))
  expect_equal(
    unlist(generics::glance(fit)[1:4]), c(nobs = 12, categories = 3, left_out = 2, coefficients = 3)
  )
  row <- subset(generics::augment(fit), .sample == "s2" & .category == "elm")
  expect_equal(
    c(row$depth, row$.count, row$.total, row$.resid), c(8, 4, 12, residuals(fit)["s2", "elm"])
  )
  expect_equal(generics::augment(fit, wood_plots[2, ])$.fitted, unname(fitted(fit)[2, ]))
  for (sampler in every_sampler[c("rdirmult_shared.named", "rising_perfect.cftp")]) {
    draws <- sampler(10, seeded())
    expect_equal(generics::tidy(draws)$conf.low, summary(draws)$lower)
  }
})

test_that("posterior takes a regression with its dimensions", {
  skip_if_not_installed("posterior")
  fit <- regress_woods(20)
  expect_equal(mean(posterior::as_draws_rvars(fit)$beta), coef(fit))
  expect_equal(posterior::as_draws_df(fit)$`beta[depth,oak]`, fit$beta[, "depth", "oak"])
})

test_that("rstantools gets predictive and expected draws", {
  skip_if_not_installed("rstantools")
  set.seed(1)
  groups <- dirmult_fit(woods, wood_soil, dispersion = "category", draws = 400)
  for (fit in list(regress_woods(), groups)) {
    expect_equal(colMeans(rstantools::posterior_epred(fit)), fitted(fit))
    counts <- rstantools::posterior_predict(fit)
    expect_exact(p_of_mean(counts[, "s9", "oak"], 17 * fitted(fit)["s9", "oak"]))
    expect_equal(dim(rstantools::posterior_predict(fit, draws = 7, categories = "oak")), c(7, 12))
    expect_input_error(rstantools::posterior_predict(fit, ndraws = 7), "ndraws")
  }
  expect_equal(rowSums(counts[5, , ]), rowSums(woods))
})

test_that("pp_check() gives bayesplot one category's shares", {
  skip_if_not_installed("bayesplot")
  for (fit in list(regress_woods(60), dirmult_fit(woods, draws = 60))) {
    data <- bayesplot::pp_check(fit, category = "elm")$data
    expect_equal(data$value[data$is_y], unname(proportions(woods, 1)[, "elm"]))
    expect_equal(sum(!data$is_y), 50 * 12)
    expect_s3_class(bayesplot::pp_check(fit, "stat", stat = "sd"), "ggplot")
    expect_input_error(bayesplot::pp_check(fit, "nothing"), "available_ppc")
  }
})

test_that("emmeans works from the posterior draws", {
  skip_if_not_installed("emmeans")
  fit <- regress_woods()
  means <- emmeans::emmeans(fit, ~ soil | category, categories = c("elm", "oak"))
  expect_equal(
    summary(pairs(means))$estimate,
    -unname(apply(fit$beta[, "soilsand", c("elm", "oak")], 2, median))
  )
  at_mean <- predict(
    fit, data.frame(depth = 6.5, soil = "clay"), interval = "confidence", categories = "elm"
  )
  expect_equal(summary(means, type = "response")$share[1], at_mean$median, tolerance = 1e-4)

  rate <- regress_esoph()
  ages <- summary(pairs(emmeans::emmeans(rate, ~agegp)))
  expect_equal(ages$estimate[1], -median(rate$beta[, 2, 1]))

  blocked <- betabinom_fit(woods[, 1:2] ~ depth, wood_plots, ~pair, draws = 51)
  at_mean <- blocked$beta[, , 1] %*% c(1, mean(wood_plots$depth))
  expect_equal(summary(emmeans::emmeans(blocked, ~1))$emmean, median(at_mean))

  groups <- dirmult_fit(woods, ~soil, wood_plots, draws = 51)
  shares <- summary(emmeans::emmeans(groups, ~ soil | category, type = "response"))
  expect_equal(shares$share[4], median(groups$proportions$sand[, "oak"]))
})

test_that("a regression's pointwise likelihood is by category, and loo and waic take it", {
  fit <- regress_woods()
  values <- pointwise_loglik(fit)
  eta <- sum(fit$beta[3, , "oak"] * c(1, 8, 0))
  expect_equal(
    values[[3, "oak:s2"]], row_loglik(2, 12, eta, fit$precision[[3, "oak"]]) + lchoose(12, 2)
  )
  expect_equal(pointwise_loglik(fit, "oak"), values[, 13:24])
  expect_input_error(pointwise_loglik(dirmult_fit(woods, draws = 5), "oak"), "together")
  skip_if_not_installed("loo")
  suppressWarnings({
    expect_equal(loo::loo(fit, categories = "oak")$pointwise, loo::loo(fit)$pointwise[13:24, ])
    expect_equal(loo::waic(fit)$estimates, loo::waic(values)$estimates)
    y <- cbind(esoph$ncases, esoph$ncontrols)
    ranked <- loo::loo_compare(
      list(none = loo::loo(dirmult_fit(y)), both = loo::loo(regress_esoph()))
    )
  })
  expect_equal(rownames(ranked), c("both", "none"))
})

test_that("tidy() takes tests and comparisons", {
  skip_if_not_installed("generics")
  fit <- regress_woods(50)
  effects <- suppressMessages(test_effects(fit, permutations = 99))
  expect_equal(
    generics::tidy(effects, exponentiate = TRUE)[c("conf.low", "q.value")],
    data.frame(conf.low = exp(effects$lower), q.value = effects$q_value)
  )
  terms <- suppressMessages(anova(fit, permutations = 99))
  expect_named(generics::tidy(terms), c("category", "term", "df", "p.value", "q.value"))
  table <- suppressMessages(
    compare_groups(dirmult_fit(woods, wood_soil, draws = 50), permutations = 99)
  )
  expect_equal(generics::tidy(table)$estimate, table$log2_ratio)
  expect_equal(generics::tidy(table, "difference")$conf.high, table$difference_upper)
  expect_input_error(generics::tidy(table, "odds_ratio"), "two columns")
})

test_that("bayesplot draws the converted draws", {
  skip_on_cran()
  skip_if_not_installed("bayesplot")
  fit <- rdirmult_direct(200, paper_1, control = seeded())
  for (draws in list(fit, posterior::as_draws_df(fit), coda::as.mcmc(fit))) {
    picture <- bayesplot::mcmc_intervals(draws, regex_pars = "alpha")
    expect_equal(picture$data$m, unname(apply(fit$alpha, 2, median)))
    expect_true(draws_a_plot(suppressWarnings(print(picture))))
  }
})

by_period <- regress_herds()

test_that("emmeans keeps a basis as it was fitted", {
  skip_if_not_installed("emmeans")
  fit <- betabinom_fit(cbind(ill, 400 - ill) ~ poly(age, 2), herds, draws = 200)
  link <- function(age) predict(fit, data.frame(age = age), "link")$mean
  means <- emmeans::emmeans(fit, ~age, at = list(age = c(2, 3)))
  expect_equal(c(means@linfct %*% means@bhat), link(2:3))
  trend <- emmeans::emtrends(fit, ~1, var = "age", at = list(age = 3), delta.var = 1e-5)
  expect_equal(c(trend@linfct %*% trend@bhat), diff(link(c(2, 4))) / 2, tolerance = 1e-3)
})

test_that("rstantools' summaries agree with our own", {
  skip_if_not_installed("rstantools")
  expect_equal(c(rstantools::posterior_interval(by_period)), c(confint(by_period, level = 0.9)))
  expect_equal(
    plogis(rstantools::posterior_linpred(by_period)), rstantools::posterior_epred(by_period)
  )
  prior <- rstantools::prior_summary(betabinom_fit(woods ~ wood_soil, draws = 0))
  expect_equal(prior$sd, c(sqrt(10^2 + 1.25^2), 2.5))
})

test_that("pp_check() finds groups by name, and names its category", {
  skip_if_not_installed("bayesplot")
  picture <- bayesplot::pp_check(by_period, "stat_grouped", group = "period", nreps = 7)
  expect_equal(c(table(picture$data$group)), c("1" = 7, "2" = 7, "3" = 7))
  expect_match(picture$labels$title, "ill")
  expect_input_error(bayesplot::pp_check(by_period, "stat_grouped", group = "farm"), "herd")
})
