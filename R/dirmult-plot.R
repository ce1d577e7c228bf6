#' @rdname dirmult_draws
#' @export
plot.dirmult_draws <- function(x, which = c("concentration", "proportions"), ...) {
  check_drawn(x, "x")
  panels <- c("concentration", "proportions", "predictive")
  if (!is.character(which) || length(which) == 0) {
    abort_input("`which` must name some of ", toString(quoted(panels)), ".")
  }
  which <- vapply(which, check_choice, "", "which", panels)
  if (length(which) > 1) {
    old <- graphics::par(mfrow = c(1, length(which)))
    on.exit(graphics::par(old))
  }
  for (panel in which) {
    switch(panel,
      concentration = plot_concentration(x, list(...)),
      proportions = plot_intervals(x$proportions, importance_weights(x), list(...), "Proportion"),
      predictive = plot_predictive(x, list(...))
    )
  }
  invisible(x)
}

#' Both densities are of the log concentration, so a distant prior still fits on the page
#' @param fit A `dirmult_draws`.
#' @param overrides Named list of graphical parameters.
#' @noRd
plot_concentration <- function(fit, overrides) {
  x <- log(pmin(pmax(fit$concentration, 1e-100), 1e100))
  bandwidth <- if (length(x) > 1) stats::bw.nrd0(x) else 0.1
  posterior <- stats::density(x, bandwidth, weights = weights(fit))
  prior <- prior_curve(prior_in_force(fit), posterior$x)
  plot_with(overrides,
    x = exp(range(posterior$x, prior$x)), y = c(0, 1.2 * max(posterior$y, prior$y)), type = "n",
    log = "x", xlab = "Concentration", ylab = "Density of its log"
  )
  graphics::polygon(exp(posterior$x), posterior$y, col = colours$light, border = colours$main)
  graphics::lines(exp(prior$x), prior$y, lty = 2, lwd = 2, col = colours$accent)
  shown <- seq_len(1 + (length(prior$x) > 0))
  is_peak_left <- mean(x) < mean(range(posterior$x, prior$x))
  graphics::legend(if (is_peak_left) "topright" else "topleft", c("Posterior", "Prior")[shown],
    col = c(colours$main, colours$accent), lty = 1:2, lwd = 2, bty = "n"
  )
}

#' The prior density of log omega, over the posterior's range and the prior's peak
#' @param prior A complete `dirmult_prior`, or a function, which has no curve.
#' @param x Numeric vector: the posterior's range of log omega.
#' @noRd
prior_curve <- function(prior, x) {
  if (is.function(prior)) {
    return(list(x = numeric(), y = numeric()))
  }
  log_density <- function(x) log_concentration_prior(prior, exp(x)) + x
  log_mass <- 0
  if (is.null(prior$log_density)) {
    bulk <- log(prior$shape / prior$rate) + c(-3, 3) / sqrt(prior$shape + 4)
  } else {
    grid <- seq(-100, 100, 0.01)
    height <- log_density(grid)
    log_mass <- max(height) + log(0.01 * sum(exp(height - max(height))))
    bulk <- grid[which.max(height)] + c(-1, 1)
  }
  span <- range(x, bulk)
  x <- sort(c(seq(span[1], span[2], length.out = 400), seq(bulk[1], bulk[2], length.out = 100)))
  list(x = x, y = exp(log_density(x) - log_mass))
}

#' @param fit A `dirmult_draws`.
#' @param overrides Named list of graphical parameters.
#' @noRd
plot_predictive <- function(fit, overrides) {
  observed <- sort(distances_from_pool(fit$model$data))
  simulate_one <- function(draw) {
    table <- simulate_table(fit, draw)
    sort(distances_from_pool(c(nonzero_cells(table), list(dim = dim(table)))))
  }
  simulated <- matrix(vapply(pick_draws(fit, 30), simulate_one, observed), length(observed))
  share <- c(0, seq_along(observed)) / length(observed)
  limits <- range(observed, simulated)
  plot_with(overrides,
    x = limits, y = c(0, 1), type = "n",
    xlab = "Distance from the pooled composition", ylab = "Share of samples"
  )
  draw_steps <- function(x, ...) {
    graphics::lines(c(limits[1], x, limits[2]), c(share, 1), type = "s", ...)
  }
  apply(simulated, 2, draw_steps, col = colours$light)
  draw_steps(observed, lwd = 2.5)
  graphics::legend("bottomright", c("Observed", "Simulated"),
    col = c("black", colours$light), lwd = c(2.5, 1), bty = "n"
  )
}

#' The Hellinger distance of each non-empty row from the column totals
#' @param counts List with `row`, `column`, `count` and `dim`.
#' @noRd
distances_from_pool <- function(counts) {
  pooled <- proportions(margin_totals(counts, "column"))
  own <- counts$count / margin_totals(counts, "row")[counts$row]
  sqrt(pmax(0, 1 - c(rowsum(sqrt(own * pooled[counts$column]), counts$row))))
}
