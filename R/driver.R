# The R side of the runner. Every exact sampler describes itself with new_sampler() and calls
# draw_exactly().

# Work is counted in C, in nominal nanoseconds, so these limits fall at the same point on every
# machine. They apply unless the user gives `max_steps`.
work_limits <- list(pilot_run = 15e9, draw = 30e9, hand_over = 2e7)

# Pilots never share randomness with draws.
stream_numbers <- list(draws = 0, pilot = 1, evidence = 2)

# A model, as the driver sees it. `call(spec, settings)` is its C routine. `fields` are the results
# that grow with the draws, as in new_layout(), and `bytes` their size for one. `advice` says what
# to try when coalescence is out of reach. These are optional:
#   in_parts        as in new_layout()
#   can_part        whether bounds that have met can part again
#   seldom_parts    whether an automatic pilot may ignore that, and save a replay of its runs
#   when_slow       advice for long runs
#   pilot_runs      the fewest and most runs of an automatic pilot
#   pilot_shortfall by what factor the draws' work may exceed what a short pilot suggests
#   user_objects    the user's functions and states that workers will need
#   divide, join    functions that make tasks for workers, each a part of every draw, or NULL to
#                   give them whole draws; and that join what those tasks return
#   has_step_limit  FALSE if the sampler takes no `max_steps`
#   prepare         a function of the run that does the set-up once, and returns its `status` and
#                   more of the `spec`
new_sampler <- function(call, spec, fields, bytes, advice, ..., in_parts = character()) {
  c(
    new_layout(fields, in_parts),
    list(call = call, spec = spec, bytes = bytes + 8, advice = advice, ...)
  )
}

vector_bits <- function() {
  bits <- getOption("perfectsampling.vector_bits")
  if (is.null(bits)) 512 else check_whole(bits, "perfectsampling.vector_bits")
}

# Seconds since some fixed moment.
clock <- function() as.double(Sys.time())

# Fixes the seed, the threads and the deadline, once for a whole call: a run is returned as it is.
begin_run <- function(control) {
  if (inherits(control, "perfect_run")) {
    return(control)
  }
  run <- unclass(check_class(control, "control", "perfect_control"))
  run$seed <- if (is.null(control$seed)) new_seed() else control$seed
  run$threads <- thread_count(control$threads)
  run$worker_threads <- if (is.null(control$threads)) 1 else control$threads
  run$vector_bits <- vector_bits()
  run$deadline <- clock() + control$time_limit
  structure(run, class = "perfect_run")
}

# For work that uses no randomness and has no `control`.
unlimited_run <- function() begin_run(perfect_control(threads = 1, seed = 0))

# One call of a sampler's C routine. Returns its list, whose `status` says how the run ended. `task`
# has `task` and `count`, and any settings that replace the defaults here. `report` is told the
# number of finished draws.
run_task <- function(sampler, run, task, report = NULL) {
  caught <- NULL
  catch <- function(condition) {
    caught <<- condition
    FALSE
  }
  look_up <- function(finished) {
    .Call(ffi_check_interrupt)
    if (!is.null(report)) report(finished)
    TRUE
  }
  settings <- list(
    seed = run$seed, first = run$first, streams = stream_numbers$draws, threads = run$threads,
    seconds = run$deadline - clock(), block_size = 1, growth = 2, max_steps = Inf,
    work_limit = Inf, pass_limited = FALSE, vector_bits = run$vector_bits,
    poll = function(finished) tryCatch(look_up(finished), interrupt = catch, error = catch)
  )
  settings[names(task)] <- task
  raw <- sampler$call(sampler$spec, settings)
  raw$caught <- caught
  raw
}

step_limit <- function(max_steps, work = work_limits$draw) {
  if (is.null(max_steps)) {
    return(list(work_limit = work))
  }
  list(max_steps = check_whole(max_steps, "max_steps", max = Inf))
}

check_block_size <- function(block_size) {
  if (!is_unset(block_size)) check_whole(block_size, "block_size", max = 1e9)
}

