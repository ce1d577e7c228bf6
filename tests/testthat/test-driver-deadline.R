# Set-up heeds the time limit. Nothing is timed: the limit has passed before each call starts.

late_run <- function() replace(begin_run(seeded()), "deadline", clock() - 60)

expect_timeout <- function(code) expect_error(code, class = "perfectsampling_timeout")

test_that("each loop of set-up looks at the deadline", {
  set.seed(1)
  counts <- as_counts(woods)
  expect_timeout(node_counts(counts, layout_by_category(counts), late_run()))
  expect_timeout(counts_by_group(list(data = counts, group = factor(wood_soil)), late_run()))
  expect_timeout(shared_part(list(counts), dirmult_prior(), late_run()))
  tree <- build_tree(list(data = counts, delta = rep(1, 5)), unlimited_run())
  expect_timeout(concentration_posterior(list(tree), dirmult_weak_prior(), late_run()))
  mixture <- reduced_mixture(small_likelihood, c(1, 1))
  expect_timeout(find_anchor(mixture, c(1, 1), c(1, 1), late_run()))
  deep <- rdirmultinom(50, 1:50 * 100, 1:4)
  expect_timeout(dirmult_chain_spec(dirmult_model(deep, dirmult_prior()), "joint", late_run()))
  expect_timeout(prior_for_chains(dirmult_model(deep, lomax_prior), late_run()))
})

test_that("a call that stops in set-up leaves an empty result, which can be joined", {
  set.seed(1)
  deep <- rdirmultinom(5, 5000, 1:4)
  for (draw in c(
    every_sampler[c("dirmult_fit.category", "rdirmult_shared.named", "rmixweights_direct.plain")],
    function(n, control) suppressMessages(rdirmult_perfect(n, deep, control = control))
  )) {
    error <- expect_timeout(draw(3, late_run()))
    expect_identical(last_draws(), error$draws)
    expect_output(print(error$draws), "^0 exact draws")
    whole <- draw(3, seeded())
    expect_identical(c(error$draws, error$draws, whole), whole)
  }
})
