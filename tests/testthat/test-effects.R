quick_fit <- function(formula, data = NULL, ...) betabinom_fit(formula, data, ..., draws = 20)

test_of_term <- function(fit, term) {
  weights <- diag(ncol(fit$beta))[, fit$model$design$term == term, drop = FALSE]
  test_of_weights(weights, "", fit, list(against = "total"))
}

test_that("the statistic is the oracle's, for several columns given others, at any depth", {
  set.seed(1)
  d <- data.frame(g = gl(3, 10), w = rnorm(30))
  y <- rdirmultinom(30, round(10^runif(30, 1, 6)), c(9, 3, 1, 0.3))
  test <- with_permutations(test_of_term(quick_fit(y ~ g + w, d), 1), 1)
  x <- t(test$values)[test$labels + 1, ]
  expect_equal(
    qr.fitted(qr(x), resid(lm(model.matrix(~g, d) ~ d$w))), resid(lm(model.matrix(~g, d) ~ d$w))
  )
  truth <- oracle_statistics(y, list(x), cbind(1, d$w))
  expect_equal(run_test(test, begin_run(seeded()))$observed, truth[, 1], tolerance = 1e-3)
})

test_that("few arrangements are enumerated, and many are sampled evenly", {
  y <- woods[c(1:3, 7:9), 1:2]
  dose <- c(1, 2, 2, 4, 7, 7)
  orders <- as.matrix(expand.grid(rep(list(1:6), 6)))
  orders <- rbind(1:6, orders[apply(orders, 1, anyDuplicated) == 0, ])
  statistics <- oracle_statistics(y, lapply(asplit(orders, 1), function(at) dose[at]))
  truth <- mean(statistics[1, -1] >= statistics[1, 1] - 1e-8)
  fit <- quick_fit(y ~ dose)
  expect_equal(test_of_term(fit, 1)$arrangements, 180)
  expect_equal(test_effects(fit)$p_value, truth)
  expect_equal(test_effects(quick_fit(y[, 2:1] ~ dose))$p_value, truth)
  scheme <- with_permutations(test_of_term(fit, 1), 1)
  scheme$permutations <- 18000
  codes <- over_arrangements(
    scheme, begin_run(seeded()), function(labels) colSums(labels * 5^(1:6))
  )
  expect_exact(p_of_shares(match(codes, unique(codes)), rep(1 / 180, 180)))
})

test_that("sequential p-values are uniform under the null, with a confounder too", {
  set.seed(1)
  d <- data.frame(w = rnorm(40))
  d$x <- d$w + rnorm(40)
  y <- cbind(matrix(rnbinom(16000, 2, mu = 20 * exp(0.7 * d$w)), 40), 1e6)
  p <- test_effects(betabinom_fit(y ~ x + w, d, draws = 1), "x")$p_value[1:400]
  expect_exact(p_of_uniforms(p - 1e-9, 10))
  expect_biased(p_of_uniforms(test_effects(betabinom_fit(y ~ x, d, draws = 1))$p_value - 1e-9, 10))
})

test_that("one large count in a shallow group is no discovery", {
  depth <- rep(c(5000, 1000), each = 20)
  y <- replace(numeric(40), 40, 30)
  expect_gt(test_effects(quick_fit(cbind(y, depth - y) ~ gl(2, 20)))$p_value, 0.2)
})

test_that("a wide table gets the permutations that its strongest category needs", {
  set.seed(1)
  x <- rep(0:1, 15)
  y <- matrix(rpois(18000, 30), 30)
  y[, 7] <- y[, 7] * (1 + x)
  fit <- betabinom_fit(y ~ x, draws = 1)
  expect_silent(table <- test_effects(fit))
  expect_lt(table$q_value[7], 0.01)
  expect_message(capped <- test_effects(fit, permutations = 999), "more `permutations`")
  expect_equal(capped$p_value[7], 0.001)
})

