#' Markov chains from R functions
#'
#' Chains on any state space, for [rchain_perfect()]. A state is any R object but `NULL` or `NaN`.
#' Try a new chain with [check_chain()] first: a mistake in these functions gives biased draws, not
#' an error.
#'
#' Every function gets its randomness as `u`, a vector of `uniforms` independent uniforms, and must
#' use no other, because steps are replayed. Turn `u` into other variates with quantile functions.
#'
#' * `monotone_chain()`: `update` keeps states in order, so the paths from `bottom` and `top` bound
#'   all others.
#' * `bounding_chain()`: `bound` moves a description of a set of states, such that if `x` is in
#'   `set` then `update(x, u)` is in `bound(set, u)`. Or give a `detection` process instead.
#' * `detection_process()`: anything computed from the `u` alone that can show that all paths have
#'   met (Fill et al., 2000, section 5.1).
#' * `composite_chain()`: Stein and Meng's construction. A block is one update of `psi` and then
#'   `block_size - 1` of `phi`, and is coalescent if a closing update of `psi` leaves one state.
#'   This suits a `phi` that shrinks the set quickly but never to a point, and a `psi` that can
#'   finish the job. Choose the block size with [tune_block_size()].
#'
#' @section Fill's algorithm:
#' It needs `reverse`, and either `impute` or `upward`. For a reversible chain `reverse` is
#' `update`.
#'
#' `upward` gives Algorithm 7.2, which needs a stochastically monotone kernel but no monotone rule,
#' and no `update`. Averaged over the step from `from` to `to`, it must move `upper` by the chain's
#' own kernel; or, in the cross-monotone form, by any kernel that dominates it.
#'
#' @param update Function `(state, u)`: the next state. For a detection process, its next value.
#' @param bottom,top The least and the greatest state.
#' @param uniforms Whole number: the length of `u`.
#' @param leq Function `(x, y)`: whether `x` is below or equal to `y`. Used by [check_chain()] only.
#' @param reverse Function `(state, u)`: a step of the time reversal. Optional.
#' @param impute Function `(from, to, u)`: uses `u` to draw the input of `update` from its law given
#'   that it took `from` to `to`. Optional.
#' @param upward Function `(from, to, upper, u)`: given that a chain moved from `from` to `to`, the
#'   next state, at or above `to`, of a chain at `upper`. Optional.
#' @param detection A `detection_process()`, used in place of the bounds. Optional.
#' @param bound Function `(set, u)`: the next set.
#' @param whole The set of all states, in your own description.
#' @param singleton Function `(set)`: its state if it has just one, and otherwise `NULL`.
#' @param contains Function `(set, state)`: whether the set holds the state. Optional; used by
#'   [check_chain()] only.
#' @param start For `bounding_chain()`, a state of positive probability, which Fill's algorithm, a
#'   detection process and [check_chain()] need. For `detection_process()`, its first value.
#' @param detected Function of the process's value: whether all paths must have met.
#' @param phi,psi Two chains with the same stationary law, both monotone or both bounding, that
#'   describe their sets alike. The whole space and `singleton` are those of `psi`.
#' @return An object of class `perfect_chain`, or a `detection_process`.
#' @inherit rchain_perfect references
#' @seealso `vignette("chains")` has worked examples.
#' @examples
#' # A walk on 0, ..., 5 that steps up with probability 0.4
#' step <- function(x, u) if (u < 0.4) min(x + 1, 5) else max(x - 1, 0)
#' impute <- function(from, to, u) {
#'   if (to > from || to == 5) 0.4 * u else 0.4 + 0.6 * u
#' }
#' walk <- monotone_chain(
#'   step, bottom = 0, top = 5, reverse = step, impute = impute
#' )
#' set.seed(1)
#' check_chain(walk)
#' rchain_perfect(100, walk, method = "fill")
#'
#' # The same walk, with its sets described by their ends
#' bounded <- bounding_chain(step,
#'   bound = function(set, u) c(step(set[1], u), step(set[2], u)),
#'   whole = c(0, 5),
#'   singleton = function(set) if (set[1] == set[2]) set[1]
#' )
#' rchain_perfect(100, bounded, method = "read_once")
#' @export
monotone_chain <- function(update, bottom, top, uniforms = 1, leq = function(x, y) all(x <= y),
                           reverse = NULL, impute = NULL, upward = NULL, detection = NULL) {
  if (missing(bottom) || missing(top) || is.null(bottom) || is.null(top)) {
    abort_input("A monotone chain needs its `bottom` and `top` states, and neither can be NULL.")
  }
  if (missing(update)) {
    update <- NULL
  }
  check_function(update, "update", optional = !is.null(upward))
  functions <- list(update = update, leq = leq, reverse = reverse, impute = impute, upward = upward)
  new_user_chain(
    "monotone", functions, uniforms, detection, start = bottom, whole = list(bottom, top)
  )
}

