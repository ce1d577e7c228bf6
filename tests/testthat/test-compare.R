compare_quietly <- function(y, group, ..., draws = 20) {
  fit <- dirmult_fit(y, group, draws = draws)
  suppressMessages(compare_groups(fit, ...))
}

# Every arrangement is a column of `arrangements`, and the first is the observed one.
enumerated_p <- function(y, arrangements) {
  pooled <- rdirmult_direct(100, y, dirmult_weak_prior(), seeded())
  shares <- colMeans(pooled$proportions)
  alpha <- rep(median(pooled$concentration) * shares, each = nrow(y))
  latent <- alpha * (digamma(alpha + y) - digamma(alpha))
  residuals <- latent - outer(rowSums(latent), shares)
  statistics <- apply(arrangements, 2, function(is_first) {
    abs(colMeans(residuals[is_first, ]) - colMeans(residuals[!is_first, ]))
  })
  rowMeans(statistics >= statistics[, 1] - 1e-9)
}

expect_enumerated <- function(comparison, truth) {
  reached <- round(comparison$p_value * 1e4) - 1
  expect_exact(pmin(pbinom(reached, 9999, truth), 1 - pbinom(reached - 1, 9999, truth)))
}

test_that("p-values are those of all the arrangements, under each design", {
  set.seed(1)
  y <- woods[, 1:4]
  halves <- function(size) combn(size, size / 2, function(chosen) seq_len(size) %in% chosen)
  expect_enumerated(compare_quietly(y, wood_soil), enumerated_p(y, halves(12)))
  swaps <- t(expand.grid(rep(list(c(TRUE, FALSE)), 6)))
  expect_enumerated(
    compare_quietly(y, wood_soil, within = rep(1:6, 2)), enumerated_p(y, rbind(swaps, !swaps))
  )
  cluster <- c(1, 1, 1, 2, 2, 3, 4, 5, 5, 6, 6, 6)
  expect_enumerated(
    compare_quietly(y, wood_soil, cluster = cluster), enumerated_p(y, halves(6)[cluster, ])
  )
})

test_that("effects come from the draws, for each group against the reference", {
  fit <- dirmult_fit(woods, rep(c("a", "b", "c"), 4), draws = 500, control = seeded())
  table <- suppressMessages(compare_groups(fit, "b", 99, level = 0.8))
  expect_equal(table$group, rep(c("a", "c"), each = 5))
  oak <- lapply(fit$proportions, function(shares) shares[, "oak"])
  expect_equal(table$difference[7], mean(oak$c - oak$b))
  expect_equal(table$log2_ratio_lower[7], unname(quantile(log2(oak$c / oak$b), 0.1)))
  expect_equal(table$q_value, p.adjust(table$p_value, "BH"))
  expect_equal(table$p_value[5], 1)
  ratio <- fit$overdispersion$c / fit$overdispersion$b
  expect_equal(summary(table)$overdispersion_ratio[2], median(ratio))
  expect_output(print(table), "Trust q_value")
  expect_s3_class(table[1:2, ], "data.frame", exact = TRUE)
  expect_true(draws_a_plot(plot(table)))
})

test_that("the tests of the whole find a shifted composition, and a changed dispersion", {
  set.seed(1)
  alpha <- 20 * proportions(1:8)
  whole <- function(other) {
    y <- rbind(rdirmultinom(30, 300, alpha), rdirmultinom(30, 300, other))
    summary(compare_quietly(y, gl(2, 30), permutations = 999))
  }
  expect_equal(whole(rev(alpha))$composition_p, 0.001)
  spread <- whole(alpha / 6)
  expect_equal(spread$overdispersion_p, 0.001)
  expect_gt(spread$overdispersion_ratio_lower, 2)
})

test_that("shuffled labels on Twins keep the level, for the commonest taxon too", {
  set.seed(1)
  y <- twins_table()[1:60, ]
  scores <- pooled_scores(as_counts(y))
  p <- replicate(300, {
    design <- list(group = sample(gl(2, 30)), unit = 1:60, stratum = rep(1, 60))
    test <- permutation_test(scores, pair_design(design, c("1", "2")), 199)
    c(test$categories[which.max(colSums(y))], test$composition, test$overdispersion)
  })
  expect_exact(apply(p - 1e-9, 1, p_of_uniforms, bins = 10))
})

test_that("designs that cannot answer are refused, or say how far they reach", {
  fit <- dirmult_fit(woods, wood_soil, draws = 5)
  expect_input_error(compare_groups(dirmult_fit(woods, draws = 5)), "one group")
  expect_input_error(compare_groups(fit, "loam"), "\"clay\", \"sand\"")
  expect_input_error(compare_groups(fit, cluster = rep(1:6, 2)), "\"1\" spans the groups")
  expect_input_error(compare_groups(fit, within = wood_soil), "nothing to permute")
  expect_input_error(compare_groups(fit, within = rep(1:2, 6), cluster = gl(6, 2)), "strata")
  expect_message(compare_groups(fit, cluster = gl(6, 2)), "below about 0.1. So nothing")
  expect_message(compare_groups(fit, permutations = 49), "more `permutations`")
  expect_silent(compare_groups(fit))
  with_odd <- dirmult_fit(woods, replace(wood_soil, 1, "odd"), draws = 5)
  expect_message(compare_groups(with_odd), "no p-value for \"odd\".*in that group nothing")
})

test_that("the observed mean shares stand beside the fitted ones", {
  table <- suppressMessages(compare_groups(dirmult_fit(woods, wood_soil, draws = 5)))
  observed <- rowsum(proportions(woods, 1), wood_soil) / 6
  expect_equal(rbind(table$reference_observed, table$observed), unname(observed))
})