test_that("estimates are the draws', for coefficients and for pairs under any contrasts", {
  level <- factor(rep(c("low", "mid", "high"), 4), c("low", "mid", "high"))
  fit <- betabinom_fit(woods ~ level + wood_soil, draws = 2000, control = seeded())
  table <- test_effects(fit, "level", pairs = TRUE, level = 0.8, control = seeded())
  expect_named(table, c("category", "term", "estimate", "lower", "upper", "p_value", "q_value"))
  expect_equal(unique(table$term), paste("level:", c("mid - low", "high - low", "high - mid")))
  gap <- fit$beta[, "levelhigh", "oak"] - fit$beta[, "levelmid", "oak"]
  expect_equal(
    unlist(table[8, 3:5], use.names = FALSE),
    c(mean(gap), quantile(gap, c(0.1, 0.9), names = FALSE))
  )
  expect_equal(table$q_value, p.adjust(table$p_value, "BH"))
  expect_equal(test_effects(fit, "levelmid", control = seeded())$estimate, table$estimate[1:3])
  observed <- function(fit) {
    contrasts <- contrasts_of_term(chosen_terms(fit, "level")[[1]], fit, TRUE)
    lapply(contrasts, function(own) {
      test <- test_of_weights(cbind(own$weights), "", fit, list(against = "total"))
      run_test(with_permutations(test, 1), begin_run(seeded()))$observed
    })
  }
  level <- as.ordered(level)
  expect_equal(observed(quick_fit(woods ~ level + wood_soil)), observed(fit), tolerance = 1e-4)
  whole <- anova(fit, control = seeded())
  expect_named(whole, c("category", "term", "df", "p_value", "q_value"))
  expect_equal(whole$df, rep(2:1, each = 3))
  expect_equal(whole$p_value[4:6], test_effects(fit, "wood_soil", control = seeded())$p_value)
})

test_that("with blocks, each term is permuted as suits it", {
  set.seed(1)
  d <- expand.grid(time = 0:2, subject = 1:8)
  d$arm <- gl(2, 12)
  d$yes <- rbinom(24, 1e4, plogis(d$time / 2 + d$subject / 4))
  fit <- quick_fit(cbind(yes, 1e4 - yes) ~ time * arm, d, blocks = ~subject)
  tests <- lapply(1:3, test_of_term, fit = fit)
  expect_equal(vapply(tests, `[[`, 0, "arrangements"), c(6^4, 70, 6^8))
  expect_equal(test_effects(fit, "arm")$p_value, 2 / 70)
  expect_message(test_effects(fit, "time:arm2"), "trends of their own")
  few <- quick_fit(cbind(yes, 1e4 - yes) ~ time + arm, d[7:18, ], blocks = ~subject)
  expect_message(anova(few), "for \"arm\" can be below about 0.33")
  triples <- quick_fit(woods[1:6, 1:2] ~ gl(3, 2))
  expect_message(anova(triples), "below about 0.067")
})

test_that("subjects' own trends do not pass for an interaction, and a real one is found", {
  set.seed(1)
  d <- expand.grid(time = 1:5, subject = 1:18)[-c(3, 40, 41), ]
  d$arm <- d$subject > 9
  slopes <- matrix(rnorm(18 * 300, sd = 0.3), 18)[d$subject, ]
  slopes[, 1] <- slopes[, 1] + d$arm
  y <- cbind(matrix(rpois(length(slopes), 100 * exp(slopes * (d$time - 3))), nrow(d)), 1e7)
  fit <- betabinom_fit(y ~ time * arm, d, ~subject, draws = 1)
  expect_equal(test_of_term(fit, 3)$arrangements, choose(18, 9))
  p <- test_effects(fit, "time:arm")$p_value
  expect_lt(p[1], 0.001)
  expect_exact(p_of_uniforms(p[2:300] - 1e-9, 5))
  local_replacement("fewest_for_products", Inf)
  expect_biased(p_of_uniforms(suppressMessages(test_effects(fit, "time:arm"))$p_value - 1e-9, 5))
})

test_that("a bloom moves every share, but not against the typical category", {
  set.seed(1)
  x <- rep(0:1, 20)
  y <- matrix(rnbinom(1600, 10, mu = 50), 40)
  y[, 1] <- y[, 1] * (1 + 120 * x)
  fit <- betabinom_fit(y ~ x, draws = 100)
  expect_gt(mean(test_effects(fit)$p_value[-1] < 0.01), 0.95)
  typical <- test_effects(fit, against = "typical")
  expect_exact(p_of_uniforms(typical$p_value[-1] - 1e-9, 3))
  expect_exact(p_of_mean(typical$estimate[-1], 0))
  expect_lt(typical$q_value[1], 0.01)
  expect_lt(abs(attr(typical, "about")$typical + log(4)), 0.15)
})

