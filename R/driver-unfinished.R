# How a run ends, and what is kept when it ends early.

#' @description `last_draws()` recovers the finished draws of the latest run, if a time limit or
#'   Ctrl-C cut it short. In a script, take them from the condition's `$draws`; that of Ctrl-C has
#'   the classes `perfectsampling_interrupt` and `interrupt`.
#' @return `last_draws()`: a [perfect_draws] object, or `NULL`.
#' @rdname perfect_control
#' @export
last_draws <- function() package_state$last_draws

finish_run <- function(raw, sampler, run, task, build) {
  check_within_reach(raw, sampler, task)
  settled <- settled_count(raw$steps)
  if (!is.finite(max(raw$steps, 0))) {
    # Only Fill's algorithm may pass over a draw that met the limit; its steps are then Inf.
    kept <- which(is.finite(raw$steps[seq_len(settled)]))
    raw <- take_draws(raw, kept, sampler)
  }
  raw$runs <- cbind(seed = run$seed, first = run$first, count = settled)
  draws <- build(raw)
  if (raw$status != "complete") {
    package_state$last_draws <- draws
    stop_early(raw, continuation(run, task$count, settled, sampler$count_name), draws)
  }
  report_abandoned(draw_count(draws), settled, sampler, task)
  draws
}

# How many draws come before the first unfinished one. `steps` is `NA` for an unfinished draw.
settled_count <- function(steps) {
  if (anyNA(steps)) which.max(is.na(steps)) - 1 else as.double(length(steps))
}

check_within_reach <- function(raw, sampler, task) {
  if (raw$status == "unresolved") {
    abort_limit(
      "This model has a distribution that cannot be resolved in double precision. ", sampler$advice
    )
  }
  if (raw$status == "limit") {
    abort_out_of_reach(sampler, task)
  }
}

abort_out_of_reach <- function(sampler, task) {
  limit <- if (is.null(task$max_steps)) {
    "the default limit on work"
  } else {
    paste0("`max_steps` = ", format_count(task$max_steps))
  }
  abort_limit(
    "An exact draw is out of reach within ", limit, ". ", sampler$advice,
    if (!isFALSE(sampler$has_step_limit)) " To wait longer, give a large `max_steps`."
  )
}

report_abandoned <- function(kept, tried, sampler, task) {
  if (kept == 0 && tried > 0) {
    abort_out_of_reach(sampler, task)
  }
  if (kept < tried) {
    warn(
      format_count(tried - kept), " of ", count_of(tried, "draw"), " did not finish within ",
      "`max_steps`. Under Fill's algorithm the other ", format_count(kept), " are still exact."
    )
  }
}

continuation <- function(run, asked, settled, count_name = NULL) {
  if (settled == 0) {
    return(" before the first draw was made. Allow more time, and repeat the call.")
  }
  plain <- function(x) format(x, scientific = FALSE, digits = 16)
  paste0(
    " after ", format_count(settled), " of ", count_of(asked, "draw"), ", which are in ",
    "`last_draws()`. To continue, repeat the call with `", c(count_name, "n")[1], " = ",
    plain(asked - settled), "` and `control = perfect_control(seed = ", plain(run$seed),
    ", first = ", plain(run$first + settled), ")`, then join the two results with `c()`."
  )
}

# The time that set-up has left. A moment's grace lets a small model reach the driver, whose empty
# result has all of that model's fields.
set_up_seconds <- function(run) run$deadline + 0.25 - clock()

# For every loop of set-up in R. With a `run` of NULL there is no limit.
check_deadline <- function(run) {
  if (!is.null(run) && set_up_seconds(run) < 0) stop_before_draws(run, list(status = "timeout"))
}

# For loops of tasks that have no draws to keep. A short task ends before C looks at the clock.
stop_if_late <- function(run) {
  if (clock() > run$deadline) stop_early(list(status = "timeout"))
}

# Turns a timeout in a sampler's `prepare` into its `status`.
unless_late <- function(prepared) {
  tryCatch(prepared, perfectsampling_timeout = function(error) list(status = "timeout"))
}

# The model may not be known yet, so the empty result is one that `c()` joins to any other.
stop_before_draws <- function(run, raw) {
  empty <- list(steps = numeric(), runs = cbind(seed = run$seed, first = run$first, count = 0))
  model <- list(title = "a run that stopped during set-up")
  package_state$last_draws <- new_draws(empty, "unstarted_draws", model, "none")
  stop_early(raw, continuation(run, settled = 0), package_state$last_draws)
}

# Signals the timeout, interrupt or error that stopped a run. Does nothing for a complete one.
stop_early <- function(raw, detail = ".", draws = NULL) {
  if (raw$status == "timeout") {
    abort("perfectsampling_timeout", paste0("The time limit passed", detail), draws = draws)
  }
  if (inherits(raw$caught, "error")) {
    stop(raw$caught)
  }
  if (raw$status == "interrupted") {
    text <- paste0("Interrupted", detail)
    signalCondition(new_condition(c("perfectsampling_interrupt", "interrupt"), text, draws = draws))
    inform(text)
    invokeRestart("abort")
  }
}
