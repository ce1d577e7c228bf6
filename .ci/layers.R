# Checks the C sources against the layers, and against the lists in src/Makevars.

# A file may include from its own folder, and from any folder with a larger number.
depth <- c(
  . = 0, ffi = 1, dirmult = 2, mixture = 2, hmm = 2, ising = 2, finite = 2, regression = 2,
  effects = 2, counts = 3, run = 4, numerics = 5, base = 6
)

includes_of <- function(file) {
  lines <- grep('^\\s*#\\s*include\\s*"', readLines(file.path("src", file)), value = TRUE)
  unique(sub('.*"(.*)".*', "\\1", lines))
}

wrong_includes <- function(file, included, files) {
  own <- dirname(file)
  is_allowed <- dirname(included) == own | depth[dirname(included)] > depth[own]
  c(
    sprintf("%s: name the folder of %s, from src/", file, setdiff(included, files)),
    sprintf("%s: %s is not in a lower layer", file, included[is_allowed %in% FALSE])
  )
}

# Takes away the files that include none of the others, until only circles are left.
in_circles <- function(includes) {
  is_leaf <- !vapply(includes, function(included) any(included %in% names(includes)), NA)
  if (any(is_leaf)) in_circles(includes[!is_leaf]) else names(includes)
}

files <- list.files("src", "[.][ch]$", recursive = TRUE)
includes <- sapply(files, includes_of, simplify = FALSE)
words <- scan("src/Makevars", "", quote = "", quiet = TRUE)
listed <- grep("^[a-z0-9_/]+[.][oh]$", words, value = TRUE)
built <- sub("[.]c$", ".o", files)
problems <- c(
  sprintf("src/%s has no layer in .ci/layers.R", setdiff(dirname(files), names(depth))),
  unlist(Map(wrong_includes, files, includes, list(files))),
  sprintf("%s is in a circle of includes, or includes one", in_circles(includes)),
  sprintf("src/Makevars leaves out %s", setdiff(built, listed)),
  sprintf("src/Makevars lists %s, which has no source", setdiff(listed, built))
)
writeLines(problems)
quit(status = as.integer(length(problems) > 0))
