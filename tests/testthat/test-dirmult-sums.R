# The tables from which the joint update draws z.

sum_table <- function(counts) {
  spec <- dirmult_chain_spec(dirmult_model(cbind(counts, 1), dirmult_prior()), "joint")
  facts <- .Call(ffi_dirmult_sum_quantiles, spec, 0, numeric())
  list(
    reach = facts[1], groups = facts[2],
    quantile = function(u, alpha) .Call(ffi_dirmult_sum_quantiles, spec, alpha, u)[-(1:2)]
  )
}

# The chances of 0, 1, 2, ... successes after the first trial of each cell.
success_law <- function(log_terms, alpha) {
  log_terms <- log_terms[is.finite(log_terms)]
  log_terms <- log_terms + (seq_along(log_terms) - 1) * log(alpha)
  exp(log_terms - log_total(log_terms))
}

test_that("tabulated quantiles are those of the expanded polynomial, far into both tails", {
  u <- c(2^-(53:10), seq(0.001, 0.999, length.out = 2000), 1 - 2^-(10:36))
  for (counts in list(2, c(9, 3, 1), c(400, 60, 60, 2), rep(3, 2000), 4097)[sized(1:4, 1:5)]) {
    table <- sum_table(counts)
    log_terms <- rising_polynomial(counts)
    expect_equal(table$groups, 1)
    is_right_at <- function(alpha) {
      chance <- success_law(log_terms, alpha)
      z <- table$quantile(u, alpha)
      below <- c(0, cumsum(chance))
      above <- c(rev(cumsum(rev(chance))), 0)
      # The oracle's logs are good to about 1e-11, and a tail below 1e-17 may be left out.
      all(
        below[z + 1] <= u * (1 + 1e-9) + 1e-17, u <= below[z + 2] * (1 + 1e-9),
        above[z + 2] <= (1 - u) * (1 + 1e-9) + 1e-14, above[z + 1] >= (1 - u) * (1 - 1e-9) - 1e-14
      )
    }
    alphas <- c(1e-300, 1e-7, table$reach * 1.7^-(0:45))
    expect_equal(Filter(Negate(is_right_at), alphas), numeric())
  }
})

test_that("a long column's groups add up to its law", {
  counts <- c(5000, 2500, 700, 700, 31, rep(4, 50))
  table <- sum_table(counts)
  log_terms <- rising_polynomial(counts)
  expect_equal(table$groups, 3)
  set.seed(1)
  for (alpha in c(0.003, 2, table$reach)) {
    z <- table$quantile(runif(3e5), alpha)
    expect_exact(p_of_shares(z + 1, success_law(log_terms, alpha)))
  }
})

test_that("draws are exact where alpha is sometimes beyond a table's reach", {
  skip_on_cran()
  first <- rep(c(19, 6, 20, 5), 88)
  y <- cbind(first, 25 - first)
  direct <- rdirmult_direct(40000, y, control = seeded(2))
  expect_lt(abs(mean(direct$alpha[, 1] > sum_table(first)$reach) - 0.5), 0.45)
  chains <- rdirmult_perfect(sized(400, 1500), y, update = "joint", control = seeded())
  expect_exact(p_of_two_samples(chains$alpha[, 1], direct$alpha[, 1]))
})

test_that("draws are exact where columns are so sparse in successes that jumps replace tables", {
  skip_on_cran()
  y <- rbind(c(1e5, 2, 40), c(9, 3e4, 3))
  chains <- rdirmult_perfect(sized(150, 3000), y, block_size = 18, control = seeded())
  direct <- rdirmult_direct(40000, y, control = seeded(2))
  expect_gt(mean(chains$steps), 1.5 * 18)
  for (j in 1:3) {
    expect_exact(p_of_two_samples(log(chains$alpha[, j]), log(direct$alpha[, j])))
  }
})

test_that("tables stay small however wide or deep the counts are", {
  for (y in list(matrix(2, 1, 2e5), rbind(c(9e5, 3), c(2, 5)), matrix(1e9, 3, 3))) {
    spec <- dirmult_chain_spec(dirmult_model(y, dirmult_prior()), "joint")
    expect_lt(sum(lengths(spec$sums)), 1e7)
  }
})
