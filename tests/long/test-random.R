# The ordinary suite's random trials, many times over.
withr::with_options(list(perfectsampling.test_scale = 25), {
  for (file in c("test-dirmult-sharp.R", "test-random-input.R")) {
    source(file.path("../testthat", file), local = TRUE)
  }
})
