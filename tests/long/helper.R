# The long suite, run by `make long`. It shares the oracles of the ordinary tests.
for (file in list.files("../testthat", "^helper", full.names = TRUE)) source(file, local = TRUE)

# Prints the result as well, for vignette("exactness").
expect_reported <- function(name, p) {
  cat(sprintf("\n%-52s %2d comparisons, smallest p %.3f ", name, length(p), min(p)))
  expect_exact(p, name)
}