block_task <- function(protocol, block_size, max_steps) {
  c(list(task = protocol, block_size = check_block_size(block_size)), step_limit(max_steps))
}

check_draw_count <- function(n) {
  if (length(dim(n)) == 2 && length(n) > 1 || isS4(n) || is.list(n)) {
    abort_input(
      "`n` must be the number of draws, but it is ", describe(n), ". Are the arguments swapped? ",
      "The number of draws comes first, as in `rnorm()`, and the data second."
    )
  }
  check_whole(n, "n", min = 0)
}

check_output_size <- function(n, sampler, run) {
  bytes <- sampler$bytes * if (run$distribute) 2 else 1
  check_memory(n * bytes, paste(
    "Ask for at most", format_count(floor(memory_limit() / bytes)), "draws at a time."
  ))
}

# Makes `n` draws, or signals why not. Without a `block_size` in the `task`, a pilot chooses one.
# `build` turns the list from C into the result; `block_size`, `runs` and what was `prepared` have
# been added to that list.
draw_exactly <- function(n, sampler, control, task, build, pilot = NULL) {
  task$count <- n
  run <- begin_run(control)
  check_output_size(n, sampler, run)
  package_state$last_draws <- NULL
  if (is.null(pilot) && is.null(task$block_size)) {
    pilot <- automatic_pilot(sampler, run, task)
  }
  ready <- list(status = "complete")
  if (!is.null(pilot)) {
    ready <- pilot
    task <- follow_pilot(pilot, sampler, run, task)
  } else if (!is.null(sampler$prepare)) {
    ready <- unless_late(sampler$prepare(run))
    sampler$spec <- c(sampler$spec, ready$spec)
    sampler$prepare <- NULL
  }
  raw <- if (ready$status == "complete") {
    run_draws(sampler, run, task)
  } else {
    no_draws(sampler, run, task, ready)
  }
  raw[c("block_size", "prepared")] <- list(task$block_size, ready)
  finish_run(raw, sampler, run, task, build)
}

follow_pilot <- function(pilot, sampler, run, task) {
  task$block_size <- pilot$block_size
  if (pilot$status == "complete") {
    announce_slow_run(sampler, run, task$count * pilot$seconds_per_draw)
    task$work_limit <- if (!is.null(task$work_limit)) max(task$work_limit, 500 * pilot$work)
  }
  task
}

run_draws <- function(sampler, run, task) {
  progress <- new_progress(task$count, run$progress)
  on.exit(progress$close())
  if (run$distribute && task$count > 0) {
    run_distributed(sampler, run, task, progress$report)
  } else {
    run_task(sampler, run, task, progress$report)
  }
}

# The empty output of a run that stopped before its first draw.
no_draws <- function(sampler, run, task, stopped) {
  task[c("count", "block_size", "seconds")] <- list(0, 1, -1)
  raw <- run_task(sampler, run, task)
  raw[c("status", "caught")] <- list(stopped$status, stopped$caught)
  raw
}

# `seconds` is the time expected on one thread.
announce_slow_run <- function(sampler, run, seconds) {
  threads <- if (run$distribute) 1 else run$threads
  if (seconds / threads > 30) {
    inform(
      "These draws will take about ", format_duration(seconds / threads), " on ",
      count_of(threads, "thread"), ". ", sampler$when_slow
    )
  }
}

# A task that makes no draws, and so has nothing to keep if it is cut short.
run_to_end <- function(sampler, control, task) {
  run <- begin_run(control)
  stop_if_late(run)
  run$distribute <- FALSE
  raw <- run_draws(sampler, run, task)
  check_within_reach(raw, sampler, task)
  stop_early(raw)
  raw
}

# A C routine that a sampler needs before it can be described.
run_set_up <- function(routine, run) {
  raw <- run_pilot_task(routine, run, list(count = 0, seconds = set_up_seconds(run)))
  if (raw$status != "complete") stop_before_draws(run, raw)
  raw
}
