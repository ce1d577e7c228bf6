#' Priors for the Dirichlet-multinomial model
#'
#' The proportions are Dirichlet(`delta`) and, independently, the concentration has a gamma prior, a
#' density of your own, or a fixed value.
#'
#' `dirmult_prior()` with no arguments is Stein and Meng's prior, under which each alpha is Exp(1).
#' It is the default of [rdirmult_perfect()] and [rdirmult_direct()]. Read `vignette("priors")`
#' before you rely on it. [summary()][summary.perfect_draws] says when it conflicts with the data.
#'
#' `dirmult_weak_prior()` lets the data speak. It spreads one pseudo-count over all the categories
#' (Berger, Bernardo and Sun, 2015), and makes the square root of the overdispersion uniform, so the
#' concentration has density `(1 + concentration)^(-3/2) / 2`. Under it the concentration and the
#' alphas have no posterior mean: use medians, or the overdispersion.
#'
#' @param delta Numeric vector: one positive value for all categories, or one for each. Names are
#'   matched to the columns of the counts, in any order. Between 1e-8 and 1e6. For the weak prior,
#'   `NULL` means one over each table's number of categories.
#' @param shape Number between 1e-8 and 1e12, or `NULL` for `sum(delta)`: the gamma's shape.
#' @param rate Number between 1e-15 and 1e15: the gamma's rate.
#' @param log_density Function, or `NULL`. It takes a vector of concentrations and returns their log
#'   prior densities, up to a constant, with `-Inf` for zero. It replaces the gamma.
#' @param concentration Number between 1e-100 and 1e100, or `NULL`: a known concentration.
#' @param x A `dirmult_prior`.
#' @param ... Not used.
#'
#' @section Your own density:
#' It may be bounded, have several modes or a heavy tail, or be improper so long as the posterior is
#' proper. The likelihood does not vanish as the concentration grows, so a flat prior never is.
#' Below 1e-100 and above 1e100 the density must be negligible or a power law. The function is first
#' tried at points about 1% apart between 1e-4 and 1e8, and more sparsely outside, so a narrower
#' spike beside other mass can go unseen.
#'
#' @section Which sampler takes which prior:
#' [rdirmult_direct()] takes them all.
#'
#' The bounding chains of [rdirmult_perfect()] need monotone updates. With `N` non-empty rows of
#' totals \eqn{n_i} and \eqn{D} = `sum(delta)`, they have them when
#' \deqn{g(\omega) = \pi_0(\omega) \omega^{1 - D} \prod_i \Gamma(\omega) / \Gamma(\omega + n_i)}
#' is log-convex, where \eqn{\pi_0} is the prior density of the concentration. Stein and Meng's
#' Property 1 implies this. A gamma prior qualifies when `shape <= sum(delta) + N`. A `log_density`
#' is checked numerically: half-Cauchy and Lomax priors usually pass, while bounded priors and those
#' with lighter tails than an exponential never do. Given such a prior, `rdirmult_perfect()` hands
#' over to `rdirmult_direct()`.
#'
#' @return A list of class `dirmult_prior`.
#' @seealso `vignette("priors")`.
#' @references Berger, J. O., Bernardo, J. M. and Sun, D. (2015). Overall objective priors.
#'   *Bayesian Analysis* 10, 189-221.
#'   \doi{10.1214/14-BA915}
#' @examples
#' dirmult_prior()
#' dirmult_weak_prior()
#' dirmult_prior(delta = 0.5, shape = 1, rate = 0.001)
#' dirmult_prior(log_density = function(x) dunif(x, 0, 500, log = TRUE))
#' dirmult_prior(concentration = 20)
#' @export
dirmult_prior <- function(delta = 1, shape = NULL, rate = 1, log_density = NULL,
                          concentration = NULL) {
  check_function(log_density, "log_density", optional = TRUE)
  prior <- list(
    delta = check_positive(delta, "delta", c(1e-8, 1e6), single = FALSE),
    shape = if (!is.null(shape)) unname(check_positive(shape, "shape", c(1e-8, 1e12))),
    rate = unname(check_positive(rate, "rate", c(1e-15, 1e15))),
    log_density = log_density
  )
  given <- c(
    "`shape` and `rate`" = !is.null(shape) || prior$rate != 1,
    "`log_density`" = !is.null(log_density), "`concentration`" = !is.null(concentration)
  )
  if (sum(given) > 1) {
    abort_input(
      "The concentration has one prior. Give ", paste(names(which(given))[1:2], collapse = ", or "),
      ", not both."
    )
  }
  if (!is.null(concentration)) {
    prior$concentration <- unname(check_positive(concentration, "concentration", c(1e-100, 1e100)))
  }
  structure(prior, class = "dirmult_prior")
}

