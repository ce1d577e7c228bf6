# betabinom_fit() beside Stan and glmmTMB. About five minutes, in processor time.
# The sections are simulated, wide and peers.
# Needs rstan, posterior, glmmTMB, vegan, DirichletMultinomial and phyloseq.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))

# Warm-up included, over the smallest effective sample size; NA if the chain did not mix. It starts
# from one of our draws, since it can stick at a huge precision.
stan_milliseconds <- function(model, fit, j) {
  scaled <- perfectsampling:::scale_for_prior(fit$model$design, fit$model$prior_sd)
  y <- unname(stats::model.frame(fit)[[1]])
  data <- list(
    samples = nrow(y), coefficients = ncol(scaled$x), x = scaled$x,
    hits = y[, fit$model$fitted[j]], trials = rowSums(y)
  )
  start <- list(
    z = solve(scaled$unscale, fit$beta[1, , j]), spread = (1 + fit$precision[1, j])^-0.5
  )
  # A chain that mixes needs far fewer than these 63 steps, and one that sticks takes them all.
  run <- suppressWarnings(rstan::sampling(model, data,
    chains = 1, refresh = 0, init = list(start), control = list(max_treedepth = 6)
  ))
  size <- suppressWarnings(min(apply(as.matrix(run, c("z", "spread")), 2, posterior::ess_bulk)))
  if (isTRUE(size > 100)) 1000 * sum(rstan::get_elapsed_time(run)) / size else NA
}

tmb_seconds <- function(y, formula, data, j) {
  data$response <- cbind(y[, j], rowSums(y) - y[, j])
  processor_seconds_for(most = 1, function() {
    suppressWarnings(glmmTMB::glmmTMB(update(formula, response ~ .), data, glmmTMB::betabinomial))
  })
}

# Means over `peers` categories, evenly spaced in abundance. We draw them all.
beside_peers <- function(name, y, formula, data, model, peers) {
  formula <- update(formula, y ~ .)
  environment(formula) <- environment()
  run <- function() betabinom_fit(formula, data)
  fit <- run()
  size <- ncol(fit$precision)
  chosen <- order(colSums(y)[fit$model$fitted])[round(seq(1, size, length.out = peers))]
  before <- processor_seconds_for(run)
  stan <- vapply(chosen, stan_milliseconds, 0, model = model, fit = fit)
  ours <- (before + processor_seconds_for(run)) / 2
  tmb <- vapply(fit$model$fitted[chosen], tmb_seconds, 0, y = y, formula = formula, data = data)
  data.frame(
    table = name, coefficients = ncol(fit$beta), categories = size, seconds = ours,
    ms_a_draw = ours / size, stan_ms = mean(stan, na.rm = TRUE), unmixed = sum(is.na(stan)),
    over_stan = mean(stan, na.rm = TRUE) / (ours / size),
    glmmtmb_fit_over_1000_draws = stats::median(tmb) / (ours / size)
  )
}

simulated <- function(samples, coefficients) {
  set.seed(1)
  x <- matrix(stats::rnorm(samples * (coefficients - 1)), samples)
  odds <- exp(drop(x %*% stats::rnorm(coefficients - 1, sd = 0.3)) - 3)
  y <- stats::rbinom(samples, 1000, stats::rbeta(samples, 2 + 2 * odds, 2 + 2 / odds))
  run <- function() betabinom_fit(cbind(y, 1000 - y) ~ x)
  data.frame(
    samples = as.integer(samples), coefficients = as.integer(coefficients),
    seconds = processor_seconds_for(run), proposals_a_draw = mean(run()$proposals)
  )
}

show_simulated <- function() {
  show_table("One simulated category, 1,000 draws", Map(
    simulated, c(100, 1000, 10000, 100, 100, 100), c(4, 4, 4, 8, 12, 16)
  ))
}

show_wide <- function() {
  patterns <- package_data("GlobalPatterns", "phyloseq")
  is_human <- phyloseq::sample_data(patterns)$SampleType %in% c("Feces", "Mock", "Skin", "Tongue")
  counts <- count_table(patterns)
  started <- proc.time()
  megabytes <- peak_megabytes(function() {
    betabinom_fit(counts ~ is_human, control = perfect_control(threads = 2))
  })
  taken <- proc.time() - started
  show_table("GlobalPatterns in two groups, on two threads", list(data.frame(
    seconds = taken[[3]], processor_seconds = sum(taken[1:2]), megabytes = megabytes
  )))
}

show_peers <- function() {
  model <- compile_stan(readLines(file.path(here, "regression.stan")))
  tables <- benchmark_tables()
  states <- system.file("extdata", "TwinStudy.t", package = "DirichletMultinomial")
  show <- function(...) {
    show_table("1,000 draws of every category, on one core", list(beside_peers(..., model = model)))
  }
  set.seed(1)
  mites <- package_data("mite.env", "vegan")
  show("mite", tables$mite, ~ SubsDens + WatrCont + Topo, mites, peers = 5)
  twins <- data.frame(state = factor(scan(states, quiet = TRUE)))
  show("twins", tables$twins, ~state, twins, peers = 3)
}

run_sections(simulated = show_simulated(), wide = show_wide(), peers = show_peers())
