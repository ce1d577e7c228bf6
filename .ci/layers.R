# Checks the C sources against the layers, and against the lists in src/Makevars.

# A file may include from its own folder, from its model's top, and from any layer with a larger
# number.
depth <- c(
  . = 0, ffi = 1, dirmult = 2, regression = 2, effects = 2, mixture = 2, hmm = 2, ising = 2,
  finite = 2, basins = 3, run = 4, numerics = 5, base = 6
)

layer_of <- function(file) sub("/.*", "", dirname(file))

includes_of <- function(lines) {
  unique(sub('.*"(.*)".*', "\\1", grep('^\\s*#\\s*include\\s*"', lines, value = TRUE)))
}

wrong_includes <- function(file, included, files) {
  is_allowed <- dirname(included) %in% c(dirname(file), layer_of(file)) |
    depth[layer_of(included)] > depth[layer_of(file)]
  c(
    sprintf("%s: name the folder of %s, from src/", file, setdiff(included, files)),
    sprintf("%s: %s is not in a lower layer", file, included[is_allowed %in% FALSE])
  )
}

# The functions and tables that a source file gives to others.
defined_in <- function(lines) {
  lines <- grep("^(static|typedef|enum|extern)|^[^a-zA-Z]", lines, value = TRUE, invert = TRUE)
  found <- regmatches(lines, regexec("^[a-zA-Z][a-zA-Z0-9_ ]*[ *]([a-z0-9_]+)(\\(| =)", lines))
  unlist(lapply(found, `[`, 2)[lengths(found) > 0])
}

words_in <- function(lines) {
  code <- gsub("(?s)/\\*.*?\\*/", "", paste(lines, collapse = "\n"), perl = TRUE)
  unique(strsplit(code, "[^a-zA-Z0-9_]+")[[1]])
}

# A module is a source file with its header. It needs those that it includes or calls.
needs_of_modules <- function(texts) {
  module_of <- function(file) sub("[.][ch]$", "", file)
  defined <- lapply(texts[grepl("[.]c$", names(texts))], defined_in)
  needs <- Map(function(file, lines) {
    words <- if (file %in% names(defined)) words_in(lines)
    called <- names(Filter(function(names) any(names %in% words), defined))
    setdiff(module_of(c(includes_of(lines), called)), module_of(file))
  }, names(texts), texts)
  lapply(split(needs, module_of(names(needs))), unlist)
}

# Takes away the modules that need no other, and those that no other needs, until circles are left.
in_circles <- function(needs) {
  is_loose <- !vapply(needs, function(needed) any(needed %in% names(needs)), NA) |
    !names(needs) %in% unlist(needs)
  if (any(is_loose)) in_circles(needs[!is_loose]) else names(needs)
}

files <- list.files("src", "[.][ch]$", recursive = TRUE)
texts <- lapply(stats::setNames(file.path("src", files), files), readLines)
words <- scan("src/Makevars", "", quote = "", quiet = TRUE)
listed <- grep("^[a-z0-9_/]+[.][oh]$", words, value = TRUE)
built <- sub("[.]c$", ".o", files)
problems <- c(
  sprintf("src/%s has no layer in .ci/layers.R", setdiff(layer_of(files), names(depth))),
  unlist(Map(wrong_includes, files, lapply(texts, includes_of), list(files))),
  sprintf("%s is in a circle of modules that need each other", in_circles(needs_of_modules(texts))),
  sprintf("src/Makevars leaves out %s", setdiff(built, listed)),
  sprintf("src/Makevars lists %s, which has no source", setdiff(listed, built))
)
writeLines(problems)
quit(status = as.integer(length(problems) > 0))
