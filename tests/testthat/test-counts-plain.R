# What as_counts() gives or signals.
reading_of <- function(y) {
  said <- character()
  note <- function(condition) said <<- c(said, class(condition)[1], conditionMessage(condition))
  value <- withCallingHandlers(
    tryCatch(as_counts(y, with_data = TRUE), error = note),
    warning = function(w) list(note(w), invokeRestart("muffleWarning")),
    message = function(m) list(note(m), invokeRestart("muffleMessage"))
  )
  list(value, said)
}

# Only tables that take the short cut can differ. Returns how many did take it.
expect_same_readings <- function(tables) {
  tables <- Filter(function(y) !is.null(plain_cells(y)), tables)
  short <- lapply(tables, reading_of)
  local_replacement("plain_cells", function(y) NULL)
  expect_identical(short, lapply(tables, reading_of))
  length(tables)
}

test_that("the short cut agrees with the full reading on random numbers", {
  set.seed(1)
  tables <- lapply(1:400, function(trial) {
    rows <- sample(0:7, 1)
    y <- matrix(rpois(rows * 5, sample(c(0.3, 4, 50), 1)), rows, 5)[, 1:sample(5, 1), drop = FALSE]
    odd <- sample(c(NA, NaN, -1, 0.5, 1 + 1e-9, Inf, 1e12, 2e12), 1)
    switch(sample(10, 1),
      y, y + 0, cbind(y, rowSums(y)), rbind(y, colSums(y)), cbind(seq_len(rows), y),
      cbind(rep(99, rows), y[, 1]), y * c(odd, rep(1, length(y)))[seq_along(y)], y > 0,
      structure(y, samples = "rows"), structure(y, dimnames = list(a = NULL, b = NULL))
    )
  })
  expect_gt(expect_same_readings(tables), 50)
})

test_that("the short cut agrees with the full reading on every word of the rules", {
  rules <- list(
    count_formats, mothur_sizes, gene_annotation, id_header, matrix_sheet, which_are_totals,
    warn_of_doubts, find_trials, find_index, check_not_long, drop_unassigned_reads, has_taxonomy
  )
  code <- unlist(lapply(rules, deparse))
  strings <- unlist(regmatches(code, gregexpr("\"[^\" ]*\"", code)))
  words <- c(
    unique(unlist(strsplit(strings, "[^A-Za-z_]+"))), "X.OTU.ID", "...1", "k__A", "a;b", "a|s__b",
    "Num Otus", "su\u00e9m", "\xff", NA, "Grand total", "(Sum)", "#OTU ID", "total_reads", "a/b",
    "excelsum", "Column Sums", mothur_sizes
  )
  y <- rbind(c(3, 9, 4, 8), c(5, 7, 1, 2), c(2, 6, 6, 7))
  named <- function(y, rows, header) structure(y, dimnames = list(rows, header[seq_len(ncol(y))]))
  tables <- lapply(words, function(word) {
    list(
      named(y, NULL, c(word, "p", "q", "r")), named(y[, 1:2], NULL, c("p", word)),
      named(y, c("p", "q", word), NULL), named(y, NULL, c("tpm", "group", "q", word)),
      named(y, NULL, c("NumReads", "p", "q", word)), named(y[, c(1, 1, 1)], c("p", "q", word), NULL)
    )
  })
  patterns <- c("OTU%d", "ENSG00000%d", "s%d.bam", "s%d.CRAM", "p%d")
  whole <- lapply(patterns, function(form) {
    list(named(y, sprintf(form, 1:3), NULL), named(y, NULL, sprintf(form, 1:4)))
  })
  others <- list(
    named(y, NULL, c("a.10", "a.12", "b.10", "b.12")), named(y, NULL, c("a", "a|s__b", "c", "d")),
    named(cbind(c(1, 1, 2, 2), c(1, 2, 1, 2), 5:8), NULL, c("site", "species", "n"))
  )
  expect_gt(expect_same_readings(c(do.call(c, c(tables, whole)), others)), 100)
})
