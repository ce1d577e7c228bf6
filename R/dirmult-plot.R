#' @rdname dirmult_draws
#' @export
plot.dirmult_draws <- function(x, which = NULL, ...) {
  check_drawn(x, "x")
  panels <- c("concentration", "overdispersion", "proportions", "predictive")
  if (is.null(which)) {
    which <- c(names(quantities(x))[1], "proportions")
  }
  plot_panels(check_panels(which, panels), function(panel) {
    switch(panel,
      proportions = plot_intervals(
        x$proportions, importance_weights(x), list(...), "Proportion", may_take_logs = TRUE
      ),
      predictive = plot_predictive(x, list(...)),
      plot_dispersion(x$concentration, importance_weights(x), prior_in_force(x), list(...), panel)
    )
  })
  invisible(x)
}

# The density of the log concentration, or of its negative, which is the logit of the
# overdispersion. The posterior alone sets the range, since a wide prior would make a spike of it.
plot_dispersion <- function(concentration, weights, prior, overrides, scale) {
  sign <- if (scale == "concentration") 1 else -1
  x <- sign * finite_log(concentration)
  bandwidth <- if (length(unique(x)) > 1) stats::bw.nrd0(x) else 0.01
  ends <- summarise_columns(x, weights, 0.995)[, c("lower", "upper")] + c(-3, 3) * bandwidth
  posterior <- stats::density(x, bandwidth, weights = weights, from = ends[1], to = ends[2])
  prior <- prior_curve(prior, sign * posterior$x)
  plot_with(overrides,
    x = ends, y = c(0, 1.3 * max(posterior$y)), type = "n", xaxt = "n", yaxt = "n",
    ylab = "Density",
    xlab = if (sign > 0) "Concentration (log scale)" else "Overdispersion (logit scale)"
  )
  ticks <- log_ticks(if (sign > 0) exp(ends) else stats::plogis(ends))
  ticks <- ticks[sign > 0 | ticks < 1]
  graphics::axis(1, if (sign > 0) log(ticks) else stats::qlogis(ticks), format_numbers(ticks, 6))
  graphics::polygon(c(ends[1], posterior$x, ends[2]), c(0, posterior$y, 0),
    col = colours$light, border = colours$main
  )
  labels <- "Posterior"
  if (!is.null(prior)) {
    graphics::lines(posterior$x, prior, lty = 2, lwd = 2, col = colours$accent)
    labels[2] <- if (max(prior) < 0.01 * max(posterior$y)) "Prior (too low to see)" else "Prior"
  }
  graphics::legend("topright", labels,
    col = c(colours$main, colours$accent), lty = 1:2, lwd = 2, bty = "n", cex = 0.85
  )
}

# The prior density of the log concentration at `x`, or `NULL` if there is none to draw.
prior_curve <- function(prior, x) {
  if (is.function(prior) || prior_kind(prior) == "fixed") {
    return(NULL)
  }
  log_density <- function(x) log_concentration_prior(prior, exp(x)) + x
  if (prior_kind(prior) != "own") {
    return(exp(log_density(x)))
  }
  tails <- tails_of(log_density)
  if (all(tails$rate >= least_tail_rate)) {
    breaks <- prior$table$breaks
    masses <- log_density(nodes_between(breaks)) + log(outer(fejer_weights, diff(breaks)))
    exp(log_density(x) - log_sum_exp(c(masses, tails$height - log(tails$rate))))
  }
}

plot_predictive <- function(fit, overrides) {
  observed <- sort(distances_from_pool(fit$model$data))
  table_from <- table_simulator(fit)
  simulate_one <- function(draw) {
    table <- table_from(draw)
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

# The Hellinger distance of each non-empty row from the column totals.
distances_from_pool <- function(counts) {
  pooled <- proportions(margin_totals(counts, "column"))
  own <- counts$count / margin_totals(counts, "row")[counts$row]
  sqrt(pmax(0, 1 - c(rowsum(sqrt(own * pooled[counts$column]), counts$row))))
}
