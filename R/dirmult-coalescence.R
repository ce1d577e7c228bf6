#' Times to coalescence of the composite chain
#'
#' Runs the bounds forwards from the whole state space, carrying them from block to block, until a
#' block ends coalesced. This is the time \eqn{\tau} of Stein and Meng's Theorem 1 and Figure 3.
#'
#' @inheritParams rdirmult_perfect
#' @param block_size Whole number: the updates in a block. 1 gives the vector algorithm.
#' @param runs Whole number: how many times to measure.
#' @param update String: `"joint"` or `"componentwise"`.
#' @param max_steps Whole number: the updates after which a run is given up.
#' @return A numeric vector of multiples of `block_size`, with `NA` where `max_steps` came first.
#' @inherit rdirmult_perfect references
#' @examples
#' set.seed(1)
#' y <- rbind(c(5, 10), c(6, 9))
#' table(coalescence_times(y, block_size = 10, update = "componentwise"))
#' @export
coalescence_times <- function(y, block_size, runs = 100, prior = dirmult_prior(), update = "joint",
                              max_steps = 1e6, control = perfect_control()) {
  task <- list(
    task = "carried_blocks", streams = stream_numbers$pilot, pass_limited = TRUE,
    block_size = check_whole(block_size, "block_size", max = 1e9),
    count = check_whole(runs, "runs", max = 1e8),
    max_steps = check_whole(max_steps, "max_steps", max = Inf)
  )
  run <- begin_run(control)
  sampler <- dirmult_chain_sampler(dirmult_model(y, prior), if (!missing(update)) update, run)
  steps <- run_to_end(sampler, run, task)$steps
  replace(steps, is.infinite(steps), NA)
}

#' Watch the bounds close over one block
#'
#' Runs one block from the whole state space, and records the bounds after each update. The
#' state is `z`, a latent count for each category, which `vignette("method")` defines.
#'
#' @inheritParams rdirmult_perfect
#' @param block_size Whole number: the updates to record.
#' @param update String: `"joint"` or `"componentwise"`.
#' @param start Numeric vector, or `NULL`: the latent counts `z` of a chain to follow between the
#'   bounds. Each lies between its column's number of non-zero cells and its total.
#' @param uniforms Flag: record the uniforms too, so that a step can be recomputed? Only for the
#'   componentwise update.
#' @param x A `dirmult_trace`.
#' @param category String or whole number: the category to plot. By default, the sum over all.
#' @param ... Graphical parameters for [plot.default()].
#' @return A list of class `dirmult_trace`. `$z` and `$alpha` are lists of matrices `lower`, `upper`
#'   and, with `start`, `chain`; each has a row for each update. `$coalesced` says after which
#'   updates the bounds on `z` were equal.
#'
#'   With `uniforms`, `$uniforms` holds `quantiles` (a column for each category, then one for the
#'   concentration) and `trials` (category by category, cell by cell from the largest count, those
#'   of the Bernoulli trials whose successes make up `z`).
#' @inherit rdirmult_perfect references
#' @examples
#' set.seed(1)
#' trace <- trace_bounds(
#'   occupationalStatus, block_size = 60, start = rep(100, 8)
#' )
#' trace
#' plot(trace)
#' @export
trace_bounds <- function(y, block_size, prior = dirmult_prior(), update = "joint", start = NULL,
                         uniforms = FALSE, control = perfect_control()) {
  run <- begin_run(control)
  model <- dirmult_model(y, prior)
  sampler <- dirmult_chain_sampler(model, if (!missing(update)) update, run)
  data <- model$data
  k <- data$dim[2]
  if (check_flag(uniforms, "uniforms") && sampler$spec$update == "joint") {
    abort_input("The joint update has no fixed set of uniforms. Use `update = \"componentwise\"`.")
  }
  block_size <- check_whole(block_size, "block_size", max = 1e9)
  check_memory(24 * block_size * (7 * k + uniforms * sum(data$count)), "Trace fewer updates.")
  record <- t(run_to_end(sampler, run, list(
    task = "trace", streams = stream_numbers$pilot, count = 1, block_size = block_size,
    start = check_latent_counts(start, data), observe_trials = uniforms
  ))$record)
  part <- function(number) {
    structure(record[, number * k + 1:k, drop = FALSE], dimnames = list(NULL, data$categories))
  }
  tracks <- c(lower = 0, upper = 2, chain = if (!is.null(start)) 4)
  trace <- list(z = lapply(tracks, part), alpha = lapply(tracks + 1, part))
  trace$coalesced <- rowSums(trace$z$upper) == rowSums(trace$z$lower)
  if (uniforms) {
    trace$uniforms <- list(
      quantiles = record[, 6 * k + 1:(k + 1), drop = FALSE],
      trials = record[, -(1:(7 * k + 1)), drop = FALSE]
    )
  }
  structure(c(trace, format_version = format_version), class = "dirmult_trace")
}

check_latent_counts <- function(start, data) {
  if (is.null(start)) {
    return(NULL)
  }
  if (!is.numeric(start)) {
    abort_input("`start` must be a numeric vector, not ", describe(start), ".")
  }
  start <- as.double(match_by_name(plain_numbers(start), "start", data$categories, "categories"))
  least <- tabulate(data$column, data$dim[2])
  most <- margin_totals(data, "column")
  j <- which(is.na(start) | start != round(start) | start < least | start > most)[1]
  if (!is.na(j)) {
    abort_input(
      "`start` is ", start[j], " for ", describe_place("column", j, data$categories),
      ". It must be a whole number from ", least[j], " to ", most[j], "."
    )
  }
  start
}

#' @rdname trace_bounds
#' @export
print.dirmult_trace <- function(x, ...) {
  print_wrapped(paste0(
    "Bounds over a block of ", count_of(length(x$coalesced), "update"), ". ",
    if (any(x$coalesced)) paste0("They first met after update ", which.max(x$coalesced), ". "),
    "The block is ", if (!x$coalesced[length(x$coalesced)]) "not ", "coalescent."
  ))
  invisible(x)
}

#' @rdname trace_bounds
#' @export
plot.dirmult_trace <- function(x, category = NULL, ...) {
  labels <- colnames(x$z$lower)
  columns <- seq_along(labels)
  if (!is.null(category)) {
    columns <- check_positions(category, "category", labels, length(labels))
  }
  paths <- lapply(x$z, function(z) rowSums(z[, columns, drop = FALSE]))
  steps <- seq_along(x$coalesced)
  plot_with(list(...),
    x = range(steps), y = range(paths), type = "n", log = if (min(paths$lower) > 0) "y" else "",
    xlab = "Update",
    ylab = if (is.null(category)) "Sum of z" else paste("z of", toString(shorten(labels[columns])))
  )
  draw_band(steps, paths$lower, paths$upper, colours$light, border = colours$main)
  if (!is.null(paths$chain)) {
    graphics::lines(steps, paths$chain, col = colours$accent)
  }
  graphics::abline(v = utils::head(which(x$coalesced), 1), lty = 3)
  shown <- c(TRUE, !is.null(paths$chain), any(x$coalesced))
  graphics::legend("topright", c("Bounds", "One chain", "First meeting")[shown],
    col = c(colours$main, colours$accent, "black")[shown], lty = c(1, 1, 3)[shown], bg = "white",
    box.col = NA, inset = 0.02
  )
  invisible(x)
}
