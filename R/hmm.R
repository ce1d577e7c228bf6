#' Exact posterior draws for a two-state hidden Markov model
#'
#' A hidden chain on two states starts in equilibrium, and each observation has a known density
#' under each state. The chances of staying, `q11` and `q22`, are unknown, with Berthelsen, Breyer
#' and Roberts's prior, proportional to `(1 - q11) + (1 - q22)`.
#'
#' `update = "site"` is the paper's sampler, which updates one hidden state at a time. Its bounds
#' stall unless the two densities are well apart. `update = "path"` is this package's: it draws the
#' whole path by forward filtering and backward sampling, and bounds the chain by the exact sets of
#' [rmixweights_perfect()]. Its cost grows with the square of the length, which is limited to
#' 20,000. The site update takes up to a million observations.
#'
#' @inheritParams rmixweights_perfect
#' @param likelihood Numeric matrix or data frame with two columns: the density of each observation,
#'   in time order, under each state. For a missing observation give two equal values.
#' @param update String: `"path"` or `"site"`.
#' @param states Flag: return the hidden paths too?
#' @return A [perfect_draws] object of class `hmm_draws`, with `$transition`, a matrix with columns
#'   `q11` and `q22`, and `$block_size`. If asked for, `$states` is a matrix of 1s and 2s with a row
#'   for each draw and a column for each observation.
#' @inherit rmixweights_perfect references seealso
#' @examples
#' eruptions <- faithful$eruptions
#' likelihood <- cbind(
#'   dnorm(eruptions, 2, 0.25), dnorm(eruptions, 4.3, 0.45)
#' )
#' set.seed(1)
#' fit <- rhmm_perfect(200, likelihood, states = TRUE)
#' fit
#' head(colMeans(fit$states == 2))
#' @export
rhmm_perfect <- function(n, likelihood, log = FALSE, block_size = NULL, update = c("path", "site"),
                         states = FALSE, control = perfect_control(), max_steps = NULL) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  update <- check_choice(update, "update", c("path", "site"))
  if (length(dim(likelihood)) == 2 && ncol(likelihood) != 2) {
    abort_input(
      "`likelihood` has ", ncol(likelihood), " columns. It needs one for each of two states."
    )
  }
  longest <- if (update == "path") 2e4 else 1e6
  remedy <- if (NROW(likelihood) <= 1e6) "Use `update = \"site\"`, if the states are well apart."
  model <- list(
    title = "the posterior of a two-state hidden Markov model",
    likelihood = scaled_likelihood(likelihood, log, c(longest, 2, 2 * longest), remedy)$values
  )
  sampler <- hmm_sampler(model$likelihood, update, check_flag(states, "states"))
  task <- block_task("restart", block_size, max_steps)
  draw_exactly(n, sampler, run, task, function(raw) {
    method <- paste0("read-once blocks (", update, " update)")
    new_draws(raw, "hmm_draws", model, method, block_size = raw$block_size)
  })
}

hmm_sampler <- function(likelihood, update, states) {
  size <- nrow(likelihood)
  spec <- list(
    likelihood = t(likelihood), observations = size, update = update, states = states,
    parameters = c("q11", "q22"), sites = rownames(likelihood),
    capacity = 1000 + 8 * size # there are about twice as many basins as observations
  )
  new_sampler(call_hmm, spec, c("transition", if (states) "states"), 16 + 4 * size * states,
    advice = if (update == "site") {
      "The site update stalls when the states' densities overlap. Use `update = \"path\"`."
    } else {
      "Leave out `block_size` if you set it. Otherwise the data say too little about the states."
    }
  )
}

call_hmm <- function(spec, settings) .Call(ffi_hmm, spec, settings)

#' @export
quantities.hmm_draws <- function(x) list(q11 = x$transition[, 1], q22 = x$transition[, 2])
