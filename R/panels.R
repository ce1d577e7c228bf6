# Functions of x = log(concentration), as Chebyshev series of 16 terms on panels.

# Past this, a density must be negligible or a power law of the concentration.
axis_end <- 230

node_angles <- pi * (15:0 + 0.5) / 16

# Turns a panel's values at the nodes into its series.
chebyshev_transform <- cos(outer(0:15, node_angles)) / c(16, rep(8, 15))

# Fejer's rule on a panel of width 1: the integral of the series.
fejer_weights <- drop(c(rbind(1 / (1 - seq(0, 14, 2)^2), 0)) %*% chebyshev_transform)

# A column for each panel: its left end, the 16 nodes and its right end.
panel_points <- function(from, to) {
  tcrossprod(c(-1, cos(node_angles), 1), (to - from) / 2) + rep((from + to) / 2, each = 18)
}

inner_rows <- function(values) values[2:17, , drop = FALSE]

# The last two terms, which overstate the error of a converging series.
series_remainder <- function(series) abs(series[15, ]) + abs(series[16, ])

# A step between the last node and a panel's end shows nowhere else.
end_mismatch <- function(series, values) {
  abs(colSums(series * c(1, -1)) - values[1, ]) + abs(colSums(series) - values[18, ])
}

log_sum_exp <- function(x) {
  top <- max(x, -Inf)
  if (is.finite(top)) top + log(sum(exp(x - top))) else top
}
