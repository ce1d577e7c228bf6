# Finite chains on 1,000 states, beside solving for the stationary vector, which is how one would
# sample a chain this small.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))

compare <- function(name, transition, n) {
  size <- nrow(transition)
  solving <- seconds_for(function() solve(t(diag(size) - transition + 1), rep(1, size)))
  chain <- finite_chain(transition)
  lapply(c("cftp", "read_once", "fill"), function(method) {
    draw <- function(n) rchain_perfect(n, chain, method)
    ours <- seconds_for(function() draw(n)) / n
    data.frame(
      chain = name, method, ms = 1000 * ours, steps = mean(draw(5)$steps),
      draws_per_solve = solving / ours, matrix_mb = 8 * size^2 / 2^20,
      peak_mb = peak_megabytes(function() draw(5))
    )
  })
}

show_machine()
set.seed(1)
walk <- (diag(1000)[c(1, 1:999), ] + diag(1000)[c(2:1000, 1000), ]) / 2
show_table("Milliseconds a draw, set-up included", c(
  compare("dense, random", proportions(matrix(stats::rexp(1e6), 1000), 1), 100),
  compare("simple walk", walk, 10)
))
