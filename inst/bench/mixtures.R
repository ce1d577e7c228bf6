# Mixture weights and hidden Markov models, beside the times of Berthelsen, Breyer and Roberts's
# Tables 1 to 3 and beside JAGS. Needs rjags and posterior.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))

jags_mixture <- "model {
  w ~ ddirch(ones)
  for (i in 1:n) { z[i] ~ dcat(w)
                   x[i] ~ dnorm(means[z[i]], precision) }
}"

# The factor q12 + q21 of the prior cancels the stationary law's denominator.
jags_hmm <- "model {
  for (j in 1:2) { w[j] ~ dunif(0, 1) }
  q[1, 1] <- w[1]; q[1, 2] <- 1 - w[1]; q[2, 1] <- 1 - w[2]; q[2, 2] <- w[2]
  z[1] ~ dcat(c(0.5, 0.5))
  ones ~ dbern(q[3 - z[1], z[1]])
  for (i in 2:n) { z[i] ~ dcat(q[z[i - 1], ]) }
  for (i in 1:n) { x[i] ~ dnorm(means[z[i]], precision) }
}"

# Time for 1,000 warm-up and 1,000 kept iterations, over the smallest effective sample size.
jags_milliseconds <- function(code, data) {
  model <- rjags::jags.model(textConnection(code), data, n.adapt = 0, quiet = TRUE)
  started <- Sys.time()
  rjags::adapt(model, 500, end.adaptation = TRUE, progress.bar = "none")
  stats::update(model, 500, progress.bar = "none")
  draws <- as.matrix(rjags::coda.samples(model, "w", 1000, progress.bar = "none"))
  seconds <- as.double(Sys.time()) - as.double(started)
  1000 * seconds / min(apply(draws, 2, posterior::ess_bulk))
}

compare <- function(name, published, jags, n, draw) {
  ours <- 1000 / n * seconds_for(function() draw(n), most = 5, budget = 5)
  data.frame(
    setup = name, published, jags, ours, published_ratio = published / ours,
    jags_ratio = jags / ours, peak_mb = peak_megabytes(function() draw(2))
  )
}

normal_data <- function(means) stats::rnorm(1000, sample(means, 1000, TRUE), 0.5)

mixture_rows <- function(means, published, n) {
  x <- normal_data(means)
  likelihood <- outer(x, means, stats::dnorm, sd = 0.5)
  data <- list(x = x, n = 1000, means = means, precision = 4, ones = rep(1, length(means)))
  jags <- jags_milliseconds(jags_mixture, data)
  name <- paste0("means ", toString(means), c(": chains", ": direct"))
  chains <- function(n) rmixweights_perfect(n, likelihood, bounds = "auto")
  list(
    compare(name[1], published, jags, n, chains),
    compare(name[2], published, jags, 1000, function(n) rmixweights_direct(n, likelihood))
  )
}

target_row <- function(setup, target, sampler, ...) {
  draw <- function() sampler(1000, ...)
  data.frame(
    setup, target,
    seconds = seconds_for(draw, most = 5, budget = 5), acceptance = draw()$acceptance,
    peak_mb = peak_megabytes(draw)
  )
}

overlapping <- function(r) outer(normal_data(1:r), 1:r, stats::dnorm, sd = 0.5)

hmm_rows <- function(size, sd, published, updates) {
  move <- function(z, u) if (u < c(0.3, 0.6)[z]) z else 3 - z
  z <- Reduce(move, stats::runif(size - 1), sample(2, 1, prob = c(4, 7)), accumulate = TRUE)
  x <- stats::rnorm(size, c(-1, 1)[z], sd)
  likelihood <- outer(x, c(-1, 1), stats::dnorm, sd = sd)
  data <- list(x = x, n = size, means = c(-1, 1), precision = 1 / sd^2, ones = 1)
  jags <- jags_milliseconds(jags_hmm, data)
  lapply(updates, function(update) {
    compare(
      paste0("HMM ", size, ", sd ", sd, ", ", update), published, jags, 100,
      function(n) rhmm_perfect(n, likelihood, update = update)
    )
  })
}

show_machine()
set.seed(1)
show_table("Milliseconds per independent draw, pilot included, and their time over ours", c(
  mixture_rows(0:2, 500, 100), mixture_rows(0:2 / 2, 800, 100), mixture_rows(0:4, 72600, 30),
  hmm_rows(26, 0.5, 180, c("site", "path")), hmm_rows(101, 0.5, 1020, c("site", "path")),
  hmm_rows(1000, 1, NA_real_, "path")
))

scales <- outer(stats::rt(5000, 4), 0.25 * 1.5^(0:9), function(x, sd) stats::dnorm(x, 0, sd))
show_table("Seconds for 1,000 direct draws, set-up included", list(
  target_row("20 overlapping normals", 1, rmixweights_direct, overlapping(20)),
  target_row("40 overlapping normals", 10, rmixweights_direct, overlapping(40)),
  target_row("5,000 t4 under ten scales", 15, rmixweights_direct, scales),
  target_row("faithful, two means", 0.5, rmixnormal_direct, faithful$waiting, 2, 6, 70, 20),
  target_row("galaxies, three means", 3, rmixnormal_direct, MASS::galaxies / 1000, 3, 2, 20, 10)
))
