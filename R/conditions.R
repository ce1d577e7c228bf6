# Messages are pasted together, never interpolated, so users' labels stay plain text.

#' @param class Character vector of classes.
#' @param message String.
#' @param ... Further named fields.
#' @noRd
new_condition <- function(class, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(class, "condition"))
}

#' @param class String: the most specific class.
#' @param message String.
#' @param ... Further named fields.
#' @noRd
abort <- function(class, message, ...) {
  stop(new_condition(c(class, "perfectsampling_error", "error"), message, ...))
}

#' @param ... Strings or numbers, pasted into the message.
#' @noRd
abort_input <- function(...) abort("perfectsampling_input_error", paste0(...))

#' @param ... Strings or numbers, pasted into the message.
#' @noRd
abort_limit <- function(...) abort("perfectsampling_limit_error", paste0(...))

#' @param ... Strings or numbers, pasted into the message.
#' @noRd
warn <- function(...) {
  warning(new_condition(c("perfectsampling_warning", "warning"), paste0(...)))
}

#' @param ... Strings or numbers, pasted into the message.
#' @noRd
inform <- function(...) {
  message(new_condition(c("perfectsampling_message", "message"), paste0(..., "\n")))
}

#' Evaluates a call of the user's function, and puts any error in context
#' @param code An expression.
#' @param context String, evaluated only after an error: the function and what it was given.
#' @noRd
call_user <- function(code, context) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "perfectsampling_error")) {
      text <- paste0("Your function ", context, " failed: ", conditionMessage(error))
      abort("perfectsampling_input_error", text, parent = error)
    }
  })
}

# Puts `context` before the message of any of the package's own conditions.
in_context <- function(code, context) {
  placed <- function(condition) {
    condition$message <- paste0(context, condition$message)
    condition
  }
  withCallingHandlers(code,
    perfectsampling_error = function(error) stop(placed(error)),
    perfectsampling_warning = function(condition) {
      warning(placed(condition))
      invokeRestart("muffleWarning")
    }
  )
}
