# What the rejection samplers for mixtures share: the rate of acceptance, which gives the evidence
# and says whether draws are within reach.

# In nominal nanoseconds: the most for trial proposals, and for one draw.
rejection_limits <- list(trials = 1e9, draw = 3e8)

rejection_task <- function() list(task = "rejection", block_size = 1)

# The mean chance of acceptance, by trials on streams that no draw uses. They go on until its
# relative error is 0.01, or the `budget` is spent. Returns the run that stopped, if one did.
measure_acceptance <- function(sampler, run, budget = rejection_limits$trials) {
  log_chances <- numeric()
  count <- 64
  repeat {
    raw <- run_pilot_task(sampler, run, list(
      task = "trial", streams = stream_numbers$evidence, first = length(log_chances) + 1,
      count = count
    ))
    if (raw$status != "complete") {
      return(raw[c("status", "caught")])
    }
    log_chances <- c(log_chances, raw$log_chance)
    made <- length(log_chances)
    top <- max(log_chances, -1e300)
    chances <- exp(log_chances - top)
    error <- if (any(chances > 0)) error_of_rate(chances, exp(-top)) else Inf
    room <- min(budget / raw$cost, 4e6) - made
    if (room < 1 || (error <= 0.01 && made >= 512)) {
      return(list(
        status = "complete", log_rate = top + log(mean(chances)), error = error, trials = made,
        cost = raw$cost
      ))
    }
    count <- ceiling(min(room, max(512 - made, made / 2)))
  }
}

# The relative standard error of the mean of `chances`, which lie between 0 and `most`. A kind of
# proposal too rare to have been tried, as under a tiny prior, would not show in their spread. So,
# as in Agresti and Coull's interval for a proportion, two more are imagined at each end.
error_of_rate <- function(chances, most) {
  rate <- mean(chances)
  sqrt(sum((c(chances, 0, 0, most, most) - rate)^2)) / length(chances) / rate
}

# What `prepare` returns for an envelope, given as more of the sampler's `spec`. Its `log_mass`
# includes every constant of the model.
ready_to_reject <- function(sampler, run, spec, log_mass, count) {
  sampler$spec <- c(sampler$spec, spec)
  rate <- measure_acceptance(sampler, run)
  if (rate$status != "complete") {
    return(rate)
  }
  work <- rate$cost * exp(-rate$log_rate)
  if (work > rejection_limits$draw) {
    abort_limit("An exact draw is out of reach: ", describe_rate(rate), ". ", sampler$advice)
  }
  announce_slow_run(sampler, run, count * work / 1e9)
  list(status = "complete", spec = spec, evidence = list(
    log_evidence = log_mass + rate$log_rate, log_evidence_se = rate$error,
    acceptance = exp(rate$log_rate)
  ))
}

describe_rate <- function(rate) {
  if (rate$log_rate < -50) {
    return(paste("none of", count_of(rate$trials, "proposal"), "had a chance of being accepted"))
  }
  paste("about 1 proposal in", format_count(signif(exp(-rate$log_rate), 1)), "would be accepted")
}
