# Generics of other models that mean nothing here. Each says what to use instead.

#' @importFrom stats logLik
#' @export
logLik.perfect_draws <- function(object, ...) {
  abort_input(
    "These are draws from a distribution, so there is no maximised likelihood, AIC or BIC. ",
    "Compare fits by `loo::loo()` or by their `$log_evidence`."
  )
}

#' @importFrom stats drop1
#' @export
drop1.perfect_draws <- function(object, scope, ...) anova.perfect_draws(object)

#' @export
anova.perfect_draws <- function(object, ...) {
  abort_input(
    "To test each term of a `betabinom_fit()` given the others, use `anova()`. To test the groups ",
    "of a `dirmult_fit()`, use `compare_groups()`."
  )
}