#' @rdname dirmult_prior
#' @export
dirmult_weak_prior <- function(delta = NULL) {
  prior <- if (is.null(delta)) {
    replace(dirmult_prior(), "delta", list(NULL))
  } else {
    dirmult_prior(delta)
  }
  prior$is_weak <- TRUE
  prior
}

prior_kind <- function(prior) {
  if (!is.null(prior$log_density)) {
    "own"
  } else if (!is.null(prior$concentration)) {
    "fixed"
  } else if (isTRUE(prior$is_weak)) {
    "weak"
  } else {
    "gamma"
  }
}

#' @rdname dirmult_prior
#' @export
print.dirmult_prior <- function(x, ...) {
  print_wrapped(paste0("Prior: ", describe_prior(x)))
  invisible(x)
}

# reweight() also takes a plain function as a prior.
describe_prior <- function(prior) {
  if (is.function(prior)) {
    return("given by a function")
  }
  delta <- if (is.null(prior$delta)) "1 / categories" else signif(prior$delta, 4)
  if (all(delta == delta[1])) {
    delta <- delta[1]
  } else if (length(delta) > 5) {
    delta <- c(delta[1:5], "...")
  }
  shape <- if (is.null(prior$shape)) "sum(delta)" else signif(prior$shape, 6)
  paste0("proportions ~ Dirichlet(", toString(delta), "), ", switch(prior_kind(prior),
    gamma = paste0("concentration ~ Gamma(", shape, ", ", signif(prior$rate, 6), ")"),
    weak = "sqrt(overdispersion) ~ Uniform(0, 1)",
    fixed = paste("concentration fixed at", signif(prior$concentration, 6)),
    own = "concentration by its log density"
  ))
}

complete_delta <- function(prior, categories) {
  delta <- if (is.null(prior$delta)) 1 / length(categories) else prior$delta
  match_by_name(delta, "delta", categories, "categories")
}

# One `delta` for each category, a gamma's `shape` filled in, and a user's density tabulated.
complete_prior <- function(prior, categories) {
  check_class(prior, "prior", "dirmult_prior")
  prior$delta <- complete_delta(prior, categories)
  complete_concentration_prior(prior, sum(prior$delta))
}

complete_concentration_prior <- function(prior, default_shape) {
  if (prior_kind(prior) == "gamma" && is.null(prior$shape)) {
    prior$shape <- default_shape
  }
  prior$table <- if (prior_kind(prior) == "own") prior_table(prior)
  prior
}

# A user's own density is known up to a constant. It is read from its table, since the function
# may rest on variables that have changed or are gone, unless `afresh` is set.
log_concentration_prior <- function(prior, concentration, afresh = FALSE) {
  switch(prior_kind(prior),
    gamma = stats::dgamma(concentration, prior$shape, prior$rate, log = TRUE),
    weak = -1.5 * log1p(concentration) - log(2),
    fixed = ifelse(concentration == prior$concentration, 0, -Inf),
    own = if (afresh) {
      call_log_density(prior$log_density, concentration)
    } else {
      read_prior_table(prior$table, log(concentration))
    }
  )
}

call_log_density <- function(log_density, concentration) {
  values <- call_user(log_density(concentration), "`log_density`")
  if (!is.numeric(values) || length(values) != length(concentration)) {
    abort_input(
      "`log_density` must return one number for each concentration. Given ",
      length(concentration), ", it returned ", describe(values), ". Try `Vectorize()`."
    )
  }
  values <- as.double(plain_numbers(values))
  # Sums of values beyond this would overflow, and the density is zero or infinite to any precision.
  ifelse(!is.na(values) & abs(values) > 1e250, values * Inf, values)
}

# How many of the concentration's first two posterior moments exist. The likelihood tends to a
# positive constant, so the prior's upper tail decides.
finite_moments <- function(prior) {
  if (is.function(prior) || prior_kind(prior) %in% c("gamma", "fixed")) {
    return(2)
  }
  height <- log_concentration_prior(prior, exp(c(220, 230)))
  if (height[2] == -Inf) 2 else sum(-diff(height) / 10 - 1 > 1:2 + 1e-8)
}
