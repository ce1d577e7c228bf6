test_that("a regression has the parts of a glm", {
  fit <- betabinom_fit(cbind(am, 1 - am) ~ . - hp, mtcars[c("am", "wt", "hp")], draws = 20)
  expect_equal(attr(terms(formula(fit)), "term.labels"), "wt")
  fit <- betabinom_fit(cbind(am, 1 - am) ~ poly(wt, 2) + factor(vs), mtcars, draws = 20)
  peer <- suppressWarnings(glm(formula(fit), binomial, mtcars))
  expect_equal(
    model.matrix(terms(fit), model.frame(fit)), model.matrix(peer), ignore_attr = "dimnames"
  )
  expect_equal(unname(model.response(model.frame(fit))), unname(model.response(model.frame(peer))))
  expect_equal(attr(terms(fit), "predvars"), attr(terms(peer), "predvars"))
  expect_equal(vcov(fit), cov(fit$beta[, , 1]))
})

test_that("update() changes a regression's formula and arguments", {
  fit <- betabinom_fit(woods ~ depth + soil, wood_plots, draws = 20, control = seeded())
  direct <- betabinom_fit(
    woods ~ soil, wood_plots, subset = depth > 2, draws = 5, control = seeded()
  )
  expect_identical(update(fit, . ~ . - depth, subset = depth > 2, draws = 5)$beta, direct$beta)
  expect_null(update(fit, draws = NULL, blocks = NULL, evaluate = FALSE)$draws)
  expect_input_error(update(fit, drws = 5), "named for an argument")
})

test_that("dirmult_fit() takes a formula, and is updated however it was called", {
  fit_by <- function(...) dirmult_fit(..., draws = 5, control = seeded())$proportions
  fits <- list(
    dirmult_fit(woods ~ soil, data = wood_plots, draws = 5, control = seeded()),
    dirmult_fit(woods ~ soil, wood_plots, draws = 5, control = seeded()),
    dirmult_fit(woods, ~soil, wood_plots, draws = 5, control = seeded()),
    dirmult_fit(woods, "soil", wood_plots, draws = 5, control = seeded()),
    dirmult_fit(woods, wood_plots$soil, wood_plots, draws = 5, control = seeded())
  )
  by_soil <- fit_by(woods, wood_soil)
  by_pair <- fit_by(woods, wood_plots$pair)
  ungrouped <- fit_by(woods)
  for (fit in fits) {
    expect_identical(fit$proportions, by_soil)
    expect_equal(deparse(formula(fit)), "woods ~ soil")
    expect_equal(
      as.list(model.frame(fit)), list(woods = woods, soil = wood_plots$soil), ignore_attr = "terms"
    )
    expect_identical(update(fit, . ~ pair)$proportions, by_pair)
    expect_identical(update(fit, group = ~pair)$proportions, by_pair)
    expect_identical(update(fit, ~1)$proportions, ungrouped)
    expect_equal(update(fit, . ~ ., dispersion = "shared")$dispersion, "shared")
    expect_equal(predict(fit, data.frame(soil = "sand"))$mean, predict(fit, "sand")$mean)
  }
  expect_input_error(predict(fit, newdata = data.frame(ph = 1)), "column for \"soil\"")
  expect_input_error(dirmult_fit(woods ~ soil + depth, wood_plots), "betabinom_fit")
  expect_input_error(dirmult_fit(woods ~ soil, ~pair, wood_plots), "already")
  rate <- dirmult_fit(cbind(ncases, ncontrols) ~ alcgp, esoph, draws = 5, control = seeded())
  expect_identical(suppressMessages(fit_by(esoph, ~alcgp)), rate$proportions)
  expect_equal(nlevels(update(rate, . ~ agegp)$group), 6)
  expect_equal(nobs(update(rate, data = esoph[1:40, ])), 40)
})

test_that("a fit from a release has no call, and says so", {
  fit <- readRDS(test_path("fixtures", "format-2.rds"))$draws$fit
  for (generic in c(update, formula, terms, model.frame)) {
    expect_input_error(generic(fit), "earlier version")
  }
  expect_equal(unname(rowSums(fitted(fit))), rep(1, nobs(fit)))
  expect_equal(predict(fit, data.frame(group = levels(fit$group)))$mean, predict(fit)$mean)
  expect_input_error(update(rdirmult_direct(1, woods)), "keep their call")
})

test_that("a name in `parm` stands for all that it heads", {
  groups <- dirmult_fit(woods, wood_soil, draws = 50)
  expect_equal(confint(groups, "overdispersion"), confint(groups)[1:2, ])
  fit <- regress_woods(50)
  expect_equal(confint(fit, "depth"), confint(fit)[c(2, 5, 8), ])
  expect_equal(unname(confint(fit, "precision")[, 1]), summary(fit)$lower[10:12])
  expect_equal(unname(vcov(fit, "depth")), unname(cov(fit$beta[, "depth", ])))
  # Under the weak prior the concentration has no variance.
  expect_equal(
    unname(is.na(diag(vcov(groups, c("overdispersion", "concentration"))))),
    c(FALSE, FALSE, TRUE, TRUE)
  )
})

test_that("reweight() takes a fit of one group, and says why not of more", {
  fit <- dirmult_fit(woods, prior = dirmult_prior(), draws = 300)
  weighted <- reweight(fit, dirmult_prior(rate = 1.1))
  expect_equal(weights(weighted), proportions(exp(-0.1 * fit$concentration$all)))
  expect_equal(
    summary(weighted)["concentration", "mean"], sum(weights(weighted) * fit$concentration$all)
  )
  expect_input_error(reweight(dirmult_fit(woods, wood_soil, draws = 5), dirmult_prior()), "update")
  expect_input_error(reweight(rdirmult_shared(5, list(woods)), dirmult_prior()), "exact")
  expect_input_error(reweight(rdirmult_gibbs(5, woods), dirmult_prior()), "burn-in")
})

test_that("stray arguments are errors", {
  generics <- c(
    coef, confint, vcov, fitted, residuals, predict, simulate, summary, print, model.frame
  )
  for (fit in list(regress_woods(5), dirmult_fit(woods, wood_soil, draws = 5))) {
    for (generic in generics) expect_input_error(generic(fit, grup = 1), "grup")
    expect_output(print(list(fit), digits = 3), "exact draws")
  }
})
