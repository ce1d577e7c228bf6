#' Watch the bounds on a mixture's counts
#'
#' Runs the blocks of [rmixweights_perfect()] forwards, and records the bounds on the number of
#' observations in each component. Every block starts from the whole state space, while one chain
#' runs on through them all. This shows how the bounds close; its states are not exact draws.
#'
#' @inheritParams rmixweights_perfect
#' @param block_size Whole number: the updates in a block.
#' @param blocks Whole number: how many blocks.
#' @param threshold Number or `NULL`: the volume of the intervals at which exact sets take over, as
#'   in [rmixweights_perfect()]. `NULL` switches when the intervals stall.
#' @return A list. `$lower`, `$upper` and `$state` are matrices with a row for each update and a
#'   column for each component; the chain starts from equal counts. `$block`, `$is_exact` (whether
#'   the bounds enclose an exact set) and `$coalesced` have an entry for each update.
#' @seealso `vignette("mixtures")`, and [trace_bounds()] for the Dirichlet-multinomial.
#' @examples
#' likelihood <- outer(faithful$eruptions, c(2, 3.5, 4.5), dnorm, sd = 0.5)
#' set.seed(1)
#' trace <- trace_mixweights(
#'   likelihood, block_size = 30, blocks = 3, threshold = 1e6
#' )
#' matplot(
#'   cbind(trace$lower[, 1], trace$state[, 1], trace$upper[, 1]),
#'   type = "l", ylab = "Count"
#' )
#' @export
trace_mixweights <- function(likelihood, block_size, blocks = 1, prior = 1, log = FALSE,
                             threshold = NULL, control = perfect_control()) {
  run <- begin_run(control)
  block_size <- check_whole(block_size, "block_size", max = 1e9)
  blocks <- check_whole(blocks, "blocks", max = 1e6)
  model <- mixture_model(scaled_likelihood(likelihood, log, mixture_limits)$values, prior)
  sampler <- mixture_sampler(model, check_bounds("auto", threshold), gives_up = FALSE)
  size <- nrow(model$likelihood)
  r <- ncol(model$likelihood)
  check_memory(16 * r * block_size * (size + 3 + 5 * blocks), "Trace fewer updates.")
  # Where each component's part of a record starts; see count_set_observe() in src/basins/sets.c.
  at <- 1 + (size + 4) * (seq_len(r) - 1)
  start <- as.double(tabulate(rep_len(seq_len(r), size), r))
  records <- vector("list", blocks)
  for (block in seq_len(blocks)) {
    record <- run_to_end(sampler, run, list(
      task = "trace", streams = stream_numbers$pilot, first = block, count = 1,
      block_size = block_size, start = start
    ))$record
    start <- record[at + 3, block_size]
    records[[block]] <- t(record[c(1, at + 1, at + 2, at + 3), , drop = FALSE])
  }
  records <- do.call(rbind, records)
  trace <- lapply(c(lower = 0, upper = 1, state = 2), function(part) {
    counts <- records[, 1 + part * r + seq_len(r), drop = FALSE]
    structure(counts, dimnames = list(NULL, sampler$spec$components))
  })
  c(trace, list(
    block = rep(seq_len(blocks), each = block_size), is_exact = records[, 1] > 0,
    coalesced = rowSums(trace$upper != trace$lower) == 0
  ))
}
