test_that("predictions for the old samples as new data are the fitted values", {
  plots <- transform(wood_plots, day = as.Date("2020-01-01") + depth, word = paste0(soil, " "))
  formulas <- c(
    woods ~ poly(depth, 2) + soil, woods ~ scale(depth) * word, woods ~ as.numeric(soil) + day,
    woods ~ 0 + factor(pair), woods ~ I(depth > 5) + ordered(pair), woods ~ 1
  )
  for (formula in formulas) {
    fit <- betabinom_fit(formula, plots, draws = 30)
    expect_equal(predict(fit, droplevels(plots[c(9, 12), ]))$mean, c(t(fitted(fit)[c(9, 12), ])))
  }
})

test_that("intervals are those of the mean, of a new share and of a new count", {
  set.seed(1)
  fit <- regress_woods()
  new <- data.frame(depth = 4, soil = "sand")
  eta <- drop(fit$beta[, , "oak"] %*% c(1, 4, 1))
  ask <- function(fit, ...) {
    unlist(predict(fit, new, categories = "oak", level = 0.8, ...)[3:6], use.names = FALSE)
  }
  describe <- function(x) c(mean(x), quantile(x, c(0.1, 0.5, 0.9), names = FALSE))
  expect_equal(ask(fit, type = "link"), describe(eta))
  expect_equal(ask(fit, type = "response", interval = "confidence"), describe(plogis(eta)))
  expect_equal(ask(fit, size = 50, interval = "confidence"), describe(50 * plogis(eta)))

  frozen <- take_draws(fit, rep(1, 2e4))
  shapes <- fit$precision[1, "oak"] * (1 + exp(c(1, -1) * eta[1]))
  expect_exact(
    binom.test(round(2e4 * pbeta(ask(frozen)[4], shapes[1], shapes[2])), 2e4, 0.9)$p.value
  )
  chances <- cumsum(ddirmultinom(cbind(0:30, 30:0), unname(shapes)))
  expect_lte(abs(ask(frozen, size = 30)[4] - sum(chances < 0.9)), 1)
  expect_equal(predict(fit, type = "counts")$mean, c(t(fitted(fit) * rowSums(woods))))
})

test_that("new samples come from an average block", {
  fit <- betabinom_fit(woods ~ depth, wood_plots, ~pair, draws = 30)
  at_mean <- predict(fit, data.frame(depth = mean(wood_plots$depth)), "link")
  expect_equal(at_mean$mean, c(c(1, mean(wood_plots$depth)) %*% coef(fit)))
})

test_that("new data that cannot be used are refused, and missing values stay missing", {
  fit <- regress_woods(20)
  depth <- 1
  expect_input_error(predict(fit, data.frame(soil = "sand")), "column for \"depth\"")
  expect_input_error(predict(fit, data.frame(depth, soil = "peat")), "\"peat\".*\"clay\"")
  expect_input_error(predict(fit, data.frame(depth = "1", soil = "sand")), "must be numeric")
  expect_input_error(predict(fit, data.frame(depth = Inf, soil = "sand")), "infinite")
  expect_input_error(predict(fit, 1:3), "data frame")
  expect_input_error(predict(fit, type = "link", interval = "prediction"), "no prediction interval")
  rows <- predict(
    fit, data.frame(depth = c(1, NA, 1), soil = c("sand", "sand", "")), categories = 1
  )
  expect_equal(is.na(rows$upper), c(FALSE, TRUE, TRUE))
  expect_true(all(is.na(predict(fit, data.frame(depth = NA, soil = "sand"))$mean)))
  for (formula in c(woods ~ I(depth - mean(depth)), woods ~ cut(depth, 2), woods ~ sqrt(1:12))) {
    fit <- betabinom_fit(formula, wood_plots, draws = 5)
    expect_input_error(predict(fit, data.frame(depth = 20)), "own covariates")
  }
})

test_that("a regression simulates each category out of the totals", {
  set.seed(1)
  fit <- take_draws(regress_woods(), 1)
  tables <- simulate(fit, 1000)
  expect_equal(dimnames(tables[[1]]), dimnames(fitted(fit)))
  oak <- vapply(tables, function(table) table["s3", "oak"], 0)
  expect_exact(p_of_mean(oak, fitted(fit)["s3", "oak"] * sum(woods["s3", ])))
  rate <- regress_esoph(5)
  expect_equal(unname(rowSums(simulate(rate)[[1]])), esoph$ncases + esoph$ncontrols)
  expect_identical(simulate(rate, seed = 2), simulate(rate, seed = 2))
})

test_that("the Dirichlet-multinomial results all predict, or say why not", {
  direct <- rdirmult_direct(30, woods)
  expect_equal(predict(direct)$mean, unname(colMeans(direct$proportions)))
  shared <- rdirmult_shared(30, list(a = woods, b = woods[1:5, 1:2]))
  expect_equal(predict(shared, "b", size = 10)$mean, unname(10 * colMeans(shared$proportions$b)))
  expect_equal(table(predict(shared)$group), table(rep(c("a", "b"), c(5, 2))))
  omega <- shared$concentration
  expect_equal(
    sample_proportions(shared)$b[1, 1], mean((omega * shared$proportions$b[, 1] + 3) / (omega + 12))
  )
  chain <- rdirmult_gibbs(5, woods)
  expect_equal(c(nobs(direct), nobs(shared), nobs(chain)), c(12, 17, 12))
  expect_input_error(predict(chain), "burn-in")
  expect_input_error(sample_proportions(chain), "burn-in")
  expect_input_error(fitted(shared), "several tables")
  expect_input_error(sample_proportions(regress_woods(5)), "fitted apart")
  expect_input_error(fitted(rising_perfect(1, 1 - diag(2))), "must come from")
})
