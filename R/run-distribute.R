# Draws on the user's future plan. A draw depends on its number alone, so chunks need no
# coordination.

#' Returns what `run_task()` would have
#' @param sampler,run,task,report As for `run_task()`.
#' @noRd
run_distributed <- function(sampler, run, task, report) {
  check_installed("future", "for `distribute = TRUE`")
  workers <- min(future::nbrOfWorkers(), 100)
  ends <- unique(round(seq(0, task$count, length.out = 4 * workers + 1)))
  needs <- globals_of(sampler$functions)
  chunks <- length(ends) - 1
  futures <- parts <- list()
  start_next <- function() {
    chunk <- length(futures) + 1
    task[c("first", "count")] <- list(run$first + ends[chunk], ends[chunk + 1] - ends[chunk])
    futures[[chunk]] <<- start_chunk(sampler, run, task, needs)
  }
  collect <- function() {
    part <- future::value(futures[[length(parts) + 1]])
    parts[[length(parts) + 1]] <<- part
    if (!is.null(report)) report(ends[length(parts) + 1])
    part$status == "complete"
  }
  hand_out <- function() {
    for (chunk in seq_len(chunks)) {
      # Every worker has a chunk to go on with while this one is awaited.
      while (length(futures) < min(chunk + workers, chunks)) start_next()
      if (!collect()) return()
    }
  }
  if (is.null(tryCatch(hand_out(), interrupt = identity))) {
    return(join_chunks(parts, sampler$fields))
  }
  stopped <- no_draws(sampler, run, task, list(status = "interrupted"))
  join_chunks(c(parts, list(stopped)), sampler$fields)
}

#' @param sampler,run,task Lists, as for `run_task()`.
#' @param needs List from `globals_of()`.
#' @noRd
start_chunk <- function(sampler, run, task, needs) {
  arguments <- list(.run_chunk = run_chunk, .sampler = sampler, .run = run, .task = task)
  future::future(
    quote(.run_chunk(.sampler, .run, .task)),
    substitute = FALSE, globals = c(arguments, needs$globals),
    packages = c("perfectsampling", needs$packages)
  )
}

#' @param sampler,run,task Lists, as for `run_task()`.
#' @noRd
run_chunk <- function(sampler, run, task) {
  run$threads <- thread_count(run$worker_threads)
  run_task(sampler, run, task)
}

#' The variables and packages that the user's functions refer to
#' @param functions List of functions, or `NULL`.
#' @noRd
globals_of <- function(functions) {
  found <- lapply(functions, function(.f) {
    future::getGlobalsAndPackages(quote(.f), envir = list2env(list(.f = .f), parent = globalenv()))
  })
  globals <- unlist(lapply(unname(found), function(one) unclass(one$globals)), recursive = FALSE)
  list(
    globals = globals[setdiff(names(globals), ".f")],
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}

#' @param parts List of results of `run_task()`. Only the last may be incomplete.
#' @param fields Character vector.
#' @noRd
join_chunks <- function(parts, fields) {
  raw <- parts[[1]]
  last <- parts[[length(parts)]]
  raw[fields] <- bind_draws(parts, fields)
  raw[c("status", "caught")] <- list(last$status, last$caught)
  raw
}
