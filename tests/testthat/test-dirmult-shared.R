shared_tables <- list(
  one = cbind(a = c(9, 1), b = c(2, 6)), two = rbind(c(4, 0, 1, 0), c(2, 3, 0, 0), 3:0)
)

test_that("tables that share a concentration agree with the oracle", {
  grid <- seq(-30, 45, by = 0.01)
  truths <- lapply(shared_tables, dirmult_oracle, dirmult_weak_prior(), grid)
  log_mass <- truths$one$log_likelihood + truths$two$log_likelihood + grid - 1.5 * log1p(exp(grid))
  mass <- proportions(exp(log_mass))
  fit <- rdirmult_shared(40000, shared_tables, control = seeded())
  expect_exact(p_of_draws(log(fit$concentration), truth_on_grid(grid, mass)))
  expect_equal(fit$log_evidence, log_total(log_mass) + log(0.01 / 2), tolerance = 1e-9)
  given <- truths$one$proportion_given * truths$two$proportion_given
  expect_exact(p_of_mean(fit$proportions$one[, 1] * fit$proportions$two[, 1], sum(mass * given)))
})

test_that("one table alone gives the draws of rdirmult_direct()", {
  alone <- rdirmult_shared(20, list(paper_2), control = seeded())
  direct <- rdirmult_direct(20, paper_2, dirmult_weak_prior(), seeded())
  expect_identical(alone$proportions[[1]], direct$proportions)
})

test_that("the result has the usual methods, and can be continued", {
  draw <- function(n, ...) rdirmult_shared(n, shared_tables, control = seeded(...))
  fit <- draw(50)
  expect_identical(c(draw(20, threads = 1), draw(30, first = 21)), fit)
  stopped <- expect_error(draw(50, time_limit = 0), class = "perfectsampling_timeout")
  expect_identical(c(stopped$draws, fit), fit)
  expect_output(print(fit), "2 tables.*proportions\\[one:a\\]")
  expect_equal(
    coef(fit)[1:2],
    c(overdispersion = mean(fit$overdispersion), concentration = median(fit$concentration))
  )
  expect_equal(dim(confint(fit)), c(8, 2))
  expect_equal(rowSums(simulate(fit)[[1]]$two), rowSums(shared_tables$two))
  expect_true(draws_a_plot(plot(fit)))
})

test_that("a bad table is named", {
  expect_input_error(rdirmult_shared(1, paper_1), "list of tables")
  expect_input_error(
    rdirmult_shared(1, list(a = paper_1, b = -paper_1)), "table 2 \\(\"b\"\\).*negative"
  )
})
