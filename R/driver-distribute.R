# Draws on the user's future plan. A draw depends on its number alone, so chunks need no
# coordination.

# Returns what run_task() would have.
run_distributed <- function(sampler, run, task, report) {
  check_installed("future", "for `distribute = TRUE`")
  workers <- min(future::nbrOfWorkers(), 100)
  own_tasks <- if (!is.null(sampler$divide)) sampler$divide(sampler, task, 4 * workers)
  tasks <- if (is.null(own_tasks)) divide_by_draw(run, task, 4 * workers) else own_tasks
  job <- list(
    sampler = sampler, run = run, needs = workspace_needs(sampler$user_objects),
    stop_file = tempfile("stop")
  )
  queue <- list2env(list(futures = list(), parts = list()))
  on.exit(stop_chunks(queue, job$stop_file))
  is_interrupted <- tryCatch(
    {
      while (advance_queue(queue, job, tasks, workers)) {
        if (!is.null(report)) report(floor(task$count * length(queue$parts) / length(tasks)))
      }
      FALSE
    },
    interrupt = function(condition) TRUE
  )
  stopped <- if (is_interrupted) list(no_draws(sampler, run, task, list(status = "interrupted")))
  parts <- c(queue$parts, stopped)
  last <- parts[[length(parts)]]
  if (is.null(own_tasks)) {
    join_chunks(parts, sampler)
  } else if (last$status == "complete") {
    sampler$join(parts)
  } else {
    no_draws(sampler, run, task, last)
  }
}

divide_by_draw <- function(run, task, chunks) {
  ends <- unique(round(seq(0, task$count, length.out = chunks + 1)))
  lapply(seq_along(ends[-1]), function(chunk) {
    replace(task, c("first", "count"), list(run$first + ends[chunk], ends[chunk + 1] - ends[chunk]))
  })
}

# Starts a chunk or collects one, in order. `FALSE` once there is nothing more to wait for.
advance_queue <- function(queue, job, tasks, workers) {
  done <- length(queue$parts)
  started <- length(queue$futures)
  is_ready <- vapply(queue$futures[seq_len(started) > done], future::resolved, NA)
  if (started < length(tasks) && sum(!is_ready) < workers) {
    queue$futures[[started + 1]] <- start_chunk(job, tasks[[started + 1]])
  } else if (is_ready[1]) {
    part <- future::value(queue$futures[[done + 1]])
    if (done < 8) check_chunk_at_home(part, job, tasks[[done + 1]])
    queue$parts[[done + 1]] <- part
    return(part$status == "complete" && done + 1 < length(tasks))
  } else {
    Sys.sleep(0.002)
  }
  TRUE
}

# Machines share no clock, so a chunk is told how long it has.
start_chunk <- function(job, task) {
  arguments <- list(
    .run_chunk = run_chunk, .job = job, .task = task, .seconds = job$run$deadline - clock()
  )
  future::future(
    quote(.run_chunk(.job, .task, .seconds)),
    substitute = FALSE, globals = arguments, packages = c("perfectsampling", job$needs$packages)
  )
}

run_chunk <- function(job, task, seconds) {
  run <- job$run
  run$threads <- thread_count(run$worker_threads)
  run$deadline <- clock() + seconds
  watch_for_stop <- function(finished) if (file.exists(job$stop_file)) stop("The run was stopped.")
  with_workspace(job$needs$globals, run_task(job$sampler, run, task, watch_for_stop))
}

# Workers that share this file system see the file within a moment. Others can be cancelled only
# by the later versions of future.
stop_chunks <- function(queue, stop_file) {
  pending <- queue$futures[seq_along(queue$futures) > length(queue$parts)]
  if (length(pending) == 0) {
    return(invisible())
  }
  file.create(stop_file)
  is_running <- function() {
    !vapply(pending, function(one) isTRUE(try(future::resolved(one), TRUE)), NA)
  }
  give_up <- clock() + 0.5
  while (any(is_running()) && clock() < give_up) Sys.sleep(0.01)
  if ("cancel" %in% getNamespaceExports("future")) {
    lapply(pending[is_running()], getExportedValue("future", "cancel"))
  }
}

# No search of the user's code can find everything that it depends on.
check_chunk_at_home <- function(part, job, task) {
  if (is.null(job$sampler$user_objects) || is.na(part$steps[1])) {
    return(invisible())
  }
  task$count <- 1
  own <- run_task(job$sampler, job$run, task)
  first_draw <- function(raw) take_draws(raw, 1, job$sampler)[job$sampler$fields]
  if (own$status == "complete" && !isTRUE(all.equal(first_draw(own), first_draw(part)))) {
    abort_input(
      "Draw ", format_count(task$first), " came out differently on a worker and here, so the ",
      "chain's functions depend on something that workers do not share, such as an option, a file ",
      "or a variable whose name is computed. Keep it in the functions' own environment, or use ",
      "`distribute = FALSE`."
    )
  }
}

# Only the last of the `parts` may be incomplete.
join_chunks <- function(parts, layout) {
  raw <- parts[[1]]
  last <- parts[[length(parts)]]
  raw[layout$fields] <- bind_draws(parts, layout)
  raw[c("status", "caught")] <- list(last$status, last$caught)
  raw
}
