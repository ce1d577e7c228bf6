# Ising models beside coupling from the past in the IsingSampler package, which this needs.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))

compare <- function(name, graph, beta, n, few) {
  dense <- unname(as.matrix(graph))
  peer <- 1000 / few * seconds_for(function() {
    IsingSampler::IsingSampler(few, dense, numeric(nrow(dense)), beta,
      responses = c(-1L, 1L), method = "CFTP"
    )
  })
  ours <- 1000 / n * seconds_for(function() rising_perfect(n, dense, 0, beta, method = "cftp"))
  data.frame(model = name, peer, ours, ratio = peer / ours)
}

show_machine()
set.seed(1)
network <- matrix(stats::runif(400, -1, 1) * (stats::runif(400) < 0.3), 20)
network[lower.tri(network, diag = TRUE)] <- 0
show_table("Milliseconds a draw at beta = 0.3, and IsingSampler's time over ours", list(
  compare("20-node signed network", network + t(network), 0.3, 1000, 1000),
  compare("32 x 32 grid", ising_grid(32), 0.3, 100, 3)
))

cost_of <- function(size, beta, method, n) {
  graph <- ising_grid(size, torus = TRUE)
  draw <- function() rising_perfect(n, graph, beta = beta, method = method)
  data.frame(
    torus = size, beta, method, ms = 1000 / n * seconds_for(draw), peak_mb = peak_megabytes(draw)
  )
}
show_table("The three chains", list(
  cost_of(32, 0.3, "cftp", 100), cost_of(32, 0.3, "fill", 100), cost_of(32, 0.3, "cluster", 100),
  cost_of(128, log(1 + sqrt(2)) / 2, "cluster", 10)
))

dense_row <- function(sites, target) {
  graph <- matrix(0, sites, sites)
  graph[upper.tri(graph)] <- stats::rnorm(choose(sites, 2), 0.2, 1.5)
  graph <- graph + t(graph)
  draw <- function(...) rising_perfect(1000, graph, -rowSums(graph) / 2, responses = 0:1, ...)
  data.frame(
    sites, target,
    elimination = seconds_for(function() draw(method = "elimination")),
    by_hand_over = seconds_for(draw), peak_mb = peak_megabytes(draw)
  )
}
show_table("Seconds for 1,000 draws of a dense network", list(dense_row(20, 0.3), dense_row(24, 5)))
