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
# CRAN skips.
run_tests <- function(path = "tests/testthat", ..., slow = TRUE) {
  Sys.setenv(NOT_CRAN = tolower(slow))
  results <- as.data.frame(testthat::test_dir(path,
    package = "perfectsampling", load_package = "installed", reporter = "summary",
    stop_on_failure = FALSE, ...
  ))
  failed <- results$failed > 0 | results$error | results$warning > 0
  skipped <- results$skipped & !failed
  cat(
    sum(!failed & !skipped), " passed, ", sum(failed), " failed",
    if (any(skipped)) paste0(", ", sum(skipped), " skipped"), "\n",
    sep = ""
  )
  quit(status = as.integer(any(failed) || nrow(results) == 0))
}
