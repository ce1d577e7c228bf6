test_that("the polynomial oracle gives the reference values", {
  summary_of <- function(truth) {
    c(truth$log_evidence, truth$concentration$mean, truth$concentration$sd, truth$alpha$mean)
  }
  expect_close <- function(y, values, ...) {
    expect_lt(max(abs(summary_of(dirmult_oracle(y, ...))[seq_along(values)] - values)), 1e-6)
  }
  expect_close(paper_1, c(-6.348681, 2.841628, 1.587454, 1.202304))
  expect_close(paper_2, c(-7.673339, 2.876119, 1.602865, 1.210956))
  expect_close(
    package_table("us", "dirmult")[[1]], c(-179.049713, 20.288412, 4.171484, 0.114360),
    grid = seq(0, 5, by = 0.02)
  )
  if (is_full_size()) {
    expect_close(
      package_table("mite", "vegan"), c(-4015.222968, 12.091489, 0.572331),
      grid = seq(2, 3, by = 0.01)
    )
  }
})

test_that("the two mixture oracles agree", {
  likelihood <- rbind(c(1, 0.2, 0), c(0.5, 1, 0.3), c(0.1, 0.4, 1), c(1, 1, 0.2))
  expect_equal(
    mixture_oracle(likelihood, c(2, 1, 3))[1:2], allocation_oracle(likelihood, c(2, 1, 3))[1:2],
    tolerance = 1e-4
  )
})
