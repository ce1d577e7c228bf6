# One switch sets the size of every run. The long suite turns it on, and runs these same tests.
is_full_size <- function() identical(Sys.getenv("PERFECTSAMPLING_TEST_SIZE"), "full")

# The quick size must leave a test able to fail: tests of power run at both.
sized <- function(quick, full) if (is_full_size()) full else quick

random_trials <- function(quick, full = 25 * quick) seq_len(sized(quick, full))

# For a large run whose subject a smaller test also covers.
skip_unless_full_size <- function() testthat::skip_if_not(is_full_size(), "left to `make long`")
