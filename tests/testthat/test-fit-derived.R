# One draw, many times over, so that what follows from it has a closed form.
frozen_fit <- function(dispersion, copies = 2e4) {
  fit <- dirmult_fit(woods, wood_soil, NULL, dispersion, dirmult_prior(2), 1, seeded())
  take_draws(fit, rep(1, copies))
}

beta_truth <- function(a, b) {
  levels <- c(0.15, 0.5, 0.85)
  list(
    mean = a / (a + b), sd = sqrt(a * b / (a + b + 1)) / (a + b), cuts = qbeta(levels, a, b),
    levels = levels
  )
}

test_that("a sample's own shares and a new sample's have their beta distributions", {
  set.seed(1)
  for (dispersion in c("group", "category")) {
    fit <- frozen_fit(dispersion)
    ash <- fit$proportions$sand[1, "ash"]
    alpha <- unname(fit$concentration$sand[1] * c(ash, 1 - ash))
    own <- sample_proportions(fit, "s7", draws = TRUE)
    expect_exact(p_of_draws(own[, "ash"], beta_truth(alpha[1] + 9, alpha[2] + 6)))
    means <- sample_proportions(fit, c("s7", "s2", "s7"))
    expect_exact(sapply(1:5, function(j) p_of_mean(own[, j], means[3, j])))
    new <- predict(fit, "sand")[1, ]
    expect_exact(binom.test(round(2e4 * pbeta(new$upper, alpha[1], alpha[2])), 2e4, 0.975)$p.value)
    chances <- cumsum(ddirmultinom(cbind(0:30, 30:0), alpha))
    expect_lte(abs(predict(fit, "sand", size = 30)$lower[1] - sum(chances < 0.025)), 1)
  }
})

test_that("simulated tables and the pointwise likelihood describe one distribution", {
  set.seed(1)
  fit <- frozen_fit("category", 1)
  outcomes <- as.matrix(expand.grid(rep(list(0:2), 5)))
  outcomes <- outcomes[rowSums(outcomes) == 2, ]
  with_counts <- function(y) {
    fit$model$data <- as_counts(structure(y, dimnames = list(NULL, colnames(woods))))
    fit$group <- fit$model$group <- factor(rep("clay", nrow(y)))
    replace(fit, c("proportions", "concentration"), list(fit$proportions[1], fit$concentration[1]))
  }
  chances <- exp(pointwise_loglik(with_counts(outcomes))[1, ])
  expect_equal(sum(chances), 1)
  simulated <- simulate(with_counts(outcomes[rep(1:15, 2000), ]))[[1]]
  expect_exact(p_of_shares(match(simulated %*% 3^(0:4), outcomes %*% 3^(0:4)), chances))
  # The overall overdispersion is the excess chance that two observations are alike.
  alike <- sum(fit$proportions$clay^2)
  excess <- (sum(chances[apply(outcomes, 1, max) == 2]) - alike) / (1 - alike)
  expect_equal(coef(fit)[["overdispersion[clay]"]], excess)
})

test_that("the pointwise likelihood is each sample's density, and loo estimates leaving it out", {
  fit <- dirmult_fit(woods[, -5], wood_soil, draws = 4000, control = seeded())
  alpha <- fit$concentration$sand[3] * fit$proportions$sand[3, ]
  expect_equal(pointwise_loglik(fit)[3, 7:12], ddirmultinom(woods[7:12, -5], alpha, log = TRUE))
  shared <- rdirmult_shared(3, list(a = paper_1, b = paper_2))
  expect_equal(colnames(pointwise_loglik(shared)), c("a:1", "a:2", "b:1", "b:2"))
  skip_if_not_installed("loo")
  y <- woods[, c(1, 2, 4)]
  evidence <- function(y) rdirmult_direct(0, y, dirmult_weak_prior())$log_evidence
  estimate <- loo::loo(rdirmult_direct(2e4, y, dirmult_weak_prior(), seeded()))$pointwise[1, ]
  error <- estimate[["elpd_loo"]] - (evidence(y) - evidence(y[-1, ]))
  expect_exact(2 * pnorm(-abs(error) / estimate[["mcse_elpd_loo"]]))
})

test_that("diversity has the means that a Dirichlet gives", {
  set.seed(1)
  fit <- frozen_fit("group")
  shares <- fit$proportions$clay[1, ]
  alpha <- fit$concentration$clay[1] * shares + woods[2, ]
  total <- sum(alpha)
  draw <- function(index) dirmult_diversity(fit, index, samples = "s2", draws = TRUE)
  shannon <- digamma(total + 1) - sum(alpha / total * digamma(alpha + 1))
  expect_exact(p_of_mean(draw("shannon"), shannon))
  expect_exact(p_of_mean(draw("simpson"), 1 - sum(alpha * (alpha + 1)) / (total * (total + 1))))
  expect_equal(dirmult_diversity(fit)$median[1], -sum(shares * log(shares)))
  expect_equal(dirmult_diversity(frozen_fit("group", 5), by = "sample")$group, wood_soil)
})
