test_that("the density is the textbook one and sums to 1", {
  x <- as.matrix(expand.grid(0:6, 0:6))
  x <- unname(cbind(x, 6 - rowSums(x))[rowSums(x) <= 6, ])
  alpha <- c(0.4, 2, 7)
  textbook <- lfactorial(6) + lgamma(9.4) - lgamma(15.4) +
    colSums(lgamma(t(x) + alpha) - lgamma(alpha) - lfactorial(t(x)))
  expect_equal(ddirmultinom(x, alpha, log = TRUE), textbook)
  expect_equal(sum(ddirmultinom(x, alpha)), 1)
  expect_equal(ddirmultinom(c(0, 0), c(1, 2)), 1)
  expect_equal(ddirmultinom(rbind(c(1, 2), c(0, 3)), c(0, 2)), c(0, 1))
  expect_equal(ddirmultinom(c(a = 1, b = 0), c(b = 3, a = 1)), 0.25)
  expect_equal(ddirmultinom(diag(2), rbind(c(1, 3), c(1, 1))), c(0.25, 0.5))

  set.seed(1)
  draws <- rdirmultinom(50000, 6, alpha)
  expect_exact(p_of_shares(match(draws %*% c(1, 7, 0), x %*% c(1, 7, 0)), exp(textbook)))
})

test_that("the density is accurate at extreme values", {
  expect_equal(ddirmultinom(c(3, 4), c(1e14, 3e14)), dbinom(3, 7, 0.25), tolerance = 1e-11)
  expect_equal(ddirmultinom(c(1e9, 2e9), c(1, 1)), 1 / (3e9 + 1), tolerance = 1e-12)
})

test_that("tiny alphas give valid counts", {
  set.seed(1)
  for (scale in c(1e-5, 1e-320)) {
    draws <- rdirmultinom(20000, 50, c(1, 0, 2, 1) * scale)
    expect_equal(rowSums(draws), rep(50, 20000))
    expect_exact(p_of_shares(max.col(draws, "first"), c(1, 0, 2, 1) / 4))
  }
  expect_equal(rowSums(rdirmultinom(3, c(0, 5, 1e12), c(a = 1, b = 2, c = 0))), c(0, 5, 1e12))
})

test_that("bad arguments are refused", {
  expect_input_error(rdirmultinom(2, 1.5, 1:2), "size")
  expect_input_error(rdirmultinom(2, 1:3, 1:2), "size")
  expect_input_error(rdirmultinom(2, 5, c(1, NA)), "alpha")
  expect_input_error(ddirmultinom(c(1, 2.5), 1:2), "`x` has 2.5")
  expect_input_error(ddirmultinom(1:3, 1:2), "alpha")
})

test_that("huge totals and huge alphas keep their distribution", {
  set.seed(1)
  for (size in c(2e9, 1e15)) {
    x <- rdirmultinom(sized(1e4, 1e5), size, c(1e30, 3e30))[, 1]
    expect_exact(p_of_uniforms(pnorm(x, size / 4, sqrt(size * 3 / 16))))
  }
  for (alpha in list(c(1e21, 1e12), c(1e12, 1e21))) {
    rare <- rdirmultinom(sized(2e4, 1e5), 3e9, alpha)[, which.min(alpha)]
    expect_exact(p_of_shares(pmin(rare, 12) + 1, c(dpois(0:11, 3), ppois(11, 3, FALSE))))
  }
})

test_that("huge counts and huge alphas keep their density", {
  density <- function(x, alpha) ddirmultinom(x, alpha, log = TRUE)
  expect_equal(
    density(c(5e11, 5e11), c(1e300, 1e300)), dbinom(5e11, 1e12, 0.5, log = TRUE), tolerance = 1e-12
  )
  expect_equal(
    density(c(1e12, 2, 0), c(1e200, 1e188, 3e188)), dpois(2, 1, TRUE) - 3, tolerance = 1e-10
  )
  expect_equal(density(c(7e11, 3e11), c(1, 1)), -log(1e12 + 1), tolerance = 1e-13)
  expect_equal(density(c(1e12, 0), c(1e-300, 3e-300)), log(0.25))
})
