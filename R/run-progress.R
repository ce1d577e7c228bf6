#' A progress bar that appears once a run has lasted `delay` seconds
#'
#' Returns the functions `report(finished)` and `close()`.
#' @param total Whole number of draws.
#' @param wanted Flag.
#' @param delay Number.
#' @noRd
new_progress <- function(total, wanted, delay = getOption("cli.progress_show_after", 2)) {
  if (!wanted || isTRUE(getOption("knitr.in.progress"))) {
    return(list(report = NULL, close = function() NULL))
  }
  due <- clock() + delay
  bar <- if (requireNamespace("cli", quietly = TRUE)) cli_bar(total) else text_bar(total)
  list(report = function(finished) if (clock() >= due) bar$show(finished), close = bar$close)
}

#' @param total Whole number of draws.
#' @noRd
cli_bar <- function(total) {
  id <- cli::cli_progress_bar("Drawing", total = total, auto_terminate = FALSE, .auto_close = FALSE)
  list(
    show = function(finished) cli::cli_progress_update(set = finished, id = id, force = TRUE),
    close = function() cli::cli_progress_done(id)
  )
}

#' @param total Whole number of draws.
#' @noRd
text_bar <- function(total) {
  bar <- NULL
  show <- function(finished) {
    if (is.null(bar)) {
      bar <<- utils::txtProgressBar(max = max(total, 1), style = 3, file = stderr())
    }
    utils::setTxtProgressBar(bar, finished)
  }
  list(show = show, close = function() if (!is.null(bar)) close(bar))
}
