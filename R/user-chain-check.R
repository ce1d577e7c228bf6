#' Look for mistakes in a chain
#'
#' Tries the functions of a chain on random inputs, and reports the first broken promise with its
#' counter-example. Passing is evidence, not proof. Nothing here checks that the chain has the
#' stationary law you intend, or that `reverse` takes its steps with the right probabilities.
#'
#' * **monotonicity**: `update` keeps ordered states in order, between `bottom` and `top`.
#' * **containment**: paths stay inside the bounds, and are at the reported state once the bounds or
#'   the detection process say that they have met.
#' * **imputation**: `impute` reproduces forward and reversed steps, and its results are uniform on
#'   average (by a Kolmogorov-Smirnov test at level 1e-6).
#' * **upward**: `upward` stays above the path.
#' * **domination**: on average `upward` goes at least as high as `update`, if that is given too (by
#'   a sign test at level 1e-6).
#'
#' @param chain A [monotone_chain()], [bounding_chain()] or [composite_chain()].
#' @param trials Whole number: how many steps to try for each property.
#' @param states List of states to try, besides those that the chain reaches from its ends or its
#'   `start`. Optional.
#' @param x A `chain_check`.
#' @param ... Not used.
#' @return A list of class `chain_check`, with the flag `$ok` and the properties `$checked`. After a
#'   failure it has the name of the `$problem`, a `$message`, and the inputs in `$counterexample`.
#' @examples
#' # A walk that reflects at its ends is not monotone
#' step <- function(x, u) {
#'   if (x == 0) 1 else if (x == 3) 2 else x + sign(u - 0.5)
#' }
#' set.seed(1)
#' check_chain(monotone_chain(step, bottom = 0, top = 3))
#' @export
check_chain <- function(chain, trials = 1000, states = list()) {
  makers <- "monotone_chain(), bounding_chain() or composite_chain()"
  check_class(chain, "chain", c("monotone_chain", "bounding_chain", "composite_chain"), makers)
  trials <- check_whole(trials, "trials", max = 1e6)
  if (!is.list(states) && !is.atomic(states)) {
    abort_input("`states` must be a list of states, not ", describe(states), ".")
  }
  if (inherits(chain, "composite_chain")) {
    states <- c(as.list(states), known_states(chain$phi), known_states(chain$psi))
    first <- check_chain(chain$phi, trials, states)
    return(if (first$ok) check_chain(chain$psi, trials, states) else first)
  }
  states <- c(as.list(states), known_states(chain))
  if (length(states) == 0) {
    abort_input("There is no state to begin from. Give the chain a `start`, or give `states`.")
  }
  watch <- new.env()
  rules <- chain_rules(chain, watch)
  checks <- checks_for(chain)
  call_user(run_checks(checks, rules, unname(states), trials, chain), describe_call(watch))
}

# The checks that the chain's functions allow.
checks_for <- function(chain) {
  given <- names(chain$functions)
  checks <- list(
    monotonicity = if (inherits(chain, "monotone_chain") && "update" %in% given) find_disorder,
    containment = if ("update" %in% given) find_escape,
    imputation = if (all(c("update", "impute") %in% given)) find_bad_imputation,
    upward = if (all(c("reverse", "upward") %in% given)) find_bad_upward,
    domination = if (all(c("update", "upward") %in% given)) find_weak_upward
  )
  Filter(Negate(is.null), checks)
}

known_states <- function(chain) {
  if (inherits(chain, "monotone_chain")) chain$whole else Filter(Negate(is.null), chain["start"])
}

run_checks <- function(checks, rules, states, trials, chain) {
  step <- if (is.null(rules$update)) rules$reverse else rules$update
  check_function(step, "update")
  pool <- reachable_states(step, states, rules$uniforms, trials)
  source <- list(
    trials = trials, ends = chain$whole, u = function() stats::runif(rules$uniforms),
    state = function() pool[[sample.int(length(pool), 1)]]
  )
  report <- list(ok = TRUE, checked = character(), format_version = format_version)
  for (name in names(checks)) {
    report$checked <- c(report$checked, name)
    failure <- checks[[name]](rules, source)
    if (!is.null(failure)) {
      report[c("ok", "problem", "message", "counterexample")] <-
        list(FALSE, name, failure$message, failure[names(failure) != "message"])
      break
    }
  }
  structure(report, class = "chain_check")
}

# Walks of up to 50 steps from each state, without repeats.
reachable_states <- function(step, states, uniforms, trials) {
  pool <- vector("list", trials)
  for (i in seq_len(trials)) {
    from <- if (i %% 50 == 1) states[[i %/% 50 %% length(states) + 1]] else pool[[i - 1]]
    u <- stats::runif(uniforms)
    check_generator <- generator_guard()
    pool[[i]] <- step(from, u)
    check_generator()
  }
  unique(c(states, pool))
}

