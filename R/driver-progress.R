# A bar that appears once a run has lasted `delay` seconds: the functions `report(finished)` and
# `close()`.
new_progress <- function(total, wanted, delay = getOption("cli.progress_show_after", 2),
                         label = "Drawing") {
  if (!wanted || isTRUE(getOption("knitr.in.progress"))) {
    return(list(report = NULL, close = function() NULL))
  }
  due <- clock() + delay
  bar <- NULL
  report <- function(finished) {
    if (is.null(bar) && clock() >= due) {
      new_bar <- if (requireNamespace("cli", quietly = TRUE)) cli_bar else text_bar
      bar <<- new_bar(total, label)
    }
    if (!is.null(bar)) bar$show(finished)
  }
  list(
    report = if (!are_messages_muffled()) report, close = function() if (!is.null(bar)) bar$close()
  )
}

# C polls R at top level, where the caller's handlers are out of sight.
are_messages_muffled <- function() {
  is_muffler <- function(frame) identical(sys.function(frame), suppressMessages)
  any(vapply(seq_len(sys.nframe()), is_muffler, NA))
}

cli_bar <- function(total, label) {
  id <- cli::cli_progress_bar(label, total = total, auto_terminate = FALSE, .auto_close = FALSE)
  list(
    show = function(finished) cli::cli_progress_update(set = finished, id = id, force = TRUE),
    close = function() cli::cli_progress_done(id)
  )
}

text_bar <- function(total, label) {
  cat(label, "\n", sep = "", file = stderr())
  bar <- utils::txtProgressBar(max = max(total, 1), style = 3, file = stderr())
  list(
    show = function(finished) utils::setTxtProgressBar(bar, finished), close = function() close(bar)
  )
}
