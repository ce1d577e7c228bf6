variates <- function(law, shape = 0, n = 4e5) {
  .Call(ffi_variates, list(law = law, shape = as.double(shape), n = n, seed = 1))
}

test_that("uniforms have 53 bits and no serial pattern", {
  u <- variates("uniform")
  expect_exact(p_of_uniforms(u, 1000))
  expect_exact(p_of_uniforms((u * 2^40) %% 1, 256))
  expect_exact(
    p_of_shares(
      floor(10 * u[c(TRUE, FALSE)]) * 10 + floor(10 * u[c(FALSE, TRUE)]) + 1, rep(0.01, 100)
    )
  )
})

test_that("the ziggurats are right, far into their tails", {
  tails <- c(0, 1e-5, 1e-4, 5e-4, 1e-3, 1:199 / 200, 1)
  x <- variates("normal", n = 4e6)
  expect_exact(p_of_uniforms(pnorm(x), 1000))
  expect_exact(p_of_shares(findInterval(2 * pnorm(-abs(x)), tails), diff(tails)))
  expect_exact(
    p_of_shares(findInterval(exp(-variates("exponential", n = 4e6)), tails), diff(tails))
  )
})

test_that("gamma variates are right at every size of shape", {
  for (shape in c(0.02, 0.5, 1, 1.5, 4, 30, 1e4, 1e12)) {
    expect_exact(p_of_uniforms(pgamma(variates("gamma", shape), shape), 200), shape)
  }
  expect_equal(variates("gamma", 0, 3), c(0, 0, 0))
})

test_that("beta variates are right, and defined at tiny shapes", {
  for (shapes in list(c(0.3, 0.6), c(0.2, 5), c(3, 1), c(400, 20))) {
    expect_exact(p_of_uniforms(pbeta(variates("beta", shapes), shapes[1], shapes[2]), 100))
  }
  for (scale in c(1e-8, 1e-200)) {
    expect_exact(p_of_shares(round(variates("beta", c(1, 3) * scale)) + 1, c(0.75, 0.25)))
  }
})

test_that("the log rising factorial does not cancel", {
  cases <- expand.grid(a = c(0, 1e-12, 0.3, 9.5, 1e3, 1e9, 1e25), y = c(1, 2, 9, 10, 11, 500, 1e5))
  by_terms <- mapply(function(a, y) sum(log1p(a / seq_len(y - 1))), cases$a, cases$y)
  error <- abs(.Call(ffi_log_pochhammer_ratio, cases$a, cases$y) - by_terms)
  expect_lt(max(error / (1 + by_terms)), 1e-14)
  expect_equal(.Call(ffi_log_pochhammer_ratio, 2, 1e9), log(1e9 * (1e9 + 1) / 2), tolerance = 1e-15)
})
