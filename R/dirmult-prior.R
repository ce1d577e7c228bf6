#' Priors for the Dirichlet-multinomial model
#'
#' The proportions are Dirichlet(`delta`) and, independently, the concentration is
#' Gamma(`shape`, `rate`). The default is Stein and Meng's: each alpha is Exp(1).
#'
#' That default says that the concentration is close to the number of categories, and it pulls
#' larger values down hard. `dirmult_prior(shape = 1, rate = 0.001)` is much weaker.
#' [summary.perfect_draws()] reports a conflict between the prior and the data.
#'
#' @param delta Numeric vector: one positive value for all categories, or one for each. Names are
#'   matched to the columns of the counts, in any order. Between 1e-8 and 1e6.
#' @param shape Number between 1e-8 and 1e12, or `NULL` for `sum(delta)`.
#' @param rate Number between 1e-15 and 1e15.
#' @param log_density Function, or `NULL`. It takes a vector of concentrations and returns their log
#'   prior densities, up to a constant. It replaces the gamma.
#' @param x A `dirmult_prior`.
#' @param ... Not used.
#'
#' @section Which sampler takes which prior:
#' [rdirmult_direct()] takes every gamma prior, and [reweight()] any prior at all.
#'
#' The bounding chains of [rdirmult_perfect()] need monotone updates. With `N` non-empty rows of
#' totals \eqn{n_i} and \eqn{D} = `sum(delta)`, they have them when
#' \deqn{g(\omega) = \pi_0(\omega) \omega^{1 - D} \prod_i \Gamma(\omega) / \Gamma(\omega + n_i)}
#' is log-convex, where \eqn{\pi_0} is the prior density of the concentration. Stein and Meng's
#' Property 1 implies this. A gamma prior qualifies when `shape <= sum(delta) + N`.
#'
#' A `log_density` is interpolated to 1e-11 between 1e-100 and 1e100, and checked there for a
#' finite integral and for log-convexity of `g`. It must be finite throughout, so compute it on the
#' log scale, and beyond that range it must be negligible or a power law. Half-Cauchy and Lomax
#' priors usually pass; bounded priors and those with lighter tails than an exponential never do.
#' The function is tried at points about 1% apart between 1e-4 and 1e8, and more sparsely outside,
#' so a narrower spike can go unseen. Use [reweight()] for such a prior.
#'
#' @return A list of class `dirmult_prior`.
#' @examples
#' dirmult_prior()
#' dirmult_prior(delta = 0.5, shape = 1, rate = 0.001)
#' dirmult_prior(log_density = function(concentration) -2 * log1p(concentration / 10))
#' @export
dirmult_prior <- function(delta = 1, shape = NULL, rate = 1, log_density = NULL) {
  check_function(log_density, "log_density", optional = TRUE)
  if (!is.null(log_density) && (!is.null(shape) || !isTRUE(all.equal(rate, 1)))) {
    abort_input("`log_density` replaces the gamma prior. Give it, or `shape` and `rate`, not both.")
  }
  structure(
    list(
      delta = check_positive(delta, "delta", c(1e-8, 1e6), single = FALSE),
      shape = if (!is.null(shape)) unname(check_positive(shape, "shape", c(1e-8, 1e12))),
      rate = unname(check_positive(rate, "rate", c(1e-15, 1e15))),
      log_density = log_density
    ),
    class = "dirmult_prior"
  )
}

#' @rdname dirmult_prior
#' @export
print.dirmult_prior <- function(x, ...) {
  print_wrapped(paste0("Prior: ", describe_prior(x)))
  invisible(x)
}

#' @param prior A `dirmult_prior`, or a function.
#' @noRd
describe_prior <- function(prior) {
  if (is.function(prior)) {
    return("given by a function")
  }
  delta <- signif(prior$delta, 4)
  if (all(delta == delta[1])) {
    delta <- delta[1]
  } else if (length(delta) > 5) {
    delta <- c(delta[1:5], "...")
  }
  shape <- if (is.null(prior$shape)) "sum(delta)" else signif(prior$shape, 6)
  paste0(
    "proportions ~ Dirichlet(", toString(delta), "), concentration ",
    if (is.null(prior$log_density)) {
      paste0("~ Gamma(", shape, ", ", signif(prior$rate, 6), ")")
    } else {
      "by its log density"
    }
  )
}

#' The prior with one `delta` for each category, and its `shape` filled in
#' @param prior The user's prior.
#' @param categories Character vector.
#' @noRd
complete_prior <- function(prior, categories) {
  check_class(prior, "prior", "dirmult_prior")
  prior$table <- NULL
  prior$delta <- match_by_name(prior$delta, "delta", categories, "categories")
  if (is.null(prior$shape) && is.null(prior$log_density)) {
    prior$shape <- sum(prior$delta)
  }
  prior
}

#' The log prior density of the concentration; a user's own is known up to a constant
#' @param prior A complete `dirmult_prior`.
#' @param concentration Numeric vector.
#' @noRd
log_concentration_prior <- function(prior, concentration) {
  if (is.null(prior$log_density)) {
    return(stats::dgamma(concentration, prior$shape, prior$rate, log = TRUE))
  }
  if (!is.null(prior$table)) {
    return(read_prior_table(prior$table, log(concentration)))
  }
  values <- call_user(prior$log_density(concentration), "`log_density`")
  if (!is.numeric(values) || length(values) != length(concentration)) {
    abort_input(
      "`log_density` must return one number for each concentration. Given ",
      length(concentration), ", it returned ", describe(values), ". Try `Vectorize()`."
    )
  }
  as.double(values)
}
