# Pilot runs: the bounds alone, run forwards on streams that no draw uses.

automatic_pilot <- function(sampler, run, task) {
  range <- if (is.null(sampler$pilot_runs)) c(4, 50) else sampler$pilot_runs
  # As many runs as fit in 20 ms, but eight unless they are very slow.
  runs_for <- function(work) {
    min(max(range[1], if (work < 2.5e8) 8, floor(2e7 / work)), range[2])
  }
  sampler$can_part <- isTRUE(sampler$can_part) && !isTRUE(sampler$seldom_parts)
  pilot <- run_pilot(sampler, run, task, runs_for)
  # Few runs miss the slow tail, and a block that is too small costs more than one too large.
  pilot$block_size <- floor(pilot$block_size * (1 + 0.4 / sqrt(length(pilot$steps))))
  pilot
}

# Estimates the probability of coalescence for every block size. Returns `status`, `block_size`
# (`NA` if cut short), the counts `coalescent`, and the `work` and `seconds_per_draw` of an average
# run. `limit` may hold `max_steps`, or a `pilot_cap` on the work of a run. `runs_for` turns the
# first run's work into the number of runs.
run_pilot <- function(sampler, run, limit, runs_for) {
  task <- c(
    list(task = "first_meeting", streams = stream_numbers$pilot, first = 1, count = 1),
    step_limit(limit$max_steps, min(work_limits$pilot_run, limit$pilot_cap))
  )
  started <- clock()
  pilot <- run_pilot_task(sampler, run, task)
  seconds <- clock() - started
  runs <- runs_for(pilot$work)
  if (pilot$status == "complete" && runs > 1) {
    # The first run has shown that coalescence is within reach, so the others get more room.
    task$work_limit <- if (!is.null(task$work_limit)) max(task$work_limit, 50 * pilot$work)
    task$work_limit <- if (is.null(limit$pilot_cap)) task$work_limit else 3 * limit$pilot_cap
    task[c("first", "count")] <- list(2, runs - 1)
    first <- pilot
    pilot <- run_pilot_task(sampler, run, task)
    pilot$steps <- c(first$steps, pilot$steps)
    pilot$work <- (first$work + pilot$work) / runs
    seconds <- min(seconds, (clock() - started) / runs * run$threads)
  }
  if (pilot$status == "complete") {
    pilot <- count_coalescent(sampler, run, pilot)
  }
  is_complete <- pilot$status == "complete"
  pilot$block_size <- if (is_complete) best_block_size(pilot$coalescent) else NA_real_
  pilot$seconds_per_draw <- 1.5 * seconds
  pilot$draw_work <- 1.5 * pilot$work
  pilot
}

run_pilot_task <- function(sampler, run, task) {
  raw <- run_task(sampler, run, task)
  check_within_reach(raw, sampler, task)
  raw
}

# Adds `coalescent`: for each block size, the runs whose bounds were equal at that point.
# `pilot$steps` are when each run's bounds first met.
count_coalescent <- function(sampler, run, pilot) {
  longest <- max(pilot$steps)
  if (longest > 1e8) {
    abort_limit("Blocks would need more than 1e8 updates. ", sampler$advice)
  }
  check_memory(80 * longest, paste("It has a row for every block size.", sampler$advice))
  if (!isTRUE(sampler$can_part)) {
    pilot$coalescent <- cumsum(tabulate(pilot$steps, longest))
    return(pilot)
  }
  # Replay the same runs, and watch the bounds after they first meet as well.
  runs <- length(pilot$steps)
  longest <- ceiling(1.25 * longest)
  check_memory(8 * runs * longest, "Ask for fewer runs.")
  profile <- run_pilot_task(sampler, run, list(
    task = "profile", streams = stream_numbers$pilot, first = 1, count = runs, block_size = longest
  ))
  pilot[c("status", "caught")] <- list(profile$status, profile$caught)
  pilot$coalescent <- rowSums(profile$record)
  pilot
}

best_block_size <- function(coalescent) as.double(which.min(seq_along(coalescent) / coalescent))
