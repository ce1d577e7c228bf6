# Messages are pasted together, never interpolated, so users' labels stay plain text.

new_condition <- function(class, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(class, "condition"))
}

abort <- function(class, message, ...) {
  stop(new_condition(c(class, "perfectsampling_error", "error"), message, ...))
}

abort_input <- function(...) abort("perfectsampling_input_error", paste0(...))

abort_limit <- function(...) abort("perfectsampling_limit_error", paste0(...))

warn <- function(...) {
  warning(new_condition(c("perfectsampling_warning", "warning"), paste0(...)))
}

inform <- function(..., class = NULL) {
  message(new_condition(c(class, "perfectsampling_message", "message"), paste0(..., "\n")))
}

# Evaluates a call of the user's function, and puts any error in context. `context` names the
# function and what it was given. It is evaluated only after an error.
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
