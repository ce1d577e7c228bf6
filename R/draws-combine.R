#' @rdname perfect_draws
#' @export
c.perfect_draws <- function(...) {
  parts <- lapply(Filter(Negate(is.null), list(...)), upgrade_format)
  is_unstarted <- vapply(parts, inherits, NA, "unstarted_draws")
  parts <- parts[!is_unstarted | all(is_unstarted)]
  check_joinable(parts)
  # A run that was cut short may have no draws, and so no settings or evidence either.
  drawn <- Filter(function(part) draw_count(part) > 0, parts)
  if (length(drawn) == 0) {
    drawn <- parts
  }
  joined <- drawn[[1]]
  joined[joined$fields] <- bind_draws(parts, layout_of(joined))
  joined$runs <- merge_runs(do.call(rbind, lapply(parts, `[[`, "runs")))
  joined$seed <- unique(unname(joined$runs[, "seed"]))
  for (setting in intersect(c("block_size", "method"), names(joined))) {
    joined[[setting]] <- unique(unlist(lapply(drawn, `[[`, setting)))
  }
  for (part in parts) {
    joined$log_partition <- c(joined$log_partition, part$log_partition)[1]
    if (isTRUE(is.na(joined$log_evidence)) && !is.null(part$log_evidence)) {
      joined[c("log_evidence", "log_evidence_se")] <- part[c("log_evidence", "log_evidence_se")]
    }
  }
  joined
}

check_joinable <- function(parts) {
  first <- if (inherits(parts[[1]], "perfect_draws")) model_identity(parts[[1]])
  for (part in parts) {
    if (!inherits(part, "perfect_draws") ||
      !identical(model_identity(part), first, ignore.environment = TRUE)) {
      abort_input(
        "`c()` joins draws of one model, and these differ in their data, prior, chain or kind, ",
        "or in which fields they keep. Keep them in a `list()`."
      )
    }
  }
  if (!all(vapply(parts, function(part) is.null(part$log_weights), NA))) {
    abort_input("`c()` cannot join weighted draws. Join them first, then call `reweight()`.")
  }
}

# Two chains with the same code can differ in the variables that it refers to.
model_identity <- function(x) {
  x$model <- without_taxonomy(x$model)
  list(
    class(x), x$fields, x$model, rapply(list(x$model$chain), captured_by, "function", how = "list")
  )
}

# It only names the categories, and earlier versions did not keep it.
without_taxonomy <- function(model) {
  if (is.list(model[["data"]])) model$data$taxonomy <- NULL
  if (is.list(model[["tables"]])) model$tables <- lapply(model$tables, without_taxonomy)
  model
}

# The `depth` is limited, so that recursive functions end.
captured_by <- function(value, depth = 3) {
  if (typeof(value) != "closure" || isNamespace(environment(value)) || depth == 0) {
    return(value)
  }
  lapply(setdiff(all.names(body(value)), names(formals(value))), function(name) {
    captured_by(tryCatch(get0(name, environment(value)), error = function(e) NULL), depth - 1)
  })
}

# Refuses runs that overlap, and makes one of a run and its continuation. `runs` has the columns
# `seed`, `first` and `count`.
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
