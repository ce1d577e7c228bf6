test_that("fitted shares are posterior means, in each sample's own block", {
  fit <- betabinom_fit(woods ~ depth, wood_plots, ~pair, draws = 200, control = seeded())
  means <- ave(wood_plots$depth, wood_plots$pair)
  depth <- wood_plots$depth - means + mean(means)
  eta <- fit$beta[, 1, "oak"] + outer(fit$beta[, 2, "oak"], depth) +
    outer(fit$block_beta[, 1, "oak"], means - mean(means))
  expect_equal(unname(fitted(fit)[, "oak"]), colMeans(plogis(eta)))
  expect_equal(residuals(fit) + fitted(fit), proportions(woods, 1)[, c("ash", "oak", "elm")])
  expect_equal(fitted(fit, "oak"), fitted(fit)[, "oak", drop = FALSE])
  expect_input_error(fitted(fit, "none"), "were fitted")

  groups <- dirmult_fit(woods, wood_soil, draws = 50)
  expect_equal(fitted(groups)["s7", ], colMeans(groups$proportions$sand))
  weighted <- reweight(rdirmult_direct(500, woods, control = seeded()), dirmult_prior(1.1))
  expect_equal(fitted(weighted)[1, ], drop(weights(weighted) %*% weighted$proportions))
})

test_that("one rate gives vectors, which na.exclude pads", {
  cars <- mtcars
  cars$wt[2] <- NA
  fit <- betabinom_fit(cbind(am, 1 - am) ~ wt, cars, na.action = na.exclude, draws = 100)
  expect_named(fitted(fit), append(row.names(fit$frame), names(fit$na.action), 1))
  expect_equal(unname(which(is.na(residuals(fit, "quantile")))), 2)
  expect_equal(
    residuals(fit, "pearson"), (cars$am - fitted(fit)) / sqrt(fitted(fit) * (1 - fitted(fit)))
  )
  expect_equal(nobs(fit), 31)
})

test_that("the beta-binomial's distribution function is right by every route", {
  set.seed(1)
  n <- round(10^runif(300, 1, 4.3))
  a <- 10^runif(300, -2, 5)
  b <- a * 10^runif(300, 0, 2)
  y <- pmin(rbinom(300, n, rbeta(300, a, b)) + rpois(300, 3), n %/% 2)
  summed <- vapply(1:300, function(i) {
    k <- seq_len(y[i]) - 1
    sum(exp(lchoose(n[i], k) + lbeta(k + a[i], n[i] - k + b[i]) - lbeta(a[i], b[i])))
  }, 0)
  expect_gt(min(table(ifelse(y <= 30, 0, 1 + (a > y)))), 20)
  expect_lt(max(abs(betabinom_below(y, n, a, b) - summed)), 1e-8)
})

test_that("quantile residuals are normal from 1 trial to 1e11, and at any concentration", {
  set.seed(1)
  n <- round(10^runif(2e4, 0, 11))
  concentration <- 10^sample(c(-3:9, 200), 2e4, TRUE)
  share <- plogis(rnorm(2e4, sd = 4))
  a <- concentration * share
  b <- concentration * (1 - share)
  y <- rdirmultinom(2e4, n, cbind(a, b))[, 1]
  expect_exact(ks.test(betabinom_residuals(y, n, a, b), "pnorm")$p.value)
})

test_that("residuals of data from the model have their distributions", {
  set.seed(1)
  y <- woods[rep(1:12, 150), 1:4] * 20
  rownames(y) <- NULL
  soil <- rep(wood_soil, 150)
  fits <- list(
    dirmult_fit(y, soil, draws = 1), dirmult_fit(y, soil, dispersion = "category", draws = 1),
    dirmult_fit(cbind(y, 0, 0), dispersion = "category", draws = 1),
    betabinom_fit(y[, 1:2] ~ soil, draws = 1)
  )
  for (fit in fits) {
    fit$model$data <- suppressWarnings(as_counts(simulate(fit)[[1]]))
    quantile <- as.matrix(residuals(fit, "quantile"))
    pearson <- as.matrix(residuals(fit, "pearson"))
    for (j in intersect(c(1, 2, 4), seq_len(ncol(pearson)))) {
      expect_exact(c(ks.test(quantile[, j], "pnorm")$p.value, p_of_mean(pearson[, j]^2, 1)))
    }
  }
})

test_that("quantile residuals show a model that does not fit", {
  set.seed(1)
  y <- rbinom(300, 1000, rep(c(0.2, 0.6), 150))
  expect_lt(
    shapiro.test(residuals(betabinom_fit(cbind(y, 1000 - y) ~ 1, draws = 10), "quantile"))$p.value,
    1e-6
  )
})

test_that("a sample without counts has no residuals", {
  fit <- dirmult_fit(rbind(woods, empty = 0), draws = 20)
  for (type in c("response", "pearson", "quantile")) {
    expect_equal(names(which(rowSums(is.na(residuals(fit, type))) > 0)), "empty")
  }
})
