# A check of the fit, from the quantile residuals.

# By default of the commonest categories: a rare one's residuals are mostly the randomisation.
plot_residuals <- function(fit, categories, overrides) {
  columns <- if (is.null(categories)) {
    commonest_categories(fit, 50)
  } else {
    chosen_categories(fit, categories)
  }
  residuals <- quantile_residuals(fit, columns)
  shares <- fitted_shares(fit, columns)[!is.na(residuals)]
  residuals <- residuals[!is.na(residuals)]
  if (length(residuals) == 0) {
    abort_input("The table has no counts, so it has no residuals to plot.")
  }
  total <- length(chosen_categories(fit))
  note <- if (length(columns) < total) {
    paste0(
      length(columns), if (is.null(categories)) " commonest", " of ", format_count(total),
      " categories."
    )
  }
  plot_panels(c("quantiles", "trend"), function(panel) {
    if (panel == "quantiles") {
      plot_quantiles(residuals, note, overrides)
    } else {
      plot_trend(residuals, shares, overrides)
    }
  })
}

residual_frame <- function(residuals, ...) {
  list(y = range(residuals, -3, 3), type = "n", ylab = "Quantile residual", ...)
}

plot_quantiles <- function(residuals, note, overrides) {
  size <- length(residuals)
  # Every point of the tails, and enough of the middle.
  ranks <- sort(unique(pmax(1, c(1:200, round(size * 1:600 / 600), size - 0:200))))
  ranks <- ranks[ranks <= size]
  expected <- stats::qnorm(stats::ppoints(size))[ranks]
  limit <- function(chance) stats::qnorm(stats::qbeta(chance, ranks, size + 1 - ranks))
  frame <- residual_frame(residuals, x = range(expected), xlab = "Normal quantile")
  key <- c("If the model fits, about 95% of the points lie in the band.", note)
  plot_framed(frame, overrides, graphics::par("mai"), NULL, key, function() {
    draw_band(expected, limit(0.025), limit(0.975), colours$light)
    graphics::abline(0, 1, col = colours$main)
    graphics::points(expected, sort(residuals)[ranks], pch = 16, cex = 0.5)
  })
}

plot_trend <- function(residuals, shares, overrides) {
  logit <- stats::qlogis(pmin(pmax(shares, 1e-12), 1 - 1e-12))
  shown <- unique(round(seq(1, length(logit), length.out = 20000)))
  # Equal fitted values stay together.
  bins <- split(
    seq_along(logit),
    floor((rank(logit) - 0.5) / length(logit) * min(10, ceiling(length(logit) / 20)))
  )
  centres <- vapply(bins, function(at) stats::median(logit[at]), 0)
  quartiles <- vapply(bins, function(at) stats::quantile(residuals[at], 1:3 / 4), numeric(3))
  frame <- residual_frame(
    residuals, x = range(logit), xaxt = "n", xlab = "Fitted share (logit scale)"
  )
  key <- "If the model fits, the quartiles (solid) follow the dashed lines."
  plot_framed(frame, overrides, graphics::par("mai"), NULL, key, function() {
    ends <- stats::plogis(graphics::par("usr")[1:2])
    ticks <- c(10^(-12:-1), 0.5, 1 - 10^(-1:-3))
    if (sum(ticks > ends[1] & ticks < ends[2]) < 3) ticks <- setdiff(signif(pretty(ends), 10), 0:1)
    graphics::axis(1, stats::qlogis(ticks), paste0(format_numbers(100 * ticks, 4), "%"))
    graphics::points(
      logit[shown], residuals[shown], pch = 16, cex = 0.5,
      col = faint("grey30", if (length(shown) > 500) 0.25 else 0.7)
    )
    graphics::abline(h = stats::qnorm(1:3 / 4), lty = 2, col = colours$main)
    for (i in 1:3) {
      graphics::lines(centres, quartiles[i, ], type = "o", pch = 20, col = colours$accent, lwd = 2)
    }
  })
}
