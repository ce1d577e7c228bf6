# The wording and layout of everything that prints. Other tests check the numbers.

# Draws differ between machines in their last bits, and so in whatever follows from them. So numbers
# are masked, and with them the padding and the wrapping that their widths decide.
masked_text <- function(object, ...) {
  text <- paste(capture.output(print(object, ...)), collapse = "\n")
  kept <- "(95% interval|2.5% +97.5%)(*SKIP)(*FAIL)"
  number <- "(?<![[:alnum:]])<?-?([0-9]+([.,][0-9]+)*(e[-+]?[0-9]+)?|Inf)"
  blocks <- strsplit(gsub(paste0(kept, "|", number), "#", text, perl = TRUE), "\n\n")[[1]]
  unlist(lapply(blocks, function(block) {
    rows <- rle(gsub(" +", " ", strsplit(block, "\n")[[1]]))$values
    c(if (grepl("  ", block)) rows else strwrap(block, 90), "")
  }))
}

masked <- function(object, ...) writeLines(head(masked_text(object, ...), -1))

test_that("every sampler's result and summary print as before", {
  is_first <- !duplicated(sub("[.].*", "", names(every_sampler)))
  is_fit <- grepl("_fit[.]", names(every_sampler))
  expect_snapshot_output(for (name in names(every_sampler)[is_first | is_fit]) {
    fit <- every_sampler[[name]](400, seeded())
    printed <- masked_text(fit)
    summarised <- masked_text(summary(fit))
    writeLines(c(paste("--", name), printed))
    if (!identical(printed, summarised)) writeLines(c("-- its summary", summarised))
  })
})

test_that("the other objects print as before", {
  set.seed(1)
  expect_snapshot({
    print(dirmult_prior(2, 3, 4))
    print(dirmult_weak_prior())
    print(finite_chain(three_state_walk))
    print(monotone_walk())
    masked(check_chain(monotone_walk()))
    masked(rdirmult_gibbs(100, paper_2))
    masked(summary(rdirmult_gibbs(100, paper_2)))
    masked(reweight(rdirmult_direct(1000, paper_2), dirmult_prior(rate = 1.1)))
    masked(trace_bounds(paper_1, block_size = 5, control = seeded()))
    masked(tune_block_size(paper_1, runs = 200, control = seeded()))
  })
})

test_that("two columns print as one rate", {
  set.seed(1)
  fit <- dirmult_fit(cbind(ncases, ncontrols) ~ alcgp, esoph)
  regression <- regress_esoph()
  expect_snapshot({
    masked(fit)
    masked(compare_groups(fit))
    masked(test_effects(regression, "as.numeric(agegp)"))
    masked(anova(regression))
  })
})

test_that("tests of several categories print as before", {
  set.seed(1)
  site <- gl(2, 10, labels = c("north", "south"))
  alpha <- rbind(c(300, 100, 100), c(40, 120, 400))[site, ]
  y <- rdirmultinom(20, 500, alpha * ifelse(site == "north", 0.1, 10))
  colnames(y) <- paste("Candidatus Arthromitus of the small intestine, strain", c("A", "B", "C"))
  comparison <- compare_groups(dirmult_fit(y ~ site))
  regression <- betabinom_fit(y ~ site)
  expect_snapshot({
    masked(comparison, top = 1)
    names(summary(comparison))
    masked(test_effects(regression), top = 1)
    masked(anova(regression), top = 1)
  })
})

test_that("a regression's summary prints each category's own rows", {
  fit <- regress_woods()
  text <- capture.output(print(summary(fit), largest = 2))
  row <- strsplit(text[match("Log odds of \"oak\":", text) + 3], " +")[[1]]
  expect_equal(row[1], "depth")
  expect_equal(as.double(row[3]), coef(fit)[["depth", "oak"]], tolerance = 1e-3)
  expect_match(text, "2 commonest of 3", all = FALSE)
})

test_that("shortened labels stay distinct in tables, and taxa go by name", {
  study <- long_named(3)
  fit <- dirmult_fit(study$y, study$site, draws = 20)
  text <- capture.output(print(fit))
  for (end in c("station 2", "strain A1", "strain B2")) expect_match(text, end, all = FALSE)
})

test_that("taxa of one name are told apart, however alike their own names are", {
  reads <- paste0("TACGGAGGATCCGAGCG", c("TTATCC", "TCATCC", "TTAGGC"), "GGATTTATTGGGTTTAAAGGG")
  labels <- name_taxa(c("Bacteroides", "Bacteroides", "Blautia"), reads)
  expect_false(anyDuplicated(distinct_labels(labels, 28)) > 0)
  expect_match(labels[1:2], "^Bacteroides [(].{1,12}[)]$")
  expect_identical(labels[3], "Blautia")
  expect_identical(name_taxa(c("a", "b"), c("otu1", "otu2")), c("a", "b"))
})

test_that("how a table was read is told once, and a misfit only in print", {
  shares <- withr::with_seed(1, rdirmultinom(30, 500, c(0.2, 0.2)))
  y <- data.frame(site = paste0("s", 1:30), a = shares[, 1], b = 250, c = shares[, 2], d = 50)
  y$total <- rowSums(y[-1])
  expect_message(fit <- dirmult_fit(y, gl(2, 15), draws = 50), "dropped the totals")
  expect_silent({
    printed <- capture.output(fit, summary(fit))
    list(coef(fit), predict(fit), fitted(fit), residuals(fit), draws_a_plot(plot(fit)))
    update(fit, draws = 5)
  })
  expect_length(grep("fitted proportions are far", printed), 2)
  y <- y[-2]
  y$total <- rowSums(y[2:4])
  expect_message(update(fit, draws = 5), "of 3 categories")
})

test_that("the reach of a test is told when it is run, and not again in print", {
  fit <- betabinom_fit(woods[4:9, ] ~ wood_soil[4:9], draws = 20)
  for (run in list(
    function() test_effects(fit), function() anova(fit),
    function() compare_groups(dirmult_fit(woods[4:9, ], wood_soil[4:9], draws = 20))
  )) {
    notes <- capture_messages(tests <- run())
    expect_length(notes, 1)
    printed <- paste(capture.output(tests), collapse = " ")
    expect_no_match(printed, substr(notes, 1, 20), fixed = TRUE)
  }
})
