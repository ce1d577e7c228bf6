# lintr on all R code.

# Scripts and tests use helpers from other files, which the usage linter cannot see.
scripts <- list.files(
  c("tests", "inst", ".ci", "vignettes"), "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE
)
sources <- list.files("R", full.names = TRUE)
style <- list(line_length_linter = lintr::line_length_linter(100))
lints <- c(
  lapply(sources, lintr::lint, do.call(lintr::linters_with_defaults, style)),
  lapply(
    scripts, lintr::lint,
    do.call(lintr::linters_with_defaults, c(style, list(object_usage_linter = NULL)))
  )
)

# lintr takes a method for a badly named function unless its generic is in the same file.
registered <- parseNamespaceFile(basename(getwd()), "..")$S3methods
is_method_name <- function(lint) {
  defined <- sub(" <- function.*", "", lint$line)
  lint$linter == "object_name_linter" && defined %in% paste0(registered[, 1], ".", registered[, 2])
}
lints <- Filter(Negate(is_method_name), unlist(lints, recursive = FALSE))
for (lint in lints) print(lint)

# R sources its files in turn, so of two definitions the later would win in silence.
defined_in <- function(file) {
  is_assignment <- function(code) is.call(code) && deparse1(code[[1]]) %in% c("<-", "=")
  targets <- lapply(Filter(is_assignment, parse(file, keep.source = FALSE)), `[[`, 2)
  vapply(Filter(Negate(is.call), targets), as.character, "")
}
defined <- lapply(sources, defined_in)
homes <- split(rep(sources, lengths(defined)), unlist(defined))
twice <- homes[lengths(homes) > 1]
writeLines(sprintf("`%s` is defined more than once: %s", names(twice), vapply(twice, toString, "")))

quit(status = as.integer(length(lints) + length(twice) > 0))
