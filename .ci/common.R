# Helpers of the Makefile and of .ci/run.

# Installs from CRAN those of the packages that are missing.
install_missing <- function(packages) {
  if (file.access(.libPaths()[1], 2) != 0) {
    personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1]
    dir.create(personal, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(personal, .libPaths()))
  }
  is_missing <- function() !vapply(packages, requireNamespace, NA, quietly = TRUE)
  if (any(is_missing())) {
    repos <- getOption("repos")
    repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
    utils::install.packages(packages[is_missing()], repos = repos)
  }
  stopifnot("Some packages could not be installed" = !any(is_missing()))
}

# Tests the installed package, and ends with a count of the tests. `slow` includes the tests that
# CRAN skips. Files run in two processes, unless TESTTHAT_PARALLEL is false.
run_tests <- function(path = "tests/testthat", ..., slow = TRUE) {
  # A waiting thread would otherwise spin on the core that the other process needs.
  Sys.setenv(NOT_CRAN = tolower(slow), OMP_WAIT_POLICY = "passive")
  reporter <- testthat::SummaryReporter$new()
  reporter$capabilities$parallel_support <- TRUE
  results <- as.data.frame(testthat::test_dir(path,
    package = "perfectsampling", load_package = "installed", reporter = reporter,
    stop_on_failure = FALSE, ...
  ))
  failed <- has_failed(results)
  skipped <- results$skipped & !failed
  finish(sum(!failed & !skipped), sum(failed), c(skipped = sum(skipped)))
}

has_failed <- function(results) results$failed > 0 | results$error | results$warning > 0

finish <- function(passed, failed, others) {
  counts <- c(passed = passed, failed = failed, others[others > 0])
  writeLines(toString(paste(counts, names(counts))))
  quit(status = as.integer(failed > 0 || sum(counts) == 0))
}

# Every test that the long suite has or enlarges, as a function that runs it.
long_tests <- function() {
  Sys.setenv(NOT_CRAN = "true", PERFECTSAMPLING_TEST_SIZE = "full")
  library(testthat)
  library(perfectsampling)
  setwd("tests/long")
  helpers <- testthat::test_env("perfectsampling")
  sys.source("helper.R", helpers)
  switches <- c("sized", "random_trials", "is_full_size", "skip_unless_full_size")
  uses_switch <- function(code) any(switches %in% all.names(code))
  quick <- Filter(function(file) uses_switch(parse(file)), Sys.glob("../testthat/test-*.R"))
  tests <- list()
  for (file in c(Sys.glob("test-*.R"), quick)) {
    home <- new.env(parent = helpers)
    home$test_that <- function(desc, code) {
      call <- bquote(testthat::test_that(.(desc), .(substitute(code))))
      # A test in a loop needs the loop's variables as they are now.
      frame <- list2env(as.list(parent.frame()), parent = parent.frame())
      if (!file %in% quick || uses_switch(call)) {
        tests[[paste0(basename(file), ": ", desc)]] <<- function() eval(call, frame)
      }
    }
    sys.source(file, home)
  }
  tests
}

# Runs the long tests that a `hash` picks. One that takes too long is cut off, and left to `make
# long`.
run_long_sample <- function(hash, size = 8, seconds = 45) {
  tests <- long_tests()
  set.seed(strtoi(hash, 16))
  outcomes <- character()
  for (name in sample(sort(names(tests)), size)) {
    outcomes[name] <- outcome_within(tests[[name]], seconds)
    cat("\n", outcomes[name], ": ", name, "\n", sep = "")
  }
  count <- function(outcome) sum(outcomes == outcome)
  others <- c(skipped = count("skipped"), "cut off" = count("cut off"))
  finish(count("passed"), count("FAILED"), c(others, "not run" = length(tests) - length(outcomes)))
}

outcome_within <- function(test, seconds) {
  job <- parallel::mcparallel({
    results <- testthat::ListReporter$new()
    both <- testthat::MultiReporter$new(list(results, testthat::SummaryReporter$new()))
    testthat::with_reporter(both, test())
    summary <- as.data.frame(results$get_results())
    if (has_failed(summary)) "FAILED" else if (summary$skipped) "skipped" else "passed"
  })
  outcome <- parallel::mccollect(job, wait = FALSE, timeout = seconds)
  if (is.null(outcome)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
    return("cut off")
  }
  if (isTRUE(outcome[[1]] %in% c("passed", "skipped"))) outcome[[1]] else "FAILED"
}
