exp_and_log <- function(x, bits = 512) .Call(ffi_exp_and_log, as.double(x), bits)

test_that("exponentials and logs of arrays are within two ulps of R's", {
  x <- c(seq(-707, 709.7, length.out = 200001), seq(-1, 1, length.out = 100001))
  expect_lt(max(abs(exp_and_log(x)[, 1] / exp(x) - 1)), 2 * .Machine$double.eps)
  x <- c(exp(x), 1 + 2^-(1:52), 1 - 2^-(1:53))
  x <- x[x != 1]
  expect_lt(max(abs(exp_and_log(x)[, 2] / log(x) - 1)), 2 * .Machine$double.eps)
})

test_that("they keep to the ends of the range", {
  expect_identical(
    exp_and_log(c(-Inf, -1e300, -750, 0, 710, 1e300, Inf))[, 1], c(0, 0, 0, 1, Inf, Inf, Inf)
  )
  expect_true(is.nan(exp_and_log(NaN)[1]))
  x <- c(1, 5e-324, 0, Inf, 1e-310, 2)
  expect_identical(exp_and_log(x)[, 2], log(x))
})

test_that("neither the vector width nor the length of the array changes a value", {
  x <- exp(seq(-6, 6, length.out = 1003))
  whole <- exp_and_log(x, 128)
  expect_identical(exp_and_log(x), whole)
  for (size in 1:9) {
    expect_identical(exp_and_log(x[1:size]), whole[1:size, , drop = FALSE])
  }
})

test_that("every vector width gives the same direct draws", {
  draw <- function(bits, y, prior) {
    withr::local_options(perfectsampling.vector_bits = bits)
    rdirmult_direct(67, y, prior, control = seeded())
  }
  # Columns that leave lanes spare, that are empty, and whose searches end at different steps.
  ragged <- cbind(c(2, 0, 0), c(1, 1, 0), 0, c(3e9, 1e9, 2e9), c(40, 0, 900), c(0, 7, 5), 3:5)
  for (y in list(occupationalStatus, ragged)) {
    for (prior in list(dirmult_prior(), dirmult_weak_prior())) {
      expect_identical(draw(128, y, prior), draw(512, y, prior))
    }
  }
})
