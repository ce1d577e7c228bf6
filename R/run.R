# The R side of the runner. Every exact sampler describes itself with new_sampler() and calls
# draw_exactly().

# Work is counted in C, in nominal nanoseconds, so these limits fall at the same point on every
# machine. They apply unless the user gives `max_steps`.
work_limits <- list(pilot_run = 15e9, draw = 30e9)

# Pilots never share randomness with draws.
stream_numbers <- list(draws = 0, pilot = 1, evidence = 2)

#' @param call Function of `spec` and a list of settings that calls the model's C routine.
#' @param spec List: the model, as that routine reads it.
#' @param fields Character vector: the results that have a row or an element for each draw.
#' @param bytes Number: their size for one draw.
#' @param advice String: what to try when coalescence is out of reach.
#' @param ... Optional: `can_part`, a flag, if bounds that have met can part again; `when_slow`, a
#'   string of advice for long runs; `pilot_runs`, the fewest and most runs of an automatic pilot;
#'   `functions`, a list of the user's functions that workers will call; `has_step_limit`,
#'   `FALSE` if the sampler takes no `max_steps`.
#' @noRd
new_sampler <- function(call, spec, fields, bytes, advice, ...) {
  list(
    call = call, spec = spec, fields = c(fields, "steps"), bytes = bytes + 8, advice = advice, ...
  )
}

#' Seconds since some fixed moment
#' @noRd
clock <- function() as.double(Sys.time())

#' Fixes the seed, the threads and the deadline of one call
#' @param control A `perfect_control`.
#' @noRd
begin_run <- function(control) {
  run <- unclass(check_class(control, "control", "perfect_control"))
  run$seed <- if (is.null(control$seed)) new_seed() else control$seed
  run$threads <- thread_count(control$threads)
  run$worker_threads <- if (is.null(control$threads)) 1 else control$threads
  run$deadline <- clock() + control$time_limit
  run
}

#' One call of a sampler's C routine
#'
#' Returns its list, whose `status` says how the run ended.
#' @param sampler List from `new_sampler()`.
#' @param run List from `begin_run()`.
#' @param task List of settings: `task` and `count`, and any that replace the defaults here.
#' @param report Function of the number of finished draws, or `NULL`.
#' @noRd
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
    work_limit = Inf, pass_limited = FALSE,
    poll = function(finished) tryCatch(look_up(finished), interrupt = catch, error = catch)
  )
  settings[names(task)] <- task
  raw <- sampler$call(sampler$spec, settings)
  raw$caught <- caught
  raw
}

#' @param max_steps The user's limit: a whole number, `Inf`, or `NULL` for the default.
#' @param work Number: the default limit on work.
#' @noRd
step_limit <- function(max_steps, work = work_limits$draw) {
  if (is.null(max_steps)) {
    return(list(work_limit = work))
  }
  list(max_steps = check_whole(max_steps, "max_steps", max = Inf))
}

#' @param block_size The argument: a whole number, or `NULL`.
#' @noRd
check_block_size <- function(block_size) {
  if (!is.null(block_size)) check_whole(block_size, "block_size", max = 1e9)
}

#' @param protocol String.
#' @param block_size,max_steps The user's arguments.
#' @noRd
block_task <- function(protocol, block_size, max_steps) {
  c(list(task = protocol, block_size = check_block_size(block_size)), step_limit(max_steps))
}

#' Makes `n` draws, or signals why not
#' @param n Whole number of draws.
#' @param sampler List from `new_sampler()`.
#' @param control A `perfect_control`.
#' @param task List of settings for `run_task()`. Without a `block_size`, a pilot chooses one.
#' @param build Function that turns the list from C into the result. Its `block_size` and `runs`
#'   have been added.
#' @noRd
draw_exactly <- function(n, sampler, control, task, build) {
  task$count <- n
  run <- begin_run(control)
  check_memory(task$count * sampler$bytes * if (run$distribute) 2 else 1)
  package_state$last_draws <- NULL
  pilot <- list(status = "complete")
  if (is.null(task$block_size)) {
    pilot <- automatic_pilot(sampler, run, task)
    task$block_size <- pilot$block_size
    if (pilot$status == "complete") {
      announce_slow_run(sampler, run, task$count * pilot$seconds_per_draw)
      task$work_limit <- if (!is.null(task$work_limit)) max(task$work_limit, 500 * pilot$work)
    }
  }
  raw <- if (pilot$status == "complete") {
    run_draws(sampler, run, task)
  } else {
    no_draws(sampler, run, task, pilot)
  }
  raw$block_size <- task$block_size
  finish_run(raw, sampler, run, task, build)
}

#' @param sampler,run,task Lists, as for `run_task()`.
#' @noRd
run_draws <- function(sampler, run, task) {
  progress <- new_progress(task$count, run$progress)
  on.exit(progress$close())
  if (run$distribute && task$count > 0) {
    run_distributed(sampler, run, task, progress$report)
  } else {
    run_task(sampler, run, task, progress$report)
  }
}

#' The empty output of a run that stopped before its first draw
#' @param sampler,run,task Lists, as for `run_task()`.
#' @param stopped List with the `status` and `caught` condition that stopped it.
#' @noRd
no_draws <- function(sampler, run, task, stopped) {
  task[c("count", "block_size", "seconds")] <- list(0, 1, -1)
  raw <- run_task(sampler, run, task)
  raw[c("status", "caught")] <- list(stopped$status, stopped$caught)
  raw
}

#' @param sampler,run Lists, as for `run_task()`.
#' @param seconds Number: the time expected on one thread.
#' @noRd
announce_slow_run <- function(sampler, run, seconds) {
  threads <- if (run$distribute) 1 else run$threads
  if (seconds / threads > 30) {
    inform(
      "These draws will take about ", format_duration(seconds / threads), " on ",
      count_of(threads, "thread"), ". ", sampler$when_slow
    )
  }
}

#' A task that makes no draws, and so has nothing to keep if it is cut short
#' @param sampler,task Lists, as for `run_task()`.
#' @param control A `perfect_control`.
#' @noRd
run_to_end <- function(sampler, control, task) {
  run <- begin_run(control)
  run$distribute <- FALSE
  raw <- run_draws(sampler, run, task)
  check_within_reach(raw, sampler, task)
  stop_early(raw)
  raw
}
