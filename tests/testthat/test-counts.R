clean <- rbind(s1 = c(oak = 5, ash = 0, elm = 2), s2 = c(1, 7, 0), s3 = 0, s4 = c(30, 2, 400))
draws_from <- function(y) rdirmult_direct(3, y, control = seeded())[c("alpha", "log_evidence")]
expect_same_draws <- function(y) expect_identical(expect_silent(draws_from(y)), draws_from(clean))

test_that("base R's forms of a table give the same draws", {
  frame <- data.frame(sample = rownames(clean), clean, row.names = NULL)
  expect_same_draws(as.data.frame(clean))
  expect_same_draws(frame)
  expect_same_draws(transform(frame, sample = factor(sample)))
  expect_same_draws(transform(frame, sample = c("101", "007", "12", "3")))
  expect_same_draws(transform(frame, sample = as.Date("2020-01-01") + 1:4))
  expect_same_draws(read.csv(text = capture.output(write.csv(clean))))
  expect_same_draws(as.table(clean))
  expect_same_draws(xtabs(Freq ~ Var1 + Var2, as.data.frame(as.table(clean))))
  expect_same_draws(array(as.integer(clean), dim(clean), dimnames(clean)))
  expect_same_draws(clean * 0.1 * 3 / 0.3 + c(1e-12, -1e-12))
  expect_identical(draws_from(clean[4, ]), draws_from(clean[4, , drop = FALSE]))
  expect_identical(draws_from(table(c("a", "b", "b"))), draws_from(c(a = 1, b = 2)))
  expect_equal(rownames(sample_proportions(rdirmult_direct(1, frame))), rownames(clean))
})

test_that("tibbles, data.tables and integer64 give the same draws", {
  for (package in c("tibble", "data.table", "bit64")) skip_if_not_installed(package)
  expect_same_draws(tibble::as_tibble(clean, rownames = "sample"))
  table <- data.table::as.data.table(clean, keep.rownames = TRUE)
  expect_same_draws(table)
  table$elm <- bit64::as.integer64(table$elm)
  expect_same_draws(table)
  long <- bit64::as.integer64(c(clean))
  attributes(long)[c("dim", "dimnames")] <- list(dim(clean), dimnames(clean))
  expect_same_draws(long)
})

test_that("sparse matrices give the same draws, and are never made dense", {
  sparse <- Matrix::Matrix(clean, sparse = TRUE)
  expect_same_draws(sparse)
  expect_same_draws(methods::as(sparse, "TsparseMatrix"))
  expect_same_draws(Matrix::Matrix(clean, sparse = FALSE))
  symmetric <- rbind(c(4, 1), c(1, 9))
  expect_identical(draws_from(Matrix::Matrix(symmetric, sparse = TRUE)), draws_from(symmetric))
  repeated <- Matrix::sparseMatrix(c(1, 1, 2, 2), c(1, 1, 1, 2), repr = "T")
  expect_identical(draws_from(repeated), draws_from(rbind(1:0, 1)))
  huge <- Matrix::sparseMatrix(c(1, 1, 1e6), c(1, 2, 2e4), x = c(3, 4, 5)) # 160 GB if dense
  expect_equal(dim(rdirmult_direct(2, huge)$alpha), c(2, 2e4))
})

test_that("values that are not counts are refused, and the cell is named", {
  for (y in list(proportions(clean[-3, ], 1), 100 * proportions(clean[-3, ], 1), clean + 0.5)) {
    expect_input_error(draws_from(y), "row 1 \\(\"s1\"\\), column 1 \\(\"oak\"\\).*not counts")
  }
  place <- "row 2 \\(\"s2\"\\), column 2 \\(\"ash\"\\)"
  for (value in c(NA, NaN, -1, Inf)) {
    expect_input_error(draws_from(replace(clean, 6, value)), paste(value, "in", place))
    expect_input_error(draws_from(Matrix::Matrix(replace(clean, 6, value), sparse = TRUE)), place)
  }
  frame <- as.data.frame(clean)
  expect_input_error(
    draws_from(transform(frame, ash = c(0, "n/a", 0, 2))), paste("\"n/a\" in", place)
  )
  expect_input_error(draws_from(transform(frame, oak = c(5, "?", 0, 30))), "\"\\?\" in row 2")
  expect_input_error(draws_from(transform(frame, ash = NA)), "NA in row 1")
  expect_input_error(draws_from(transform(frame, ash = TRUE)), "column 2")
  named <- cbind(site = c("a", "b"), data.frame(oak = 1:2, ash = c(3, NA)))
  expect_input_error(draws_from(named), "row 2 \\(\"b\"\\), column 3 \\(\"ash\"\\)")
  expect_input_error(draws_from(as.matrix(cbind(frame, site = "x"))), "text.*column 4")
})