#' @rdname monotone_chain
#' @export
bounding_chain <- function(update, bound = NULL, whole = NULL, singleton = NULL, uniforms = 1,
                           start = NULL, contains = NULL, reverse = NULL, impute = NULL,
                           detection = NULL) {
  check_function(if (!missing(update)) update, "update")
  if (is.null(detection)) {
    check_function(bound, "bound")
    check_function(singleton, "singleton")
  } else if (is.null(start)) {
    abort_input("With a `detection` process, give `start`: any one state of the chain.")
  }
  functions <- list(
    update = update, bound = bound, singleton = singleton, contains = contains, reverse = reverse,
    impute = impute
  )
  new_user_chain("bounding", functions, uniforms, detection, start = start, whole = whole)
}

#' @rdname monotone_chain
#' @export
detection_process <- function(start, update, detected) {
  if (missing(start) || missing(update) || missing(detected)) {
    abort_input("A detection process needs `start`, `update` and `detected`.")
  }
  functions <- list(
    detection_update = check_function(update, "update"),
    detected = check_function(detected, "detected")
  )
  structure(list(start = start, functions = functions), class = "detection_process")
}

#' @rdname monotone_chain
#' @export
composite_chain <- function(phi, psi) {
  makers <- "monotone_chain() or bounding_chain()"
  check_class(phi, "phi", c("monotone_chain", "bounding_chain"), makers)
  check_class(psi, "psi", class(phi)[1], paste("the same function as `phi`:", makers))
  for (part in list(phi, psi)) {
    if (!is.null(part$detection) || is.null(part$functions$update)) {
      abort_input("`phi` and `psi` each need an `update` and bounds, not a `detection` process.")
    }
  }
  structure(
    list(title = "a composite chain", phi = phi, psi = psi),
    class = c("composite_chain", "perfect_chain")
  )
}

# `functions` are the user's, `NULL` where not given. `whole` is the set of all states.
new_user_chain <- function(kind, functions, uniforms, detection, start, whole) {
  functions <- Filter(Negate(is.null), functions)
  for (name in names(functions)) {
    check_function(functions[[name]], name)
  }
  if (!is.null(detection)) {
    functions <- c(functions, check_class(detection, "detection", "detection_process")$functions)
  }
  structure(
    list(
      title = paste("a", kind, "chain"), functions = functions, start = start, whole = whole,
      uniforms = check_whole(uniforms, "uniforms", max = 1e7), detection = detection
    ),
    class = c(paste0(kind, "_chain"), "perfect_chain")
  )
}

user_sampler <- function(chain, tour, fill) {
  is_composite <- inherits(chain, "composite_chain")
  if (!is.null(fill)) {
    check_fill_ready(chain, fill)
  }
  if (!is_composite && is.null(chain$functions$update) && (is.null(fill) || tour > 1)) {
    abort_input("This chain has no `update`, so it takes only `method = \"fill\"`, with no `tour`.")
  }
  parts <- if (is_composite) chain[c("phi", "psi")] else list(chain)
  check_memory(16 * tour * parts[[length(parts)]]$uniforms, "Shorten the tour.")
  new_sampler(call_user_chain, list(chain = chain, tour = tour, fill = fill), "tours", 64 * tour,
    advice = "Its bounds may never meet; try `check_chain()`, or a larger `block_size`.",
    can_part = TRUE, pilot_runs = c(20, 50),
    user_objects = list(chain, fill$start)
  )
}

check_fill_ready <- function(chain, fill) {
  given <- names(chain$functions)
  if (!"reverse" %in% given || !any(c("impute", "upward") %in% given)) {
    abort_input(
      "Fill's algorithm needs a monotone or bounding chain with `reverse`, and with `impute` or ",
      "`upward`. See `?monotone_chain`, or use `method = \"cftp\"`."
    )
  }
  if (is.null(fill$start) && is.null(chain$start)) {
    abort_input("Fill's algorithm needs `start`: any state of positive probability.")
  }
  if ("upward" %in% given && (fill$algorithm == "extend" || !is.null(fill$start))) {
    abort_input(
      "With `upward` kernels the path starts at `bottom` and cannot be extended. Leave out ",
      "`start` and `algorithm`."
    )
  }
  if (all(c("upward", "detected") %in% given)) {
    abort_input(
      "`upward` kernels impute no `u` for a `detection` process to read. Leave out one of them."
    )
  }
}
