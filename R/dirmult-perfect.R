#' Exact Dirichlet-multinomial posterior draws by bounding chains
#'
#' Each row of `y` is multinomial with its own probabilities, and those are Dirichlet(`alpha`).
#' This function draws `alpha` from its posterior, exactly and independently, by Stein and Meng's
#' composite bounding chain. [rdirmult_direct()] draws from the same posterior much faster, and
#' [dirmult_fit()] is the place to start an analysis.
#'
#' A block is one vector update followed by `block_size - 1` others, of one of two kinds.
#'
#' * `"joint"` is this package's monotone coupling of the standard Gibbs sampler. It needs a gamma
#'   prior and the restart protocol, and is by far the faster.
#' * `"componentwise"` is the paper's, which draws one alpha at a time. It is the default when the
#'   prior is not a gamma or the protocol is `"doubling"`.
#'
#' Under `"restart"`, which is Wilson's read-once method, every block starts from the whole state
#' space. Blocks are run, going back in time, until one brings all starting points to one state, and
#' that state is carried through the others. `"doubling"` is Propp and Wilson's scheme over 1, 2, 4,
#' ... blocks, with the bounds carried on; with `block_size = 1` it is the paper's vector algorithm.
#' `vignette("method")` explains all of these.
#'
#' @section When another sampler makes the draws:
#' The chains are slow when the concentration is much larger than the number of categories, and
#' they cannot take every prior. If you leave `block_size`, `update`, `protocol` and `max_steps`
#' alone, and the prior does not suit or a pilot (a short trial run) finds that a draw would take
#' more than about 20 milliseconds, the call hands over: the draws come from [rdirmult_direct()]
#' instead, and are just as exact. A message says so, and `$block_size` is then `NA`. The choice
#' depends on the model and the seed, never on `n` or a clock.
#'
#' Name any of those settings and you get the chains, with a message if they will take more than 30
#' seconds, or a `perfectsampling_limit_error` if coalescence is out of reach.
#'
#' @param n Whole number: how many draws.
#' @param y Counts, with one row a sample and one column a category: a matrix, table, data frame, a
#'   file's path, or another form that [count_table()] reads.
#' @param prior A [dirmult_prior()] or [dirmult_weak_prior()]. The default is the paper's: see
#'   `vignette("priors")`.
#' @param block_size Whole number: the updates in a block. `NULL` or `NA` chooses it from a short
#'   pilot, as [tune_block_size()] does.
#' @param update String: `"joint"` or `"componentwise"`.
#' @param protocol String: `"restart"` or `"doubling"`.
#' @param control A [perfect_control()].
#' @param max_steps Whole number or `Inf`: if one draw needs more updates than this, the whole call
#'   ends with an error. `NULL` allows each draw some 30 seconds of work, or 500 times that of a
#'   pilot run if that is more.
#' @return A [dirmult_draws] object, with `$alpha`, `$proportions`, `$concentration`,
#'   `$overdispersion` and `$block_size`.
#' @references Stein, N. M. and Meng, X.-L. (2013). Practical perfect sampling using composite
#'   bounding chains: the Dirichlet-multinomial model. *Biometrika* 100, 817-830.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_perfect(1000, occupationalStatus)
#' fit
#' quantile(fit$concentration, c(0.025, 0.975))
#'
#' # The paper's own algorithm, on its first data set
#' rdirmult_perfect(
#'   100, rbind(c(5, 10), c(6, 9)), block_size = 10, protocol = "doubling"
#' )
#' @export
rdirmult_perfect <- function(n, y, prior = dirmult_prior(), block_size = NULL,
                             update = c("joint", "componentwise"),
                             protocol = c("restart", "doubling"), control = perfect_control(),
                             max_steps = NULL) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  is_free <- is_unset(block_size) && is.null(max_steps) && length(update) > 1 &&
    length(protocol) > 1
  protocol <- check_choice(protocol, "protocol", c("restart", "doubling"))
  update <- check_choice(update, "update", c("joint", "componentwise"),
    default = if (protocol == "doubling") "componentwise"
  )
  if (protocol == "doubling" && update == "joint") {
    abort_input(
      "The doubling protocol replays each update from ever tighter bounds, so it needs fixed ",
      "random maps, and the joint update's couplings depend on the bounds. Use ",
      "`update = \"componentwise\"` or `protocol = \"restart\"`."
    )
  }
  model <- dirmult_model(y, prior)
  task <- block_task(protocol, block_size, max_steps)
  chain <- sampler_or_refusal(dirmult_chain_sampler(model, update, run))
  build <- function(raw) {
    method <- paste0("bounding chains (", chain$spec$update, " update, ", protocol, ")")
    new_dirmult_draws(raw, model, method, list(block_size = raw$block_size))
  }
  direct <- function() {
    draw <- function() draw_directly(n, model, run, list(block_size = NA_real_))
    list(name = "`rdirmult_direct()`", draw = draw)
  }
  draw_or_hand_over(n, chain, run, task, build, if (is_free) direct)
}