test_that("tables of the wrong shape or size are refused", {
  expect_input_error(draws_from(read.csv(text = "a;b\n1;2")), "sep")
  expect_input_error(draws_from(Titanic), "4 dimensions")
  expect_input_error(draws_from(0 * clean), "no counts")
  expect_input_error(draws_from(list(1, 2)), "matrix, table or data frame")
  expect_limit_error(draws_from(c(1, 2e12)), "1e12")
  expect_limit_error(draws_from(Matrix::sparseMatrix(1, 2e6, x = 1)), "1,000,000 columns")
})

test_that("margins and index columns give a warning", {
  expect_suspect <- function(y, pattern) {
    expect_warning(draws_from(y), pattern, class = "perfectsampling_warning")
  }
  expect_suspect(rbind(clean, all = colSums(clean)), "row 5 \\(\"all\"\\) is the sum")
  expect_suspect(rbind(clean, Total = 1:3), "labelled as a total, but is not the sum")
  expect_suspect(rbind(clean, ToTaL = 1:3), "labelled as a total, but is not the sum")
  expect_suspect(structure(clean, dimnames = list(paste0("ASV_", 1:4), NULL)), "samples = ")
  expect_suspect(cbind(clean, Year = 2019), "\"Year\"\\) looks like a date")
  expect_silent(draws_from(margin.table(Titanic, c(1, 4))))
  expect_silent(draws_from(cbind(c(10, 4), c(20, 3), c(30, 7))))
  expect_suspect(unname(cbind(rowSums(clean), clean)), "column 1 is the sum")
  expect_suspect(cbind(1:4, unname(clean)), "column 1 looks like an index")
  expect_suspect(read.csv(text = capture.output(write.csv(unname(clean[1:2, ])))), "index")
  expect_suspect(data.frame(sample_id = c(14, 3, 27, 8), clean), "index")
  expect_silent(draws_from(rbind(c(10, 20), c(10, 20))))
  expect_silent(draws_from(rbind(c(1, 9), c(2, 5))))
})

test_that("empty rows change nothing, and very unequal totals are fine", {
  expect_same_draws(clean[-3, ])
  y <- rbind(c(1, 0), c(2, 1), c(1500, 300))
  fit <- rdirmult_perfect(sized(1000, 5000), y, control = seeded())
  expect_exact(p_of_dirmult(fit, dirmult_oracle(y, grid = seq(-15, 8, by = 0.02))))
})

test_that("800 samples of 27,000 mostly empty taxa can be sampled", {
  skip_unless_full_size()
  set.seed(1)
  y <- Matrix::sparseMatrix(
    rep(1:800, 150), sample(27000, 120000, TRUE, 1 / 1:27000),
    x = 1 + rgeom(120000, 0.05), dims = c(800, 27000)
  )
  fit <- rdirmult_direct(20, y, control = seeded())
  expect_true(all(fit$alpha > 0))
  expect_gt(cor(coef(fit), Matrix::colSums(y > 0), method = "spearman"), 0.9)
})

test_that("a first column of counts with placeholders does not pass for names", {
  draw <- function(oak) rdirmult_direct(1, data.frame(oak, ash = 3:6 * 2, elm = 1))
  for (oak in list(c("-", "-", "12", "-"), rep("-", 4), c("nd", "nd", "nd", "3"))) {
    expect_input_error(draw(oak), "row 1.*looks like counts")
  }
  expect_equal(draw(c("a", "a", "b", "b"))$model$data$categories, c("ash", "elm"))
  expect_equal(draw(c("1a", "1b", "2", "3a"))$model$data$categories, c("ash", "elm"))
})

test_that("trials given in place of failures are noticed", {
  deaths <- c(0, 3, 7, 2, 11)
  expect_warning(count_table(cbind(deaths, 20)), "subtract")
  expect_warning(count_table(cbind(Total = deaths + c(9, 4, 0, 8, 2), deaths)), "subtract")
  expect_silent(count_table(cbind(deaths, lived = 20 - deaths)))
})
