tree_counts <- rbind(north = c(oak = 9, ash = 1, elm = 0), bare = 0, south = c(2, 20, 3))
tree_fit <- rdirmult_direct(4000, tree_counts, control = seeded())

test_that("predictive tables keep the totals and names, and have the right mean", {
  tables <- simulate(tree_fit, 4000, seed = 1)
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
    expect_true(draws_a_plot(plot(fit, c("concentration", "proportions", "predictive"))))
  }
  expect_output(print(fit), "%s {stop()}", fixed = TRUE)
  expect_true(draws_a_plot(plot(reweight(tree_fit, lomax_prior), main = "Weighted")))
  expect_true(draws_a_plot(plot(reweight(tree_fit, function(x, p) -x))))
  expect_input_error(plot(tree_fit, "trace"), "which")
})

test_that("summary() reports a conflict between prior and data, and only then", {
  note <- function(y, ...) attr(summary(rdirmult_direct(2000, y, ..., control = seeded())), "notes")
  alike <- matrix(c(30, 50, 21), 12, 3, byrow = TRUE)
  expect_match(note(alike), "pulls the concentration down.*dirmult_prior\\(shape = 1")
  expect_length(note(occupationalStatus, dirmult_prior(shape = 1, rate = 0.001)), 0)
  # So much data that the prior does little harm, far as it is from them.
  unlike <- withr::with_seed(1, rdirmultinom(70, 150, rep(1 / 3, 35)))
  expect_match(note(unlike), "pulls the concentration up by some (0\\.[6-9]|1 |1\\.[01])")
  expect_length(note(diag(3)), 0)
  expect_length(note(paper_1), 0)
})
