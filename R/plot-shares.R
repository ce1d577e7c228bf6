# The samples' shares of a category, behind the fitted ones.

mean_share_kind <- list(type = "shares", interval = "confidence")

# A panel for each of `columns`. The `view` has the samples' `values` of the variable `name`, and
# their `series`; and a `grid` of those two, with its `settings`.
plot_shares <- function(fit, columns, view, overrides) {
  if (length(columns) > 9) {
    abort_limit("`categories` holds ", length(columns), ". Plot up to 9 at a time.")
  }
  observed <- observed_shares(fit, columns)
  fitted <- margin_intervals(fit, view$settings, columns, mean_share_kind, 0.95)
  labels <- category_labels(fit$model$data)[columns]
  across <- ceiling(sqrt(length(columns)))
  plot_panels(seq_along(columns), function(j) {
    band <- data.frame(lapply(fitted, function(values) unname(values[, j])), view$grid)
    scale <- share_scale(observed[, j], band)
    band[1:4] <- scale$to(band[1:4])
    title <- fit_labels(labels, graphics::par("fin")[1] - 0.2, 1)[j]
    plot_one <- if (is.factor(view$values)) plot_shares_by_level else plot_share_curve
    plot_one(scale$to(observed[, j]), band, view, scale, title, overrides)
  }, c(ceiling(length(columns) / across), across))
}

# Square roots spread out skewed shares, and keep the zeros.
share_scale <- function(observed, band) {
  top <- max(
    observed, band$median, pmin(band$upper, 2 * max(observed, band$median, na.rm = TRUE)),
    na.rm = TRUE
  )
  is_skewed <- isTRUE(mean(observed, na.rm = TRUE) < top / 5)
  to <- if (is_skewed) sqrt else identity
  ticks <- if (is_skewed) unique(signif(top * c(0, 0.04, 0.2, 0.5, 0.95), 1)) else pretty(c(0, top))
  list(
    to = to, limits = to(c(0, top)), label = if (is_skewed) "Share (root scale)" else "Share",
    axis = function(side) {
      graphics::axis(side, to(ticks), format_percent(ticks), las = 1, cex.axis = 0.9)
    }
  )
}

plot_shares_by_level <- function(shares, band, view, scale, title, overrides) {
  count <- nlevels(view$series)
  colours <- series_colours(count)
  draw <- function(height) {
    place <- function(values, series) height[values] + series_offsets(count)[series]
    # Evenly scattered, without drawing on R's generator.
    scatter <- ((seq_along(shares) * 0.618034) %% 1 - 0.5) * if (count == 1) 0.5 else 0.5 / count
    scale$axis(1)
    graphics::points(shares, place(view$values, view$series) + scatter,
      pch = 16, cex = 0.7, col = faint(if (count == 1) "grey30" else colours, 0.4)[view$series]
    )
    at <- place(band$values, band$series)
    graphics::segments(band$lower, at, band$upper, col = colours[band$series], lwd = 2.5)
    graphics::points(
      band$mean, at, pch = series_shapes(count)[band$series], bg = "white",
      col = colours[band$series], lwd = 1.5
    )
  }
  frame <- list(x = scale$limits, xaxt = "n", xlab = scale$label, main = title)
  key <- c("Dots: samples. Lines: the mean's 95% interval.", view$note)
  plot_rows(levels(view$values), frame, overrides, draw, levels(view$series), key)
}

plot_share_curve <- function(shares, band, view, scale, title, overrides) {
  count <- nlevels(view$series)
  colours <- series_colours(count)
  is_date <- inherits(view$values, c("Date", "POSIXt"))
  frame <- list(
    x = range(as.double(view$values)), y = scale$limits, type = "n", yaxt = "n",
    xlab = shorten(view$name, 40),
    xaxt = if (is_date) "n" else "s", ylab = scale$label, main = title
  )
  key <- c("Dots: samples. Band: the mean's 95% interval.", view$note)
  plot_framed(frame, overrides, graphics::par("mai"), levels(view$series), key, function() {
    scale$axis(2)
    if (is_date) graphics::Axis(view$values, side = 1)
    for (series in seq_len(count)) {
      # A curve goes no further than its own samples.
      own <- range(as.double(view$values[as.integer(view$series) == series]))
      x <- as.double(band$values)
      is_own <- as.integer(band$series) == series & x >= own[1] & x <= own[2]
      fill <- faint(colours[series], if (count > 3) 0.1 else 0.2)
      draw_band(x[is_own], band$lower[is_own], band$upper[is_own], fill)
      graphics::lines(x[is_own], band$mean[is_own], col = colours[series], lwd = 2)
    }
    shade <- faint(if (count == 1) "grey30" else colours, 0.6)[view$series]
    graphics::points(
      as.double(view$values), shares, pch = series_shapes(count)[view$series], cex = 0.7, col = NA,
      bg = shade
    )
  })
}
