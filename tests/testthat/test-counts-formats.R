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
      expect_identical(labelled(counts), labelled(export$counts), ignore_attr = "comment")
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
      suppressMessages(rdirmult_direct(2, path, control = seeded()))$alpha,
      rdirmult_direct(2, export$counts, control = seeded())$alpha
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

read_lines <- function(..., format = "auto", rank = NULL) {
  path <- withr::local_tempfile(lines = c(...))
  suppressMessages(count_table(path, format = format, rank = rank))
}

test_that("one common word neither drops a column nor turns a table", {
  counts <- rbind(c(12, 30, 5, 9), c(12, 4, 44, 2), c(7, 9, 1, 30))
  headers <- c(
    "Population,Economy,Health,Crime", "Start,Middle,End,Length", "Start,End,Length,Other",
    "Ecology,Taxonomy,Genetics,Other", "Label,Group,Other,None"
  )
  for (header in headers) {
    expected <- `dimnames<-`(counts, list(1:3, strsplit(header, ",")[[1]]))
    expect_equal(read_lines(header, apply(counts, 1, paste, collapse = ",")), expected)
    expect_equal(expect_silent(count_table(expected)), expected)
  }
  expect_warning(kept <- read_lines("site,a,b,Taxonomy", "p,5,6,oak", "q,0,9,ash"), "like taxa")
  expect_equal(rownames(kept), c("p", "q"))
})

test_that("numbers under a word like `plot` are labels, or counts, or an error that says so", {
  read <- function(header, first, ...) {
    read_lines(header, paste(first, c(5, 0, 4, 8), c(6, 9, 4, 1), sep = ","), ...)
  }
  expect_labels <- function(header, first) {
    expect_equal(rownames(read(header, first)), as.character(first))
  }
  for (header in c("plot,a,b", "Subject,Correct,Wrong", "population,A1,A2")) {
    expect_labels(header, c(31, 2, 17, 9))
    expect_labels(header, c(205, 205, 101, 101))
  }
  expect_labels("Population,Oak,Ash", 1:4)
  expect_equal(colnames(read_lines("sample,subject,a,b", "x,7,3,4", "y,3,5,6")), c("a", "b"))
  expect_warning(issues <- read("Population,Economy,Crime", c(31, 2, 17, 9)), "like an index")
  expect_equal(ncol(issues), 3)
  expect_equal(ncol(read("Subject,Verb,Object", c(0, 12, 0, 7))), 3)
  expect_input_error(read("Subject,Verb,Object", c(12, 12, 7, 3)), "labels or counts.*\"plain\"")
  expect_input_error(read("Nurse,Patient,Doctor", c(12, 5, 7, 3)), "labels or counts")
  expect_equal(ncol(read("Subject,Verb,Object", c(12, 12, 7, 3), format = "plain")), 3)
})

test_that("the exports of profilers and read counters give their counts and nothing else", {
  expected <- rbind(a = c(x = 5, y = 7), b = c(0, 12))
  expect_read <- function(..., labels = c("x", "y"), samples = c("a", "b")) {
    expected <- `dimnames<-`(expected, list(samples, labels))
    expect_equal(read_lines(...), expected, ignore_attr = "comment")
    frame <- read.csv(text = c(...), check.names = FALSE)
    expect_equal(suppressMessages(count_table(frame)), expected, ignore_attr = "comment")
  }
  expect_read("index,k__X,k__Y,day", "a,5,7,3", "b,0,12,9", labels = c("k__X", "k__Y"))
  expect_read("index,B;x,B;y,day", "a,5,7,3", "b,0,12,9", labels = c("B;x", "B;y"))
  expect_read("OTU,a,b,taxonomy", "8,5,0,k__B", "3,7,12,k__A", labels = c("8", "3"))
  expect_read("id,a,b,Taxonomy", "x,5,0,Blautia", "y,7,12,Dorea")
  expect_read("taxonomy,a,b", "x,5,0", "y,7,12")
  expect_read("gene,a.bam,b.bam", "8,5,0", "3,7,12",
    labels = c("8", "3"), samples = c("a.bam", "b.bam")
  )
  expect_read("taxonomy_id,a,b", "562,5,0", "9606,7,12", labels = c("562", "9606"))
  expect_read(
    "name,taxonomy_id,taxonomy_lvl,a_num,a_frac,b_num,b_frac", "x,562,S,5,0.4,0,0",
    "y,9606,S,7,0.6,12,1"
  )
  expect_read("gene,a,b", "x,5,0", "y,7,12", "__no_feature,900,800", "__ambiguous,1,2")
  expect_read("gene,a,b", "N_multimapping,4,3", "N_noFeature,9,8", "x,5,0", "y,7,12")
  expect_read(",a.bam,b.bam", "x,5,0", "y,7,12", samples = c("a.bam", "b.bam"))
  expect_equal(read_lines("x\t5", "y\t7", "__no_feature\t900"), rbind(c(x = 5, y = 7)))
  expect_warning(count_table(cbind(k__X = 5:6, k__Y = 0, day = 3)), "\"day\".*among lineages")
  expect_input_error(read_lines(
    "N_unmapped\t9\t9\t9", "N_multimapping\t4\t4\t4", "N_noFeature\t3\t40\t5", "x\t5\t0\t5"
  ), "one sample.*strand")
})