# Each of these returns `NULL`, or a `message` and the inputs that it is about. `source` has the
# number of `trials`, a monotone chain's `ends`, and functions that give a random `u()` and
# `state()`.
find_disorder <- function(rules, source) {
  for (trial in seq_len(source$trials)) {
    x <- source$state()
    if (!all(rules$leq(source$ends[[1]], x), rules$leq(x, source$ends[[2]]))) {
      return(list(message = "This state is not between `bottom` and `top`.", state = x))
    }
    u <- source$u()
    pairs <- list(list(x, source$state()), list(source$ends[[1]], x), list(x, source$ends[[2]]))
    for (pair in Filter(function(pair) rules$leq(pair[[1]], pair[[2]]), pairs)) {
      after <- lapply(pair, rules$update, u)
      if (!rules$leq(after[[1]], after[[2]])) {
        return(list(
          message = "`update` took two ordered states out of order.", lower = pair[[1]],
          upper = pair[[2]], u = u, next_lower = after[[1]], next_upper = after[[2]]
        ))
      }
    }
  }
}

find_escape <- function(rules, source) {
  only <- TRUE
  for (trial in seq_len(source$trials)) {
    if (!is.null(only) || (!is.null(rules$contains) && trial %% 50 == 0)) {
      set <- rules$whole
      paths <- replicate(4, source$state(), simplify = FALSE)
    }
    u <- source$u()
    next_set <- rules$bound(set, u)
    next_paths <- lapply(paths, rules$update, u)
    only <- rules$singleton(next_set)
    lost <- which(!vapply(next_paths, may_hold, NA, next_set, rules))[1]
    if (!is.na(lost)) {
      return(list(
        message = "A path is outside the bounds, or apart from paths that are said to have met.",
        state = paths[[lost]], set = set, u = u, next_state = next_paths[[lost]],
        next_set = next_set
      ))
    }
    set <- next_set
    paths <- next_paths
  }
}

# `set` is in the chain's own description.
may_hold <- function(state, set, rules) {
  only <- rules$singleton(set)
  if (!is.null(only)) {
    return(same_state(only, state))
  }
  is.null(rules$contains) || rules$contains(set, state)
}

find_bad_imputation <- function(rules, source) {
  shown <- seq_len(min(rules$uniforms, 20))
  imputed <- matrix(0, source$trials, length(shown))
  for (trial in seq_len(source$trials)) {
    x <- source$state()
    steps <- list(
      if (!is.null(rules$reverse)) list(from = rules$reverse(x, source$u()), to = x),
      list(from = x, to = rules$update(x, source$u()))
    )
    for (step in Filter(Negate(is.null), steps)) {
      u <- rules$impute(step$from, step$to, source$u())
      is_input <- is.numeric(u) && length(u) == rules$uniforms
      if (!is_input || !close_state(rules$update(step$from, u), step$to)) {
        message <- "`update` does not repeat this step with the input from `impute`."
        return(list(message = message, from = step$from, to = step$to, imputed = u))
      }
    }
    imputed[trial, ] <- u[shown]
  }
  p <- apply(imputed, 2, function(u) suppressWarnings(stats::ks.test(u, "punif")$p.value))
  if (min(p) < 1e-6 / length(p)) {
    list(
      message = "Over random steps, an element of what `impute` returns is not uniform.",
      element = which.min(p), quartiles = stats::quantile(imputed[, which.min(p)], names = FALSE)
    )
  }
}

find_bad_upward <- function(rules, source) {
  for (trial in seq_len(source$trials)) {
    to <- source$state()
    from <- rules$reverse(to, source$u())
    upper <- state_above(from, rules, source)
    u <- source$u()
    next_upper <- rules$upward(from, to, upper, u)
    if (!rules$leq(to, next_upper)) {
      return(list(
        message = "`upward` fell below the path.", from = from, to = to, upper = upper, u = u,
        next_upper = next_upper
      ))
    }
  }
}

# Compares how often `upward` and `update` reach a state that `update` reached on another try.
find_weak_upward <- function(rules, source) {
  reached <- replicate(source$trials, {
    from <- source$state()
    upper <- state_above(from, rules, source)
    bar <- rules$update(upper, source$u())
    next_upper <- rules$upward(from, rules$update(from, source$u()), upper, source$u())
    c(upward = rules$leq(bar, next_upper), update = rules$leq(bar, rules$update(upper, source$u())))
  })
  alone <- rowSums(reached[, reached[1, ] != reached[2, ], drop = FALSE])
  if (stats::pbinom(alone[["upward"]], sum(alone), 0.5) < 1e-6) {
    list(
      message = "Over random steps, `upward` reaches a given height less often than `update`.",
      upward = mean(reached["upward", ]), update = mean(reached["update", ])
    )
  }
}

state_above <- function(state, rules, source) {
  other <- source$state()
  if (rules$leq(state, other)) other else source$ends[[2]]
}

#' @rdname check_chain
#' @export
print.chain_check <- function(x, ...) {
  if (x$ok) {
    print_wrapped(paste0("No counter-example found to: ", toString(x$checked), "."))
  } else {
    print_wrapped(paste0("Broken ", x$problem, ". ", x$message))
    writeLines(
      paste0("  ", names(x$counterexample), ": ", vapply(x$counterexample, describe_state, ""))
    )
  }
  invisible(x)
}
