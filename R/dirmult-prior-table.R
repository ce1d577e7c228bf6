# A log prior density as piecewise polynomials in log omega. C can read the table from any thread,
# and results keep it in place of the user's function.

# Panels are narrow where concentrations are plausible, lest a spike fall between two nodes.
first_prior_breaks <- sort(unique(
  c(seq(-230, -40, 10), seq(-38, 38, 2), seq(-10, 20, 1 / 8), seq(40, 230, 10))
))

# Returns `breaks`, and the `values` at each panel's nodes. `rough_at` is a concentration near
# which the series did not converge, if there is one.
prior_table <- function(prior) {
  log_prior <- function(x) log_concentration_prior(prior, exp(x), afresh = TRUE)
  table <- interpolate_adaptively(log_prior, first_prior_breaks)
  if (!any(is.finite(table$values))) {
    table <- interpolate_adaptively(log_prior, sort(c(first_prior_breaks, find_support(log_prior))))
  }
  table
}

# Where a table has its `values`.
nodes_between <- function(breaks) c(inner_rows(panel_points(utils::head(breaks, -1), breaks[-1])))

find_support <- function(log_prior) {
  x <- seq(-10, 20, 2e-5)
  values <- log_prior(x)
  if (!any(is.finite(values))) {
    abort_input(
      "`log_density` is not finite at any concentration tried. Check that it returns the log of a ",
      "density. For a single value, use `dirmult_prior(concentration = )`."
    )
  }
  x[is.finite(values)][1]
}

# Halves each panel until its series has converged, or it lies on one side of the support's edge.
interpolate_adaptively <- function(f, breaks) {
  repeat {
    from <- breaks[-length(breaks)]
    to <- breaks[-1]
    values <- matrix(f(c(panel_points(from, to))), 18)
    finite <- colSums(is.finite(values))
    series <- chebyshev_transform %*% inner_rows(values)
    allowed <- 1e-11 + 1e-13 * colMeans(abs(inner_rows(values)))
    is_rough <- finite == 18 & to - from > 1e-9 &
      (series_remainder(series) > allowed | end_mismatch(series, values) > 100 * allowed)
    is_edge <- finite > 0 & finite < 18 & to - from > 1e-9
    is_halved <- (is_rough & length(breaks) <= 2000) | (is_edge & length(breaks) <= 4000)
    if (!any(is_halved)) {
      table <- list(breaks = as.double(breaks), values = inner_rows(values))
      table$rough_at <- if (any(is_rough | is_edge)) exp(from[is_rough | is_edge][1])
      return(table)
    }
    breaks <- sort(c(breaks, (from + to)[is_halved] / 2))
  }
}

# Straight beyond the table's ends, and `-Inf` on a panel with a value that is not finite.
read_prior_table <- function(table, x) {
  value <- .Call(ffi_dirmult_log_prior, list(table = table), as.double(x))
  replace(value, !is.finite(value), -Inf)
}

# Each tail of the density of log omega: its `rate` of decay, the `height` of its start, and
# whether it `is_straight`. The lower tail comes first.
tails_of <- function(log_density) {
  x <- axis_end - c(20, 10, 0)
  height <- matrix(log_density(c(-x, x)), 3)
  fall <- height[1:2, ] - height[2:3, ]
  is_empty <- height[3, ] == -Inf
  list(
    rate = ifelse(is_empty, Inf, fall[2, ] / 10), height = height[3, ],
    is_straight = is_empty | abs(fall[2, ] - fall[1, ]) <= 1e-9
  )
}

# Between the rounding of a measured rate and the least `shape` of a gamma.
least_tail_rate <- 1e-9
tail_names <- c("zero", "infinity")
