# Block sizes by Stein and Meng's Theorem 1, for every model that runs in blocks.

#' Choose a block size by Stein and Meng's Theorem 1
#'
#' If a block of `M` updates is coalescent with probability `p`, the expected time to coalescence
#' lies between `M` and `M / p`. Small blocks seldom coalesce and large ones waste updates. This
#' function estimates `p` for every `M` from short trial runs, or pilots, and minimises the upper
#' bound, which is exactly the expected number of steps under the restart protocol.
#'
#' The samplers do the same when `block_size = NULL`, with 4 to 50 runs according to their cost,
#' and add a margin of 20% to 6% for the slow runs that so few would miss. Their number does not
#' depend on `n`, so a run that is continued gets the same block size. Pilot runs have random
#' streams of their own, and any block size gives exact draws.
#'
#' @inheritParams rdirmult_perfect
#' @param y Counts, in any form that [count_table()] reads; or a chain for [rchain_perfect()], in
#'   which case `prior` and `update` are ignored.
#' @param update String: `"joint"` or `"componentwise"`.
#' @param runs Whole number: how many pilot runs to make.
#' @param ... Not used, but for `plot()`, which passes it to [plot.default()].
#' @param max_steps Whole number: the most updates in one pilot run. `NULL` allows some 15 seconds
#'   of work.
#' @param x A `block_size_tuning`.
#' @return A list of class `block_size_tuning`, with `$block_size`, `$runs` and `$table`. The table
#'   has a row for every block size up to the largest tried, with the estimated probability of
#'   coalescence `p_coalesce`, its standard error `se`, and Theorem 1's bounds `lower` and `upper`.
#' @inherit rdirmult_perfect references
#' @examples
#' set.seed(1)
#' tuning <- tune_block_size(occupationalStatus)
#' tuning
#' plot(tuning)
#' fit <- rdirmult_perfect(
#'   100, occupationalStatus, block_size = tuning$block_size
#' )
#' @export
tune_block_size <- function(y, prior = dirmult_prior(), update = "joint", runs = 100, ...,
                            max_steps = NULL, control = perfect_control()) {
  check_no_dots(...)
  runs <- check_whole(runs, "runs", max = 1e6)
  run <- begin_run(control)
  sampler <- if (inherits(y, "perfect_chain")) {
    chain_sampler(y)
  } else {
    dirmult_chain_sampler(dirmult_model(y, prior), if (!missing(update)) update, run)
  }
  limit <- step_limit(max_steps)
  pilot <- run_pilot(sampler, run, limit, function(work) runs)
  stop_early(pilot)
  structure(
    list(
      block_size = pilot$block_size, runs = runs, table = theorem_table(pilot$coalescent, runs),
      format_version = format_version
    ),
    class = "block_size_tuning"
  )
}

# `coalescent` counts, for each block size, the runs that were coalescent.
theorem_table <- function(coalescent, runs) {
  size <- seq_along(coalescent)
  p <- coalescent / runs
  data.frame(
    block_size = size, p_coalesce = p, se = sqrt(p * (1 - p) / runs), lower = size, upper = size / p
  )
}

#' @rdname tune_block_size
#' @export
print.block_size_tuning <- function(x, ...) {
  best <- x$table[x$block_size, ]
  print_wrapped(paste0(
    "Block size ", x$block_size, ", from ", count_of(x$runs, "pilot run"), ". A block is ",
    "coalescent with probability ", round(best$p_coalesce, 2), " (standard error ",
    round(best$se, 2), "), so the expected time to coalescence is between ", best$lower, " and ",
    round(best$upper, 1), " updates."
  ))
  first <- which.max(x$table$p_coalesce > 0)
  shown <- sort(unique(c(round(seq(first, nrow(x$table), length.out = 7)), x$block_size)))
  cat("\n")
  print(x$table[shown, ], digits = 3, row.names = FALSE)
  invisible(x)
}

#' @rdname tune_block_size
#' @export
plot.block_size_tuning <- function(x, ...) {
  table <- x$table
  best <- table[x$block_size, ]
  plot_with(list(...),
    x = table$block_size, y = table$upper, type = "l", lwd = 2, col = colours$main,
    ylim = c(0, max(3 * best$upper, table$lower)), xlab = "Block size", ylab = "Expected updates"
  )
  graphics::lines(table$block_size, table$lower, lty = 2)
  graphics::points(best$block_size, best$upper, pch = 19, col = colours$accent)
  graphics::legend("topleft", c("Upper bound", "Lower bound", paste("Best:", x$block_size)),
    col = c(colours$main, "black", colours$accent), lty = c(1, 2, NA), lwd = c(2, 1, NA),
    pch = c(NA, NA, 19), bty = "n"
  )
  invisible(x)
}