test_that("the print marks an interval that the test does not bear out", {
  d <- data.frame(yes = c(10, 12, 9, 80, 85, 82), g = gl(2, 3))
  table <- suppressMessages(test_effects(betabinom_fit(cbind(yes, 100 - yes) ~ g, d)))
  expect_equal(table$p_value, 0.1)
  expect_output(print(table), "\\) ! +0.1 .*Trust\\s+the\\s+test")
  expect_s3_class(table[1, ], "data.frame", exact = TRUE)
})

test_that("threads change nothing, and a time limit is kept", {
  set.seed(1)
  fit <- betabinom_fit(matrix(rpois(2000, 9), 20) ~ rnorm(20), draws = 1)
  by_threads <- lapply(
    1:2, function(threads) test_effects(fit, control = seeded(threads = threads))
  )
  expect_identical(by_threads[[1]], by_threads[[2]])
  strong <- betabinom_fit(cbind(1:500, 500) ~ I(1:500), draws = 1)
  expect_error(
    test_effects(strong, permutations = 1e7, control = seeded(time_limit = 0.1)),
    class = "perfectsampling_timeout"
  )
})

test_that("what cannot be tested is refused", {
  fit <- quick_fit(woods ~ wood_soil)
  expect_input_error(test_effects(fit, "soil"), "\"wood_soil\". It holds \"soil\"")
  expect_input_error(test_effects(fit, against = "typical"), "ten categories")
  expect_input_error(test_effects(quick_fit(woods ~ 1)), "no term")
  expect_input_error(test_effects(quick_fit(woods ~ 0 + wood_soil)), "pairs = TRUE")
  expect_input_error(test_effects(dirmult_fit(woods, draws = 1)), "betabinom_fit")
  expect_input_error(anova(fit, fit), "one fit")
})

test_that("a model without replicates is not tested, and one with few says so", {
  d <- expand.grid(a = gl(2, 1), b = gl(3, 1), copy = 1:2)
  y <- cbind(c(5, 9, 3, 14, 8, 2, 7, 11, 4, 6, 12, 10), c(20, 3, 8))
  expect_error(anova(quick_fit(y[1:6, ] ~ a * b, d[1:6, ])), "no replicates")
  expect_error(anova(quick_fit(y ~ a * b, d, blocks = ~ interaction(a, b))), "no replicates")
  expect_message(anova(quick_fit(y[1:9, ] ~ a * b, d[1:9, ]), terms = "b"), "few replicates")
  expect_silent(anova(quick_fit(y ~ a * b, d), terms = "b"))
})

test_that("pairs are named by their factor, and an interaction is found in either order", {
  d <- expand.grid(a = gl(2, 1), b = gl(3, 1), copy = 1:2)
  y <- cbind(c(5, 9, 3, 14, 8, 2, 7, 11, 4, 6, 12, 10), c(20, 3, 8))
  expect_equal(test_effects(quick_fit(y ~ a, d), pairs = TRUE)$term, "a: 2 - 1")
  expect_equal(anova(quick_fit(y ~ a * b, d), terms = "b:a")$term, "a:b")
  contrasts(d$b, 1) <- c(0, 1, 0)
  expect_error(test_effects(quick_fit(y ~ b, d), pairs = TRUE), "same effect")
})

test_that("against the typical category, abundant ones change by their amounts", {
  set.seed(1)
  g <- gl(2, 15)
  amounts <- rep(1, 30) %o% c(20000, 1500, rep(100, 12))
  amounts[g == 2, 2] <- 8 * 1500
  y <- matrix(rnbinom(30 * 14, mu = amounts, size = 100), 30)
  tested <- test_effects(quick_fit(y ~ g), against = "typical", permutations = 999)
  expect_lt(max(abs(tested$estimate[1:2] - c(0, log(8)))), 0.15)
  expect_equal(tested$p_value[1:2] < 0.005, c(FALSE, TRUE))
})
