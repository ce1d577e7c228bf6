#' Exact draws from your own Markov chain
#'
#' Draws from the stationary distribution of a chain that you describe, by one of three methods.
#'
#' * `"cftp"` is Propp and Wilson's coupling from the past, going back 1, 2, 4, ... blocks.
#' * `"read_once"` is Wilson's method: blocks start from the whole state space until one is
#'   coalescent, and its state is carried through the others. Stein and Meng's restart protocol,
#'   as in [rdirmult_perfect()], is the same thing.
#' * `"fill"` is the algorithm of Fill, Machida, Murdoch and Rosenthal. It runs the time reversal
#'   from `start`, imputes the randomness of each step, and accepts the oldest state if that
#'   randomness makes all paths coalesce. The output is independent of the number of steps, so
#'   `max_steps` causes no bias; compare [impatience_bound()].
#'
#' Randomness is replayed from streams, so memory does not grow with the number of steps, but for a
#' logarithmic number of states under `"fill"`.
#'
#' @inheritParams rdirmult_perfect
#' @param chain A chain from [finite_chain()], [monotone_chain()], [bounding_chain()] or
#'   [composite_chain()].
#' @param method String: `"cftp"`, `"read_once"` or `"fill"`.
#' @param ... Not used. The arguments after it must be named.
#' @param block_size Whole number: the updates in a block, or for `"fill"` the first length tried.
#'   `NULL` means 1, except that `"read_once"` and composite chains get it from a trial run, as in
#'   [tune_block_size()].
#' @param algorithm String, for `"fill"`. After a rejection, `"afresh"` (Algorithm 2.1) starts again
#'   with new randomness, and `"extend"` (Algorithm 3.1) takes the same path further into the past.
#' @param doubling Flag, for `"afresh"`: double the length after each rejection? Use `FALSE`, with a
#'   generous `block_size`, for cross-monotone kernels, whose acceptance does not tend to 1.
#' @param start A state, for `"fill"`: where the reversed path starts. It must have positive
#'   probability. `NULL` means the bottom of a monotone chain, the `start` of a bounding chain, or
#'   the most probable state of a finite one. Under the inverse-CDF rule it must be at least a
#'   millionth as probable as that.
#' @param tour Whole number: follow each draw by ordinary steps, to this many states in all. Each of
#'   them has the stationary law, but only the tours are independent.
#' @param max_steps Whole number or `Inf`: the most steps for one draw. Under `"fill"`, the draws
#'   that finish within it are returned, with a warning if some did not. Otherwise passing it is an
#'   error. `NULL` allows some 15 seconds of work, or 1.5 million calls of a chain written in R.
#' @return A [perfect_draws] object of class `chain_draws`. `$states` holds the draws: state numbers
#'   for a finite chain, and otherwise a list. `as.matrix()` has a row for each, if they are vectors
#'   of one length. With `tour` above 1, `$tours` is a matrix (of list type, for chains written in
#'   R) with a row for each tour.
#' @references Fill, J. A., Machida, M., Murdoch, D. J. and Rosenthal, J. S. (2000). Extension of
#'   Fill's perfect rejection sampling algorithm to general chains. *Random Structures and
#'   Algorithms* 17, 290-316.
#'
#'   Wilson, D. B. (2000). How to couple from the past using a read-once source of randomness.
#'   *Random Structures and Algorithms* 16, 85-113.
#' @seealso `vignette("chains")`, [check_chain()].
#' @examples
#' walk <- finite_chain(
#'   rbind(c(0.5, 0.5, 0), c(0.5, 0, 0.5), c(0, 0.5, 0.5))
#' )
#' set.seed(1)
#' rchain_perfect(1000, walk)
#' rchain_perfect(3, walk, method = "fill", tour = 6)$tours
#' @export
rchain_perfect <- function(n, chain, method = c("cftp", "read_once", "fill"), ...,
                           block_size = NULL, algorithm = c("afresh", "extend"), doubling = TRUE,
                           start = NULL, tour = 1, max_steps = NULL,
                           control = perfect_control()) {
  n <- check_draw_count(n)
  check_no_dots(...)
  check_is_chain(chain)
  method <- check_choice(method, "method", c("cftp", "read_once", "fill"))
  algorithm <- check_choice(algorithm, "algorithm", c("afresh", "extend"))
  tour <- check_whole(tour, "tour", max = 1e8)
  is_fill <- method == "fill"
  if (!check_flag(doubling, "doubling") && algorithm == "extend") {
    abort_input("`algorithm = \"extend\"` always doubles. Leave out `doubling`.")
  }
  if (!is_fill && (algorithm != "afresh" || !doubling || !is.null(start))) {
    abort_input("`algorithm`, `doubling` and `start` apply only to `method = \"fill\"`.")
  }
  task <- c(step_limit(max_steps, work_limits$pilot_run), list(
    task = c(cftp = "doubling", read_once = "restart", fill = paste0("fill_", algorithm))[[method]],
    block_size = chain_block_size(chain, method, block_size), growth = 1 + doubling,
    pass_limited = is_fill && !is.null(max_steps)
  ))
  run <- begin_run(control)
  fill <- list(start = start, algorithm = algorithm, run = run)
  sampler <- chain_sampler(chain, tour, if (is_fill) fill)
  draw_exactly(n, sampler, run, task, function(raw) {
    new_chain_draws(raw, chain, method, algorithm)
  })
}

check_is_chain <- function(chain) {
  makers <- "finite_chain(), monotone_chain(), bounding_chain() or composite_chain()"
  check_class(chain, "chain", "perfect_chain", makers)
}

# `NULL` asks for a pilot.
chain_block_size <- function(chain, method, block_size) {
  is_tuned <- method == "read_once" || inherits(chain, "composite_chain")
  if (is.null(block_size) && !is_tuned) 1 else check_block_size(block_size)
}

# `fill` is given for Fill's algorithm only: its `start`, its `algorithm` and the `run`.
chain_sampler <- function(chain, tour = 1, fill = NULL) {
  if (inherits(chain, "finite_chain")) {
    finite_sampler(chain, tour, fill)
  } else {
    user_sampler(chain, tour, fill)
  }
}

new_chain_draws <- function(raw, chain, method, algorithm) {
  raw$states <- raw$tours[, 1]
  if (ncol(raw$tours) == 1) raw$tours <- NULL
  description <- switch(method,
    cftp = "coupling from the past",
    read_once = "read-once coupling from the past",
    fill = paste("Fill's algorithm", c(afresh = "2.1", extend = "3.1")[[algorithm]])
  )
  model <- list(title = chain$title, chain = chain)
  new_draws(raw, "chain_draws", model, description, block_size = raw$block_size)
}

#' @export
print.perfect_chain <- function(x, ...) {
  print_wrapped(paste0("For rchain_perfect(): ", x$title, if (!is.null(x$rule)) {
    paste0(", under the rule \"", x$rule, "\"")
  }, "."))
  invisible(x)
}
