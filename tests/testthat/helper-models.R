# Oracles for the other models, in plain R.

midpoints <- function(size) (seq_len(size) - 0.5) / size

# The first weight of two or three components, by quadrature over the simplex. The prior must be
# at least 1, so that the density is bounded.
mixture_oracle <- function(likelihood, prior = 1, size = 400) {
  r <- ncol(likelihood)
  first <- rep(midpoints(size), if (r == 3) size else 1)
  second <- if (r == 3) rep(midpoints(size), each = size) else 1
  weights <- cbind(first, (1 - first) * second, if (r == 3) (1 - first) * (1 - second))
  log_mass <- drop(log(weights) %*% (rep_len(prior, r) - 1)) + (r - 2) * log1p(-first)
  for (i in seq_len(nrow(likelihood))) {
    log_mass <- log_mass + log(drop(weights %*% likelihood[i, ]))
  }
  truth_on_grid(midpoints(size), c(rowsum(exp(log_mass - max(log_mass)), first)))
}

# The first weight under any prior, by a sum over all allocations.
allocation_oracle <- function(likelihood, prior) {
  r <- ncol(likelihood)
  rows <- seq_len(nrow(likelihood))
  allocations <- as.matrix(expand.grid(rep(list(seq_len(r)), length(rows))))
  shapes <- t(apply(allocations, 1, tabulate, r) + rep_len(prior, r))
  mass <- apply(allocations, 1, function(z) prod(likelihood[cbind(rows, z)])) *
    exp(rowSums(lgamma(shapes)))
  total <- sum(shapes[1, ])
  prior <- rep_len(prior, r)
  log_evidence <- log(sum(mass)) - lgamma(total) + lgamma(sum(prior)) - sum(lgamma(prior))
  mass <- mass / sum(mass)
  a <- shapes[, 1]
  centre <- sum(mass * a / total)
  cuts <- centre * c(0.3, 1)
  list(
    mean = centre, sd = sqrt(sum(mass * a * (a + 1) / (total * (total + 1))) - centre^2),
    log_evidence = log_evidence, first = unname(colSums(mass * (allocations == 1))), cuts = cuts,
    levels = vapply(cuts, function(cut) sum(mass * pbeta(cut, a, total - a)), 0)
  )
}

normal_mixture <- function(size, means, sd = 0.5) {
  outer(rnorm(size, sample(means, size, TRUE), sd), means, dnorm, sd = sd)
}

# The forward algorithm on a grid, times the prior q12 + q21.
hmm_oracle <- function(likelihood, size = 300) {
  q11 <- rep(midpoints(size), size)
  q22 <- rep(midpoints(size), each = size)
  ahead <- cbind(1 - q22, 1 - q11)
  for (s in seq_len(nrow(likelihood))) {
    here <- cbind(ahead[, 1] * likelihood[s, 1], ahead[, 2] * likelihood[s, 2])
    here <- here / max(here)
    ahead <- cbind(
      here[, 1] * q11 + here[, 2] * (1 - q22), here[, 1] * (1 - q11) + here[, 2] * q22
    )
  }
  mass <- matrix(rowSums(here), size)
  list(
    q11 = truth_on_grid(midpoints(size), rowSums(mass)),
    q22 = truth_on_grid(midpoints(size), colSums(mass))
  )
}

p_of_hmm <- function(transition, truth) {
  c(p_of_draws(transition[, 1], truth$q11), p_of_draws(transition[, 2], truth$q22))
}

normal_hmm <- function(size, sd, stay = c(0.3, 0.6)) {
  z <- sample(2, 1, prob = rev(1 - stay))
  for (s in seq_len(size - 1)) {
    z[s + 1] <- if (runif(1) < stay[z[s]]) z[s] else 3 - z[s]
  }
  outer(rnorm(size, c(-1, 1)[z], sd), c(-1, 1), dnorm, sd = sd)
}

# The parts of one row of a count chain's trace; see count_set_observe() in src/basins/sets.c.
count_trace <- function(record, width, total, rows = 0) {
  size <- total + 4 + rows
  parts <- matrix(record[1 + seq_len(width * size)], size)
  list(
    low = parts[1, ], high = parts[2, ], carried = parts[3, ],
    gamma = parts[3 + seq_len(total + 1), , drop = FALSE],
    states = parts[total + 4 + seq_len(min(record[1], rows)), , drop = FALSE],
    rest = record[-seq_len(1 + width * size)]
  )
}

as_set <- function(states) sort(unique(apply(states, 1, toString)))

# The law of every configuration, in the order of configuration_number().
ising_oracle <- function(graph, thresholds = 0, beta = 1, responses = c(-1, 1)) {
  graph <- as.matrix(graph)
  x <- as.matrix(expand.grid(rep(list(responses), nrow(graph))))
  log_mass <- beta * (rowSums((x %*% graph) * x) / 2 + drop(x %*% rep_len(thresholds, ncol(x))))
  proportions(exp(log_mass - max(log_mass)))
}

configuration_number <- function(spins) 1 + drop((spins > 0) %*% 2^(seq_len(ncol(spins)) - 1))

random_graph <- function(sites, low = 0, high = 0.6) {
  graph <- matrix(runif(sites^2, low, high) * (runif(sites^2) < 0.7), sites)
  graph[lower.tri(graph, diag = TRUE)] <- 0
  graph + t(graph)
}

onsager_energy <- function(beta) {
  k <- 2 * sinh(2 * beta) / cosh(2 * beta)^2
  elliptic <- integrate(function(x) 1 / sqrt(1 - k^2 * sin(x)^2), 0, pi / 2, rel.tol = 1e-10)$value
  -(1 + 2 / pi * (2 * tanh(2 * beta)^2 - 1) * elliptic) / tanh(2 * beta)
}

stationary_vector <- function(transition) {
  size <- nrow(transition)
  drop(rep(1, size) %*% solve(diag(size) - transition + 1))
}

random_transition <- function(size) {
  cycle <- diag(size)[c(2:size, 1), ]
  proportions(
    matrix(rexp(size^2)^3 * (runif(size^2) < 0.5), size) + 0.1 * cycle + 0.01 * diag(size), 1
  )
}

three_state_walk <- rbind(c(0.5, 0.5, 0), c(0.5, 0, 0.5), c(0, 0.5, 0.5))

# A walk on 1, ..., 5 that steps up with probability 0.4.
walk_step <- function(x, u) if (u < 0.4) min(x + 1, 5) else max(x - 1, 1)
walk_impute <- function(from, to, u) if (to > from || to == 5) 0.4 * u else 0.4 + 0.6 * u
walk_law <- proportions((2 / 3)^(1:5))
monotone_walk <- function(...) {
  monotone_chain(walk_step, 1, 5, reverse = walk_step, impute = walk_impute, ...)
}
