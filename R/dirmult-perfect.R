#' Exact Dirichlet-multinomial posterior draws by bounding chains
#'
#' Each row of `y` is multinomial with its own probabilities, and those are Dirichlet(`alpha`).
#' This function draws `alpha` from its posterior, exactly and independently, by Stein and Meng's
#' composite bounding chain. For a gamma prior, [rdirmult_direct()] draws from the same posterior
#' much faster.
#'
#' A block is one vector update followed by `block_size - 1` others, of one of two kinds.
#'
#' * `"joint"` is this package's monotone coupling of the standard Gibbs sampler. It needs a gamma
#'   prior and the restart protocol, and is by far the faster.
#' * `"componentwise"` is the paper's, equations (10) and (11). It is the default when the prior has
#'   a `log_density` or the protocol is `"doubling"`.
#'
#' Under `"restart"`, every block starts from the whole state space; blocks are run, going back in
#' time, until one is coalescent, and its state is carried through the others. `"doubling"` is Propp
#' and Wilson's scheme over 1, 2, 4, ... blocks, with the bounds carried on; with `block_size = 1`
#' it is the paper's vector algorithm. `vignette("method")` explains all of these.
#'
#' The chains are slow when the concentration is much larger than the number of categories. A
#' message gives the expected time if it is above 30 seconds, and if coalescence is out of reach the
#' call ends with a `perfectsampling_limit_error`.
#'
#' @param n Whole number: how many draws.
#' @param y Counts, with one row a sample and one column a category: a matrix, table, data frame or
#'   another form listed in [counts].
#' @param prior A [dirmult_prior()].
#' @param block_size Whole number: the updates in a block. `NULL` chooses it from a short pilot, as
#'   [tune_block_size()] does.
#' @param update String: `"joint"` or `"componentwise"`.
#' @param protocol String: `"restart"` or `"doubling"`.
#' @param control A [perfect_control()].
#' @param max_steps Whole number or `Inf`: if one draw needs more updates than this, the whole call
#'   ends with an error. `NULL` allows each draw some 30 seconds of work, or 500 times that of a
#'   pilot run if that is more.
#' @return A [dirmult_draws] object, with `$alpha`, `$proportions`, `$concentration` and
#'   `$block_size`.
#' @references Stein, N. M. and Meng, X.-L. (2013). Practical perfect sampling using composite
#'   bounding chains: the Dirichlet-multinomial model. *Biometrika* 100, 817-830.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_perfect(1000, occupationalStatus)
#' fit
#' quantile(fit$concentration, c(0.025, 0.975))
#'
#' # The paper's own algorithm, on its first data set
#' rdirmult_perfect(100, rbind(c(5, 10), c(6, 9)), block_size = 10, protocol = "doubling")
#' @export
rdirmult_perfect <- function(n, y, prior = dirmult_prior(), block_size = NULL,
                             update = c("joint", "componentwise"),
                             protocol = c("restart", "doubling"), control = perfect_control(),
                             max_steps = NULL) {
  n <- check_whole(n, "n", min = 0)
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
  sampler <- dirmult_chain_sampler(model, update)
  task <- block_task(protocol, block_size, max_steps)
  method <- paste0("bounding chains (", sampler$spec$update, " update, ", protocol, ")")
  draw_exactly(n, sampler, control, task, function(raw) {
    new_draws(raw, "dirmult_draws", model, method, block_size = raw$block_size)
  })
}