test_that("`format` names a layout, and a plain table is left as it is, by samplers too", {
  lines <- c("Geneid,Length,Total", "1,5,6", "2,7,9")
  plain <- expect_silent(read_lines(lines, format = "plain"))
  expect_equal(plain[, ], cbind(Geneid = c("1" = 1, "2" = 2), Length = c(5, 7), Total = c(6, 9)))
  expect_equal(colnames(expect_silent(rdirmult_direct(1, plain))$alpha), colnames(plain))
  expect_input_error(read_lines("site,a,note", "p,1,wet", format = "plain"), "\"wet\"")
  expect_equal(
    read_lines("gene,Length,a,b", "x,900,5,0", "y,450,7,12", format = "featurecounts"),
    rbind(a = c(x = 5, y = 7), b = c(0, 12)),
    ignore_attr = "samples"
  )
  expect_input_error(count_table(paper_1, format = "star"), "must be one of")
})

test_that("a long table's keys are the pair of columns that never repeats", {
  long <- data.frame(
    sample = rep(c("a", "b", "c", "d"), each = 2), type = rep(c("ill", "well"), each = 4),
    count = 1:8, cell = c("B", "T")
  )
  expect_input_error(count_table(long), "count ~ sample \\+ cell")
})

test_that("`rank` sums by lineage and loses no count, and the taxonomy names the taxa", {
  lines <- c(
    "#OTU ID,a,b,taxonomy", "1,1,2,k__B; p__F; g__Blautia; s__obeum",
    "2,10,20,k__B; p__F; g__Blautia", "3,100,200,k__B; p__F; g__",
    "4,1000,0,k__B; p__P; g__Blautia", "5,0,3000,Unassigned"
  )
  genera <- read_lines(lines, rank = "genus")
  expect_equal(genera["b", ], c(
    "Blautia (F)" = 22, "unclassified F" = 200, "Blautia (P)" = 0, unclassified = 3000
  ))
  expect_equal(unname(comment(genera)[, "Phylum"]), c("F", "F", "P", NA))
  whole <- read_lines(lines)
  expect_equal(taxon_names(as_counts(whole)), c("Blautia obeum", "Blautia", "F", "Blautia", "5"))
  expect_equal(suppressMessages(count_table(whole, rank = "Genus")), genera)
  expect_null(taxon_names(as_counts(t(whole))))
  expect_equal(
    read_lines("otu,a,b,Phylum", "x,1,2,F", "y,5,5,F", "z,3,0,P", rank = "Phylum")["a", ],
    c(F = 6, P = 3)
  )
  expect_equal(
    read_lines("index,k__B;p__F;c__x,k__B;p__F;c__y,k__B;p__P;__", "a,1,2,4", rank = "Phylum")[1, ],
    c(F = 3, P = 4)
  )
  expect_input_error(read_lines(lines, rank = "Tribe"), "the ranks \"Kingdom\"")
  expect_input_error(count_table(paper_1, rank = "Genus"), "no taxonomy")
})

test_that("a taxonomy is not printed, follows the counts, and is no part of a model", {
  y <- read_lines("#OTU ID,a,b,taxonomy", "1,1,2,k__B;p__F", "2,5,3,k__B;p__P", "3,4,4,k__A")
  expect_equal(capture_output(print(y)), capture_output(print(y[, ])))
  counts <- as_counts(y)
  expect_equal(taxon_names(take_samples(counts, 2)), c("F", "P", "A"))
  expect_equal(taxon_names(take_categories(counts, 2:3)), c("P", "A"))
  samplers <- list(
    function(y) rdirmult_direct(2, y), function(y) rdirmult_shared(2, list(y, y)),
    function(y) dirmult_fit(y, draws = 2)
  )
  for (draw in samplers) expect_equal(draw_count(c(draw(y), draw(y[, ]))), 4)
})

test_that("clades that hold other rows of the table give a warning", {
  lines <- c("clade_name,a,b", "k__B,10,10", "k__B|p__F,7,6", "k__B|p__G,3,4")
  expect_warning(read_lines(lines, rank = "Phylum"), "row 1 \\(\"k__B\"\\).*twice")
})
