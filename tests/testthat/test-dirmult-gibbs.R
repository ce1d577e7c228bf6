test_that("both Gibbs samplers converge to the oracle", {
  skip_on_cran()
  set.seed(1)
  cases <- list(
    list("standard", dirmult_prior()), list("standard", dirmult_prior(shape = 30, rate = 3)),
    list("componentwise", dirmult_prior(0.3)), list("componentwise", lomax_prior)
  )
  for (case in cases) {
    y <- rbind(c(5, 2, 0), c(1, 6, 1))
    n <- if (case[[1]] == "standard") 40000 else sized(10000, 40000)
    chain <- rdirmult_gibbs(n, y, case[[2]], case[[1]])
    chain <- take_draws(chain, seq(100, n, by = 20))
    expect_exact(p_of_dirmult(chain, dirmult_oracle(y, case[[2]])))
  }
})

test_that("MCMC output never passes for exact", {
  set.seed(1)
  chain <- rdirmult_gibbs(2000, occupationalStatus, init = 500)
  expect_false(inherits(chain, "perfect_draws"))
  expect_output(print(chain), "MCMC.*dependent and approximate")
  expect_gt(chain$concentration[1], 50)
  row <- summary(chain)["concentration", ]
  expect_gt(row$mcse, row$sd / sqrt(2000))
  expect_true(draws_a_plot(plot(chain)))
  expect_equal(dim(confint(chain)), c(8, 2))
  expect_input_error(reweight(chain, dirmult_prior()), "rdirmult_perfect")
  expect_input_error(rdirmult_gibbs(5, paper_1, init = c(1, 0)), "init")
})
