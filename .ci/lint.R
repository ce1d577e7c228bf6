# lintr on all R code, and a check that every function in R/ documents its arguments.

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

#' The arguments that an internal function's roxygen block leaves out
#' @param block A `roxy_block`.
undocumented <- function(block) {
  definition <- if (is.call(block$call) && length(block$call) == 3) block$call[[3]]
  if (!roxygen2::block_has_tags(block, "noRd") || !is.call(definition)) {
    return(character())
  }
  given <- lapply(
    roxygen2::block_get_tags(block, "param"), function(tag) strsplit(tag$val$name, ", *")
  )
  left_out <- setdiff(names(definition[[2]]), unlist(given))
  sprintf("%s:%d: no @param for `%s`", block$file, block$line, left_out)
}
gaps <- unlist(
  lapply(sources, function(file) lapply(roxygen2::parse_file(file, env = NULL), undocumented))
)
writeLines(as.character(gaps))
quit(status = as.integer(length(lints) + length(gaps) > 0))
