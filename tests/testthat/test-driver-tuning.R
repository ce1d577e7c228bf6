test_that("the table has every block size, and the chosen one minimises the upper bound", {
  tuning <- tune_block_size(paper_2, control = seeded())
  table <- tuning$table
  expect_named(table, c("block_size", "p_coalesce", "se", "lower", "upper"))
  expect_equal(table$block_size, seq_len(nrow(table)))
  expect_equal(table$upper, table$block_size / table$p_coalesce)
  expect_equal(tuning$block_size, which.min(table$upper))
  expect_output(print(tuning), paste("Block size", tuning$block_size))
  expect_true(draws_a_plot(plot(tuning, main = "Tuning")))
})

test_that("the upper bound is the expected number of steps under restart", {
  table <- tune_block_size(paper_1, runs = 20000, control = seeded())$table
  steps <- rdirmult_perfect(20000, paper_1, block_size = 7, control = seeded())$steps
  p <- table$p_coalesce[7]
  expect_exact(prop.test(c(sum(steps == 7), p * 20000), c(20000, 20000))$p.value)
  expect_exact(p_of_shares(pmin(steps / 7, 30), dgeom(0:29, 7 / mean(steps))))
})

test_that("the pilot has streams of its own, and ignores n and first", {
  pilot_times <- coalescence_times(paper_1, 7, 2000, control = seeded())
  steps <- rdirmult_perfect(2000, paper_1, block_size = 7, control = seeded())$steps
  expect_exact(cor.test(+(pilot_times == 7), +(steps == 7))$p.value)

  automatic <- rdirmult_perfect(20, paper_2, control = seeded())
  fixed <- rdirmult_perfect(20, paper_2, block_size = automatic$block_size, control = seeded())
  expect_identical(automatic, fixed)
  later <- rdirmult_perfect(500, paper_2, control = seeded(first = 77))
  expect_identical(later$block_size, automatic$block_size)
})

test_that("a table that would not fit in memory is refused", {
  withr::local_options(perfectsampling.max_bytes = 1e5)
  sticky <- finite_chain(diag(2) * (1 - 2e-4) + 1e-4)
  expect_limit_error(tune_block_size(sticky, runs = 5, control = seeded()), "memory")
})

test_that("a misspelt argument is an error", {
  expect_input_error(tune_block_size(paper_1, nruns = 10), "nruns")
})
