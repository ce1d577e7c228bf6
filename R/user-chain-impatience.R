#' Fill's bound on the bias of an impatient Propp-Wilson run
#'
#' Suppose that you abandon coupling from the past whenever it needs more than `max_steps`, and
#' start again. If that happens with probability `p`, your draws are within total variation distance
#' `p / (1 - p)` of the stationary law (Fill, 1998, Proposition 6.2). This function estimates `p`.
#' [rchain_perfect()] never abandons a draw in that way.
#'
#' @inheritParams rchain_perfect
#' @param max_steps Whole number: how far back you would go. The run doubles, so in effect this is
#'   rounded down to `block_size` times a power of two.
#' @param runs Whole number: how many runs to try.
#' @param block_size Whole number: the updates in a block.
#' @return A named numeric vector: the estimate `p_abandoned`, the `bound` at that estimate, and
#'   `upper`, a 95% upper confidence limit for the bound. Both are cut off at 1.
#' @inherit perfect_control references
#' @examples
#' walk <- finite_chain(
#'   rbind(c(0.5, 0.5, 0), c(0.5, 0, 0.5), c(0, 0.5, 0.5))
#' )
#' set.seed(1)
#' impatience_bound(walk, max_steps = 4)
#' @export
impatience_bound <- function(chain, max_steps, runs = 1000, block_size = 1,
                             control = perfect_control()) {
  runs <- check_whole(runs, "runs", max = 1e8)
  steps <- run_to_end(chain_sampler(check_is_chain(chain)), control, list(
    task = "doubling", count = runs, pass_limited = TRUE, streams = stream_numbers$pilot,
    max_steps = check_whole(max_steps, "max_steps", max = 1e15),
    block_size = check_whole(block_size, "block_size", max = 1e9)
  ))$steps
  abandoned <- sum(is.infinite(steps))
  p <- c(abandoned / runs, stats::qbeta(0.95, abandoned + 1, runs - abandoned))
  stats::setNames(c(p[1], pmin(p / (1 - p), 1)), c("p_abandoned", "bound", "upper"))
}
