#' @rdname perfect_draws
#' @export
c.perfect_draws <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  joined <- parts[[1]]
  for (part in parts) {
    check_joinable(part, joined)
  }
  joined[joined$fields] <- bind_draws(parts, joined$fields)
  joined$runs <- merge_runs(do.call(rbind, lapply(parts, `[[`, "runs")))
  joined$seed <- unique(unname(joined$runs[, "seed"]))
  drawn <- Filter(function(part) draw_count(part) > 0, parts)
  for (setting in intersect(c("block_size", "method"), names(joined))) {
    joined[[setting]] <- unique(unlist(lapply(c(drawn, parts[length(drawn) == 0]), `[[`, setting)))
  }
  # A run that was cut short may not have reached its estimate of the evidence.
  for (part in parts) {
    if (isTRUE(is.na(joined$log_evidence)) && !is.null(part$log_evidence)) {
      joined[c("log_evidence", "log_evidence_se")] <- part[c("log_evidence", "log_evidence_se")]
    }
  }
  joined
}

#' @param part Any object.
#' @param first A `perfect_draws`.
#' @noRd
check_joinable <- function(part, first) {
  is_alike <- identical(class(part), class(first)) && identical(part$fields, first$fields) &&
    identical(model_identity(part), model_identity(first), ignore.environment = TRUE)
  if (!is_alike) {
    abort_input(
      "`c()` joins draws of one model, and these differ in their data, prior, chain or kind, ",
      "or in which fields they keep. Keep them in a `list()`."
    )
  }
  if (!is.null(part$log_weights)) {
    abort_input("`c()` cannot join weighted draws. Join them first, then call `reweight()`.")
  }
}

#' Two chains with the same code can differ in the variables that it refers to
#' @param x A `perfect_draws`.
#' @noRd
model_identity <- function(x) {
  list(x$model, rapply(list(x$model$chain), captured_by, "function", how = "list"))
}

#' @param value Any object.
#' @param depth Whole number: how many functions deep to look, so that recursive ones end.
#' @noRd
captured_by <- function(value, depth = 3) {
  if (typeof(value) != "closure" || isNamespace(environment(value)) || depth == 0) {
    return(value)
  }
  lapply(setdiff(all.names(body(value)), names(formals(value))), function(name) {
    captured_by(tryCatch(get0(name, environment(value)), error = function(e) NULL), depth - 1)
  })
}

#' @param parts List of lists that hold the `fields`.
#' @param fields Character vector.
#' @noRd
bind_draws <- function(parts, fields) {
  lapply(fields, function(field) {
    values <- unname(lapply(parts, `[[`, field))
    do.call(if (is.matrix(values[[1]])) rbind else c, values)
  })
}

#' Refuses runs that overlap, and makes one of a run and its continuation
#' @param runs Matrix with columns `seed`, `first` and `count`.
#' @noRd
merge_runs <- function(runs) {
  if (any(runs[, "count"] > 0)) {
    runs <- runs[runs[, "count"] > 0, , drop = FALSE]
  }
  gaps <- function(runs) {
    before <- runs[-nrow(runs), , drop = FALSE]
    gap <- runs[-1, "first"] - before[, "first"] - before[, "count"]
    ifelse(runs[-1, "seed"] == before[, "seed"], gap, Inf)
  }
  if (any(gaps(runs[order(runs[, "seed"], runs[, "first"]), , drop = FALSE]) < 0)) {
    abort_input(
      "These results share a seed and draw numbers, so their draws are not independent. ",
      "Give each run its own `seed`, or its own `first`, in `perfect_control()`."
    )
  }
  starts <- c(TRUE, gaps(runs) != 0)
  merged <- runs[starts, , drop = FALSE]
  merged[, "count"] <- rowsum(runs[, "count"], cumsum(starts))
  merged
}
