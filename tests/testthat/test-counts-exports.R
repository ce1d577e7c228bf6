exports <- list(
  biom = list(
    lines = c(
      "# Constructed from biom file", "#OTU ID\tpondA\tpondB\tpondC\ttaxonomy",
      "549656\t12.0\t0.0\t7.0\tk__Bacteria; p__Bacteroidetes",
      "12\t3.0\t41.0\t9.0\tk__Bacteria; p__Proteobacteria"
    ),
    counts = rbind(pondA = c("549656" = 12, "12" = 3), pondB = c(0, 41), pondC = c(7, 9))
  ),
  mothur = list(
    lines = c(
      "label\tGroup\tnumOtus\tOtu1\tOtu2\tOtu3", "1\tmouse1\t3\t40\t2\t11",
      "1\tmouse2\t3\t8\t19\t30"
    ),
    counts = rbind(mouse1 = c(Otu1 = 40, Otu2 = 2, Otu3 = 11), mouse2 = c(8, 19, 30))
  ),
  featureCounts = list(
    lines = c(
      "# Program:featureCounts v2.0.1; Command:\"featureCounts\" \"-a\" \"genes.gtf\"",
      "Geneid\tChr\tStart\tEnd\tStrand\tLength\ta.bam\tb.bam", "g1\tchr1\t100\t900\t+\t801\t52\t61",
      "g2\tchr1\t2000\t2450\t-\t451\t7\t0"
    ),
    counts = rbind(a.bam = c(g1 = 52, g2 = 7), b.bam = c(61, 0))
  )
)

for (tool in names(exports)) {
  test_that(paste("an export of", tool, "is recognised, however it was read"), {
    export <- exports[[tool]]
    path <- withr::local_tempfile(lines = export$lines)
    skip <- sum(startsWith(export$lines, "# "))
    expect_export <- function(x, labelled = identity) {
      messages <- capture_messages(counts <- count_table(x))
      expect_identical(labelled(counts), labelled(export$counts))
      expect_length(messages, 1)
      expect_match(messages, tool)
    }
    frame <- read.delim(path, skip = skip)
    expect_export(path)
    expect_export(frame)
    expect_export(Filter(is.numeric, frame), unname)
    expect_export(as.matrix(Filter(is.numeric, frame)), unname)
    expect_export(read.delim(path, skip = skip, row.names = if (tool == "mothur") 2 else 1))
    expect_identical(
      suppressMessages(rdirmult_direct(2, path, control = seeded())),
      rdirmult_direct(2, export$counts, control = seeded())
    )
    for (package in c("data.table", "readr")) skip_if_not_installed(package)
    expect_export(data.table::fread(path))
    expect_export(readr::read_tsv(path, skip = skip, show_col_types = FALSE))
  })
}

test_that("`samples` overrides the header, and a sampler keeps that choice", {
  path <- withr::local_tempfile(lines = exports$featureCounts$lines)
  counts <- suppressMessages(count_table(path, "rows"))
  expect_equal(counts, t(exports$featureCounts$counts), ignore_attr = "samples")
  fit <- expect_silent(rdirmult_direct(1, counts, dirmult_weak_prior()))
  expect_equal(colnames(fit$alpha), c("a.bam", "b.bam"))
  expect_identical(count_table(t(paper_1), "columns"), paper_1)
  wide <- matrix(1 + 1:600 %% 7, 200)
  expect_identical(count_table(wide), wide)
})

test_that("what cannot be read safely says why", {
  expect_input_error(
    count_table(read.delim(text = exports$biom$lines, comment.char = "#")), "lost its header"
  )
  twice <- read.delim(text = c(exports$mothur$lines, "2\tmouse1\t3\t1\t1\t1"))
  expect_input_error(count_table(twice), "2 labels")
  salmon <- data.frame(Name = c("a", "b"), Length = 9:8, TPM = c(4e5, 6e5), NumReads = c(3.2, 4))
  expect_input_error(count_table(salmon), "one sample.*NumReads")
  missing <- withr::local_tempfile(lines = sub("41.0", "", exports$biom$lines))
  expect_input_error(count_table(missing), "row 2 \\(\"12\"\\), column 3 \\(\"pondB\"\\)")
})

test_that("a long table is caught, and the call shown widens it", {
  long <- data.frame(
    sample = rep(c("a", "b"), each = 3), otu = c(11, 12, 15), count = c(4, 0, 9, 1, 7, 2)
  )
  for (x in list(long, transform(long, otu = paste0("t", otu)),
    transform(long, sample = rep(1:2, each = 3)))) {
    error <- expect_input_error(count_table(x), "long table")
    call <- str2lang(sub(".*`(xtabs.*)`.*", "\\1", conditionMessage(error)))
    expect_equal(unname(count_table(eval(call))), rbind(c(4, 0, 9), c(1, 7, 2)))
  }
  expect_warning(count_table(setNames(long, c("s", "k", "z"))), "xtabs\\(z ~ s \\+ k")
  expect_silent(
    count_table(data.frame(site = c("a", "a", "b", "b"), dead = c(3, 1, 4, 7), alive = 9:6))
  )
})

test_that("fractions get the advice that fits them", {
  estimated <- rbind(c(120.4, 33, 7.9), c(15.2, 260.7, 0))
  expect_input_error(count_table(estimated), "estimated counts.*round")
  for (scaled in list(proportions(estimated, 1), 1e6 * proportions(t(estimated), 2))) {
    error <- expect_input_error(count_table(scaled), "relative abundances")
    expect_false(grepl("round", conditionMessage(error)))
  }
  expect_input_error(count_table(paper_2 + 0.5), "constant")
})
