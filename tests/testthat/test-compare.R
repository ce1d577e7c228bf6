compare_quietly <- function(y, group, ..., draws = 20) {
  fit <- dirmult_fit(y, group, draws = draws)
  suppressMessages(compare_groups(fit, ...))
}

test_that("p-values are those of all the arrangements, under each design", {
  y <- woods[, 1:4]
  halves <- function(size) combn(size, size / 2, function(chosen) seq_len(size) %in% chosen)
  expect_enumerated <- function(arrangements, ...) {
    statistics <- oracle_statistics(y, asplit(arrangements, 2))
    table <- compare_quietly(y, wood_soil, ...)
    expect_equal(table$p_value[-3], reach_of_first(statistics)[-3])
    # The third is in two samples, and where those lie puts a floor under its p-value.
    expect_gt(table$p_value[3], reach_of_first(statistics)[3])
    expect_equal(summary(table)$composition_p, reach_of_first(t(colSums(statistics[-3, ]))))
  }
  expect_enumerated(halves(12))
  swaps <- t(expand.grid(rep(list(c(TRUE, FALSE)), 6)))
  expect_enumerated(rbind(swaps, !swaps), within = rep(1:6, 2))
  cluster <- c(1, 1, 1, 2, 2, 3, 4, 5, 5, 6, 6, 6)
  expect_enumerated(halves(6)[cluster, ], cluster = cluster)
})

test_that("effects come from the regression on each group and the reference", {
  group <- rep(c("a", "b", "c"), 4)
  fit <- dirmult_fit(woods, group, draws = 500, control = seeded())
  table <- suppressMessages(compare_groups(fit, "b", 99, level = 0.8))
  expect_equal(table$group, rep(c("a", "c"), each = 5))
  beta <- betabinom_fit(woods ~ group, subset = group != "a", draws = 500, control = seeded())$beta
  oak <- plogis(cbind(b = beta[, 1, "oak"], c = rowSums(beta[, , "oak"])))
  expect_equal(table$share[7], mean(oak[, "c"]))
  expect_equal(table$difference[7], mean(oak[, "c"] - oak[, "b"]))
  expect_equal(table$log2_ratio_lower[7], unname(quantile(log2(oak[, "c"] / oak[, "b"]), 0.1)))
  expect_equal(table$q_value, p.adjust(table$p_value, "BH"))
  expect_equal(table$p_value[5], 1)
  expect_true(table$log2_ratio_lower[5] < -2 && table$log2_ratio_upper[5] > 2)
  expect_s3_class(table[1:2, ], "data.frame", exact = TRUE)
  expect_true(draws_a_plot(plot(table)))
})

test_that("strata adjust the effect too, and two columns are one comparison", {
  set.seed(1)
  sizes <- c(18, 4, 4, 18)
  yes <- rbinom(44, 200, rep(c(0.5, 0.7, 0.07, 0.15), sizes))
  table <- compare_quietly(cbind(yes, no = 200 - yes), rep(c("a", "b", "a", "b"), sizes),
    within = gl(2, 22), draws = 500
  )
  expect_gt(table$log2_ratio_lower[1], 0)
  expect_lt(
    abs(log(table$odds_ratio[1] / 2.33)), log(table$odds_ratio_upper / table$odds_ratio_lower)[1]
  )
  expect_equal(c(sum(table$share), prod(table$odds_ratio), table$p_value), c(1, 1, 1e-4, 1e-4),
    tolerance = 1e-6
  )
  printed <- capture.output(print(table))
  expect_equal(c(sum(grepl("^yes ", printed)), sum(grepl("^no ", printed))), c(1, 0))
  three <- compare_quietly(woods[, 1:2], gl(3, 4))
  expect_equal(three$q_value[c(1, 3)], p.adjust(three$p_value[c(1, 3)], "BH"))
})

test_that("identical samples, and samples in proportion, show no difference", {
  same <- matrix(c(5, 10, 3), 20, 3, byrow = TRUE)
  for (y in list(same, same * rep(c(1, 7), each = 10))) {
    table <- compare_quietly(y, gl(2, 10), permutations = 999)
    expect_equal(c(table$p_value, summary(table)$composition_p), rep(1, 4))
    expect_true(is.na(summary(table)$overdispersion_ratio))
  }
  expect_equal(summary(compare_quietly(same, gl(2, 10)))$overdispersion_p, 1)
})

test_that("the tests of the whole find a shifted composition, and a changed dispersion", {
  set.seed(1)
  alpha <- 20 * proportions(1:8)
  whole <- function(other) {
    y <- rbind(rdirmultinom(30, 300, alpha), rdirmultinom(30, 300, other))
    summary(compare_quietly(y, gl(2, 30), permutations = 999))
  }
  shifted <- whole(rev(alpha))
  expect_equal(shifted$composition_p, 0.001)
  expect_gt(shifted$overdispersion_p, 0.01)
  spread <- whole(alpha / 6)
  expect_equal(spread$overdispersion_p, 0.001)
  expect_gt(spread$overdispersion_ratio_lower, 2)
})

test_that("the overdispersions' ratio is estimated, and its interval agrees with its p-value", {
  set.seed(1)
  alpha <- proportions(1:8)
  compare_sizes <- function(size, concentrations, ...) {
    y <- do.call(
      rbind, lapply(concentrations, function(omega) rdirmultinom(size, 40, omega * alpha))
    )
    fit <- list(group = gl(2, size), model = list(data = as_counts(y)))
    compare_dispersions(
      new_pair(fit, c("2", "1"), list(...)), 199, begin_run(perfect_control()), 0.9
    )
  }
  large <- compare_sizes(2000, c(19, 9))
  expect_lt(abs(log(large[2] / 2)), log(large[4] / large[3]))
  null <- replicate(100, compare_sizes(10, c(9, 9), strata = gl(2, 1, 20)))
  expect_equal(null[3, ] > 1 | null[4, ] < 1, null[1, ] <= 0.1)
  expect_exact(p_of_uniforms(null[1, ] - 1e-9, 5))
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
  blanks <- dirmult_fit(rbind(woods, 0), c(as.character(wood_soil), "water"), draws = 5)
  expect_warning(compare_groups(blanks), "no counts in \"water\"")
  expect_input_error(compare_groups(blanks, "water"), "counts in the `reference`")
  expect_silent(compare_groups(fit))
  with_odd <- dirmult_fit(woods, replace(wood_soil, 1, "odd"), draws = 5)
  expect_message(compare_groups(with_odd), "no p-value for \"odd\".*in that group nothing")
})

test_that("the observed mean shares stand beside the fitted ones", {
  table <- suppressMessages(compare_groups(dirmult_fit(woods, wood_soil, draws = 5)))
  observed <- rowsum(proportions(woods, 1), wood_soil) / 6
  expect_equal(rbind(table$reference_observed, table$observed), unname(observed))
})

test_that("rounding does not pass for a difference in overdispersion", {
  fit <- dirmult_fit(cbind((1:23)^2, 0), rep(1:2, c(11, 12)), draws = 10)
  whole <- summary(compare_groups(fit, permutations = 99))
  expect_equal(c(whole$overdispersion_p, whole$overdispersion_ratio), c(1, NA))
})
