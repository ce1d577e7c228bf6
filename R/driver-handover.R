# A caller who has named no algorithm gets the chain where it is practical, and otherwise another
# exact sampler. The choice rests on nominal work in pilot streams, so it depends on the model and
# the seed alone.

# `chain` is a sampler, or the error that says why there can be none. `other` is `NULL` for no
# hand-over. Or it is a function that gives the other sampler's `name` and a function to `draw` from
# it; if it meets a limit, the chain is given its full time after all.
draw_or_hand_over <- function(n, chain, control, task, build, other) {
  run <- begin_run(control)
  is_refused <- inherits(chain, "error")
  if (is.null(other)) {
    return(if (is_refused) stop(chain) else draw_exactly(n, chain, run, task, build))
  }
  if (!is_refused) {
    check_output_size(n, chain, run)
    pilot <- capped_pilot(chain, run, task)
    if (!is.null(pilot)) {
      return(draw_exactly(n, chain, run, task, build, pilot))
    }
  }
  other <- tryCatch(other(), perfectsampling_limit_error = identity)
  if (inherits(other, "error")) {
    if (is_refused) stop(other)
    return(draw_as_last_resort(n, chain, run, task, build, other))
  }
  announce_hand_over(other$name, is_refused)
  other$draw()
}

announce_hand_over <- function(name, is_refused = FALSE) {
  inform(
    "The bounding chains ", if (is_refused) "cannot take this model" else "would be slow here",
    ", so the draws come from ", name, ", which is exact too."
  )
}

draw_as_last_resort <- function(n, chain, run, task, build, refusal) {
  chain$advice <- paste("The chains do not meet, and no other sampler helps.", refusal$message)
  draw_exactly(n, chain, run, task, build)
}

sampler_or_refusal <- function(sampler) {
  tryCatch(sampler, perfectsampling_input_error = identity, perfectsampling_limit_error = identity)
}

# The chain's pilot, or `NULL` if it finds a draw too slow.
capped_pilot <- function(sampler, run, task) {
  task$pilot_cap <- work_limits$hand_over / c(sampler$pilot_shortfall, 1)[1]
  pilot <- tryCatch(
    if (is.null(task$block_size)) {
      automatic_pilot(sampler, run, task)
    } else {
      trial_draws(sampler, run, task)
    },
    perfectsampling_limit_error = function(error) NULL
  )
  if (!is.null(pilot) && (pilot$status != "complete" || pilot$draw_work <= task$pilot_cap)) pilot
}

# A pilot for a chain that has no block size to choose.
trial_draws <- function(sampler, run, task) {
  trials <- 3
  task[c("streams", "first", "count", "work_limit")] <-
    list(stream_numbers$pilot, 1, trials, task$pilot_cap)
  started <- clock()
  raw <- run_pilot_task(sampler, run, task)
  list(
    status = raw$status, caught = raw$caught, block_size = task$block_size,
    work = raw$work / trials, draw_work = raw$work / trials,
    seconds_per_draw = (clock() - started) / trials
  )
}

# Whether some runs on the pilot's streams each take less than `work`. If time runs out they count
# as having done so, and the draws that follow report it.
trials_finish <- function(sampler, run, task, work, count) {
  raw <- run_task(sampler, run, list(
    task = task, streams = stream_numbers$pilot, first = 1, count = count, work_limit = work
  ))
  stop_if_interrupted(raw)
  raw$status != "limit"
}

stop_if_interrupted <- function(raw) if (raw$status != "timeout") stop_early(raw)

# `NA` is what a run that was handed over reports, and so it chooses nothing.
is_unset <- function(block_size) {
  is.null(block_size) || (is.atomic(block_size) && length(block_size) == 1 && is.na(block_size))
}
