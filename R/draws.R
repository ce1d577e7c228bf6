#' Exact draws
#'
#' Every exact sampler returns a list that inherits from `perfect_draws`. Besides the fields that
#' its own help page lists, it has these.
#'
#' * `$steps`: the Markov updates that each draw took, counting a replayed update once.
#' * `$seed`: the seed; several, if runs with different seeds were joined.
#' * `$runs`: a matrix with the `seed`, `first` draw number and `count` of each run.
#' * `$method` and `$model`: how the draws were made, and from what.
#' * `$fields`: the names of the fields that have a row or an element for each draw, or are
#'   lists of such values, one for each group or table.
#' * `$format_version`: the layout of this list. Later versions of the package will read results
#'   saved with [saveRDS()].
#'
#' `c()` joins results for the same model. It refuses two that share draws.
#'
#' @param x A `perfect_draws` object.
#' @param row.names,optional As for [as.data.frame()]: a character vector or `NULL`, and a flag.
#' @param ... For `c()`, `perfect_draws` objects. For `plot()`, graphical parameters. Otherwise not
#'   used.
#' @return `as.matrix()` has one row a draw and holds the model's main parameter.
#'   `as.data.frame()` has one row a draw and a column for every quantity in `summary()`, and
#'   `.log_weight` for weighted draws; for [rchain_perfect()] it holds the states. `print()` and
#'   `plot()` return `x`, invisibly.
#' @seealso [summary.perfect_draws()], and [as_draws.perfect_draws()] for posterior and coda.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_perfect(100, occupationalStatus)
#' head(as.matrix(fit))
#' c(fit, rdirmult_perfect(50, occupationalStatus))
#' @name perfect_draws
NULL

format_version <- 3L

# Results of version 1 lack the overdispersion, and keep a detail of the chains in a prior's table.
# Those of version 2 need no change.
upgrade_format <- function(x) {
  if (!inherits(x, "perfect_draws") || x$format_version >= format_version) {
    return(x)
  }
  if (x$format_version == 1 && inherits(x, "dirmult_draws")) {
    x <- add_overdispersion(x)
    x$fields <- layout_of(x)$fields
    if (!is.null(x$model$prior$table)) x$model$prior$table$dip <- NULL
  }
  x$format_version <- format_version
  x
}

# `model` identifies the distribution, and has a `title`. Further fields come in `...` or `more`.
new_draws <- function(raw, class, model, method, ..., more = list()) {
  shared <- list(seed = raw$runs[[1, "seed"]], runs = raw$runs, method = method, model = model)
  new_result(raw, c(class, "perfect_draws"), c(list(...), more, shared))
}

# The fields that `result_layouts` declares for the `class` are taken from `raw`.
new_result <- function(raw, class, others) {
  fields <- layout_of(raw, class)$fields
  structure(
    c(raw[fields], others, list(fields = fields, format_version = format_version)), class = class
  )
}

draw_count <- function(x) length(x$steps)

# What summaries and conversions report: a named list of vectors, and of matrices with a row a draw.
quantities <- function(x) UseMethod("quantities")

#' @export
quantities.default <- function(x) unclass(x)[setdiff(x$fields, "steps")]

# One name for each column of each quantity, such as `alpha[oak]`. A matrix whose columns are the
# cells of an array has their `indices` as an attribute.
variable_names <- function(groups, relabel = identity) {
  name_group <- function(name, values) {
    if (!is.matrix(values)) {
      return(name)
    }
    indices <- attr(values, "indices")
    if (is.null(indices)) indices <- list(labels_or_numbers(colnames(values), ncol(values)))
    paste0(name, "[", crossed_labels(lapply(indices, function(x) make.unique(relabel(x)))), "]")
  }
  unlist(Map(name_group, names(groups), groups), use.names = FALSE)
}

crossed_labels <- function(indices) {
  Reduce(function(first, second) as.vector(outer(first, second, paste, sep = ",")), indices)
}

quantity_matrix <- function(x, groups = quantities(x), relabel = identity) {
  values <- as.double(unlist(groups, use.names = FALSE))
  names <- variable_names(groups, relabel)
  dim(values) <- c(draw_count(x), length(names))
  dimnames(values) <- list(NULL, names)
  values
}

# The lines that head a printed result.
heading <- function(x) UseMethod("heading")

#' @export
heading.perfect_draws <- function(x) {
  steps <- if (any(x$steps > 0)) {
    paste0("; ", count_of(signif(mean(x$steps), 3), "update"), " a draw")
  }
  blocks <- if (length(x$block_size) == 1 && !is.na(x$block_size)) {
    paste0(", block size ", format_count(x$block_size))
  }
  c(describe_draws(x), paste0("Method: ", paste(x$method, collapse = " and "), blocks, steps))
}

describe_draws <- function(x) paste0(count_of(draw_count(x), "exact draw"), " from ", x$model$title)

#' @rdname perfect_draws
#' @export
print.perfect_draws <- function(x, ...) {
  check_no_print_dots(...)
  print(summarise(x, level = 0.95, largest = 5))
  invisible(x)
}

#' @rdname perfect_draws
#' @export
as.matrix.perfect_draws <- function(x, ...) {
  if (!is.null(x$log_weights)) {
    inform("These draws are weighted and the matrix is not. Use it with `weights()`.")
  }
  x[[x$fields[1]]]
}

#' @rdname perfect_draws
#' @export
as.data.frame.perfect_draws <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  frame <- as.data.frame(quantity_matrix(x), row.names = row.names)
  frame$.log_weight <- x$log_weights
  frame
}

#' @rdname perfect_draws
#' @export
plot.perfect_draws <- function(x, ...) {
  check_drawn(x, "x")
  if (length(quantities(x)) == 0) {
    abort_input("These states are not numbers, so there is nothing to plot. See `x$states`.")
  }
  plot_intervals(quantity_matrix(x), NULL, list(...), xlab = "Mean, with 50% and 95% intervals")
  invisible(x)
}

check_drawn <- function(x, name) {
  if (draw_count(x) == 0) {
    abort_input("`", name, "` holds no draws. Run the sampler with `n` of 1 or more.")
  }
}
