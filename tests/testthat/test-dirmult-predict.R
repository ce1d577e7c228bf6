tree_counts <- rbind(north = c(oak = 9, ash = 1, elm = 0), bare = 0, south = c(2, 20, 3))
tree_fit <- rdirmult_direct(4000, tree_counts, control = seeded())

test_that("predictive tables keep the totals and names, and have the right mean", {
  tables <- simulate(tree_fit, sized(1000, 4000), seed = 1)
  expect_equal(dimnames(tables[[1]]), dimnames(tree_counts))
  expect_equal(rowSums(tables[[7]]), rowSums(tree_counts))
  expect_exact(p_of_mean(vapply(tables, `[`, 0, 3, 1), 25 * mean(tree_fit$proportions[, 1])))
})

test_that("a seed repeats a simulation and leaves R's generator alone", {
  set.seed(5)
  expected <- runif(1)
  set.seed(5)
  expect_identical(simulate(tree_fit, 2, seed = 1), simulate(tree_fit, 2, seed = 1))
  expect_identical(runif(1), expected)
})

test_that("each sample's proportions are its posterior mean, weighted if need be", {
  for (fit in list(tree_fit, reweight(tree_fit, dirmult_prior(shape = 5)))) {
    by_definition <- t(apply(tree_counts, 1, function(y) {
      colSums(weights(fit) * sweep(fit$alpha, 2, y, `+`) / (fit$concentration + sum(y)))
    }))
    expect_equal(sample_proportions(fit), by_definition)
    expect_equal(sample_proportions(fit, c("south", "north")), by_definition[c(3, 1), ])
  }
  expect_input_error(sample_proportions(tree_fit, "west"), "west")
})

test_that("every panel is drawn, whatever the labels", {
  colnames(tree_counts) <- c("%s {stop()}", "", strrep("long ", 50))
  for (n in c(1, 200)) {
    fit <- rdirmult_direct(n, tree_counts, control = seeded())
    expect_true(
      draws_a_plot(plot(fit, c("concentration", "overdispersion", "proportions", "predictive")))
    )
  }
  expect_output(print(fit), "%s {stop()}", fixed = TRUE)
  expect_true(draws_a_plot(plot(reweight(tree_fit, lomax_prior), main = "Weighted")))
  expect_true(draws_a_plot(plot(reweight(tree_fit, function(x, p) -x))))
  expect_input_error(plot(tree_fit, "trace"), "which")
})

test_that("predictive tables are as variable as the model says", {
  fit <- rdirmult_direct(1, c(3e4, 7e4), dirmult_prior(concentration = 4), seeded())
  fit$model$data <- as_counts(rbind(c(20, 0)))
  counts <- vapply(simulate(fit, sized(1000, 4000), seed = 1), `[`, 0, 1)
  alpha <- fit$alpha[1, ]
  chances <- choose(20, 0:20) * beta(alpha[1] + 0:20, alpha[2] + 20:0) / beta(alpha[1], alpha[2])
  expect_exact(p_of_shares(counts + 1, chances))
})

test_that("simulate() records its seed as the generic says", {
  expect_identical(
    attr(simulate(tree_fit, seed = 3), "seed"), structure(3, kind = as.list(RNGkind()))
  )
  set.seed(2)
  state <- .Random.seed
  expect_identical(attr(simulate(tree_fit), "seed"), state)
})
