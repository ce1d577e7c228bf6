# A user's log density as piecewise polynomials in log omega, and the checks that the bounding
# chains need of it. C can read the table from any thread. Results keep it, because the function may
# rest on variables that later change or are gone.

# Panels are narrow where concentrations are plausible, lest a spike fall between two nodes.
central_breaks <- sort(unique(c(seq(-38, 38, 2), seq(-10, 20, 1 / 8))))
node_angles <- pi * (15:0 + 0.5) / 16

#' Returns `breaks`, the `values` at each panel's nodes, and `dip` (see src/inversion.h)
#' @param prior A complete `dirmult_prior` with a `log_density`.
#' @param counts List from `as_counts()`.
#' @noRd
prior_table <- function(prior, counts) {
  log_prior <- function(x) {
    values <- log_concentration_prior(prior, exp(x))
    if (!all(is.finite(values))) {
      at <- which(!is.finite(values))
      at <- at[which.min(abs(x[at]))]
      refuse_log_density(
        "is ", values[at], " at concentration ", signif(exp(x[at]), 3), ". It must be finite ",
        "everywhere; if it underflows, compute it on the log scale."
      )
    }
    values
  }
  table <- interpolate_adaptively(
    log_prior, c(seq(-230, -40, 10), central_breaks, seq(40, 230, 10))
  )
  x <- panel_nodes(table$breaks)
  check_prior_tails(log_prior, max(table$values + x))
  table$dip <- dip_below_majorant(x, c(table$values))
  log_g <- .Call(ffi_dirmult_log_g, list(data = counts, delta = prior$delta, table = table), x)
  check_log_convex(x, log_g, abs(c(table$values)))
  table
}

#' An unchecked table, which serves for plots and remarks
#' @param prior A complete `dirmult_prior` with a `log_density`.
#' @noRd
rough_prior_table <- function(prior) {
  values <- suppressWarnings(log_concentration_prior(prior, exp(panel_nodes(central_breaks))))
  list(breaks = central_breaks, values = matrix(values, 16))
}

#' @param breaks Numeric vector.
#' @noRd
panel_nodes <- function(breaks) {
  widths <- diff(breaks)
  c(outer(cos(node_angles), widths / 2) + rep(breaks[-1] - widths / 2, each = 16))
}

#' Straight beyond the table's ends, and `-Inf` on a panel with a value that is not finite
#' @param table List from `prior_table()` or `rough_prior_table()`.
#' @param x Numeric vector: log omega.
#' @noRd
read_prior_table <- function(table, x) {
  terms <- cos(outer(0:15, node_angles)) %*% table$values / c(16, rep(8, 15))
  panel <- findInterval(x, table$breaks, all.inside = TRUE)
  s <- 2 * (x - table$breaks[panel]) / diff(table$breaks)[panel] - 1
  inside <- pmin(pmax(s, -1), 1)
  value <- (s - inside) * colSums(terms[c(FALSE, TRUE), , drop = FALSE])[panel]
  for (degree in 0:15) {
    value <- value + terms[degree + 1, panel] * cos(degree * acos(inside))
  }
  replace(value, !is.finite(colSums(terms))[panel], -Inf)
}

#' @param ... Strings or numbers that say what is wrong.
#' @noRd
refuse_log_density <- function(...) {
  abort_input(
    "`log_density` ", ..., " For a prior that the bounding chains cannot take, draw under a gamma ",
    "prior and call `reweight()`."
  )
}

#' Halves each panel until its Chebyshev series has converged
#' @param f Vectorised function.
#' @param breaks Numeric vector: the first panels.
#' @noRd
interpolate_adaptively <- function(f, breaks) {
  last_terms <- cos(outer(14:15, node_angles)) / 8
  repeat {
    widths <- diff(breaks)
    centres <- breaks[-1] - widths / 2
    values <- matrix(f(panel_nodes(breaks)), 16)
    allowed <- 1e-11 + 1e-13 * colMeans(abs(values))
    is_rough <- colSums(abs(last_terms %*% values)) > allowed & widths > 1e-9
    if (!any(is_rough)) {
      return(list(breaks = as.double(breaks), values = values))
    }
    if (length(breaks) > 2000) {
      refuse_log_density(
        "is too rough to interpolate near concentration ", signif(exp(centres[is_rough][1]), 3), "."
      )
    }
    breaks <- sort(c(breaks, centres[is_rough]))
  }
}

#' Past the table, C continues the log density as a straight line in log omega
#' @param log_prior Function of log omega.
#' @param top Number: the largest log density of log omega.
#' @noRd
check_prior_tails <- function(log_prior, top) {
  for (side in c(-1, 1)) {
    x <- side * c(210, 220, 230)
    height <- log_prior(x) + x
    fall <- -diff(height)
    end <- if (side < 0) "zero" else "infinity"
    if (fall[2] < 1e-7) {
      abort_input(
        "`log_density` is not a proper prior: its integral diverges towards ", end, ". ",
        "Give it a tail that falls faster."
      )
    }
    if (abs(diff(fall)) > 1e-9 && height[3] - log(fall[2]) > top - 50) {
      refuse_log_density("has a tail towards ", end, " that is heavier than any power law.")
    }
  }
}

#' How far `y` falls below its least concave majorant, beyond rounding error
#' @param x,y Numeric vectors; `x` rises.
#' @noRd
dip_below_majorant <- function(x, y) {
  hull <- integer(length(x))
  size <- 0
  slope <- function(from, to) (y[to] - y[from]) / (x[to] - x[from])
  for (i in seq_along(x)) {
    while (size > 1 && slope(hull[size - 1], hull[size]) <= slope(hull[size], i)) size <- size - 1
    size <- size + 1
    hull[size] <- i
  }
  hull <- hull[seq_len(size)]
  max(0, stats::approx(x[hull], y[hull], x)$y - y - 1e-9 * (1 + abs(y)))
}

#' Each point must lie below the chord of its neighbours, near and far
#' @param x Numeric vector: log omega, rising.
#' @param log_g Numeric vector.
#' @param magnitude Numeric vector: the size of a term of `log_g`, which adds to its rounding.
#' @noRd
check_log_convex <- function(x, log_g, magnitude) {
  rounding <- 1e-10 + 1e-12 * (abs(log_g) + magnitude)
  for (reach in c(1, 4, 16, 256)) {
    at <- seq(1 + reach, length(x) - reach)
    share <- expm1(x[at] - x[at - reach]) / expm1(x[at + reach] - x[at - reach])
    highest <- log_g + rounding
    excess <- log_g[at] - rounding[at] -
      ((1 - share) * highest[at - reach] + share * highest[at + reach])
    if (any(excess > 0)) {
      wrong <- x[at][excess > 0]
      refuse_log_density(
        "lacks Stein and Meng's Property 1 on these data: g is not log-convex near concentration ",
        signif(exp(wrong[which.min(abs(wrong))]), 3), " (see `?dirmult_prior`)."
      )
    }
  }
}
