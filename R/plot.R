# What the plots share.

colours <- list(main = "#0072B2", light = "#A6CEE3", accent = "#D55E00", quiet = "grey45")

faint <- function(colour, alpha) grDevices::adjustcolor(colour, alpha)

# `plot.default()`, with the user's graphical parameters in place of ours.
plot_with <- function(overrides, ...) {
  arguments <- list(..., bty = "l")
  # Upright numbers are easier to read, until they are wide enough to reach the axis title.
  arguments$las <- as.integer(max(abs(c(arguments$ylim, arguments$y)), na.rm = TRUE) < 1000)
  arguments[names(overrides)] <- overrides
  do.call(graphics::plot.default, arguments, quote = TRUE)
}

# Round numbers within `limits`, evenly spread on a log scale.
log_ticks <- function(limits) {
  ticks <- if (limits[2] < 5 * limits[1]) {
    pretty(limits)
  } else {
    grDevices::axisTicks(log10(limits), TRUE)
  }
  ticks[ticks >= limits[1] & ticks <= limits[2]]
}

# How many labelled rows fit on the page, each with a line for every series.
row_room <- function(series = 1) {
  lines <- graphics::par("pin")[2] / graphics::par("csi")
  max(2, min(floor(lines / max(0.8, 0.5 * series + 0.2)), 20))
}

# As much of each label as fits in `inches`.
fit_labels <- function(labels, inches, cex = 0.8) {
  for (width in seq(70, 8, by = -2)) {
    short <- distinct_labels(labels, width)
    if (max(graphics::strwidth(short, "inches", cex = cex)) <= inches) break
  }
  short
}

# plot_framed() with a row for each of `labels`, from the top. `draw` is given the rows' heights.
plot_rows <- function(labels, frame, overrides, draw, series = NULL, key = NULL) {
  labels <- fit_labels(labels, 0.45 * graphics::par("fin")[1] - 0.3)
  height <- rev(seq_along(labels))
  margins <- graphics::par("mai")
  margins[2] <- max(graphics::strwidth(labels, "inches", cex = 0.8)) + 0.3
  rows <- list(y = c(0.5, length(labels) + 0.5), type = "n", yaxt = "n", ylab = "", yaxs = "i")
  plot_framed(c(rows, frame), overrides, margins, series, key, function() {
    if (graphics::par("xlog") && is.null(overrides$xaxt)) {
      ticks <- log_ticks(10^graphics::par("usr")[1:2])
      graphics::axis(1, ticks, format_numbers(ticks, 6))
    }
    # With several series in a row, lines part the rows.
    graphics::abline(h = if (length(series) > 1) height[-1] + 0.5 else height, col = "grey90")
    graphics::mtext(
      labels, side = 2, at = height, las = 1, line = 0.4, cex = 0.8 * graphics::par("cex")
    )
    draw(height)
  })
}

# An axis for positive `values`: logarithmic if their `centres` span more than a decade.
positive_axis <- function(values, centres, label) {
  if (max(centres) <= 10 * min(centres) || max(centres) == 0) {
    return(list(x = range(values), log = "", xaxt = "s", xlab = label))
  }
  least <- max(min(values), 1e-2 * min(centres), 1e-5 * max(values))
  list(x = c(least, max(values)), log = "x", xaxt = "n", xlab = paste(label, "(log scale)"))
}

# Means and intervals of the columns with the largest means: as many as there is room to label.
plot_intervals <- function(values, weights, overrides, xlab, may_take_logs = FALSE) {
  shown <- largest_columns(values, row_room(), weights)
  outer <- summarise_columns(shown, weights, 0.95)
  inner <- summarise_columns(shown, weights, 0.5)
  limits <- outer[, c("lower", "upper", "mean")]
  frame <- if (may_take_logs) {
    positive_axis(limits, outer[, "mean"], xlab)
  } else {
    list(x = range(limits), xlab = xlab)
  }
  frame$main <- if (ncol(shown) < ncol(values)) {
    paste("The", ncol(shown), "largest of", format_count(ncol(values)))
  }
  draw <- function(height) draw_intervals(outer, inner, "mean", height, frame$x[1])
  labels <- labels_or_numbers(colnames(shown), ncol(shown))
  plot_rows(labels, frame, overrides, draw, key = key_to_diamonds(outer[, "mean"] < frame$x[1]))
}

check_panels <- function(which, panels) {
  if (!is.character(which) || length(which) == 0) {
    abort_input("`which` must name some of ", toString(quoted(panels)), ".")
  }
  vapply(which, check_choice, "", "which", panels)
}

plot_panels <- function(panels, draw, layout = c(1, length(panels))) {
  if (length(panels) > 1) {
    old <- graphics::par("mfrow", "cex")
    on.exit(graphics::par(old))
    graphics::par(mfrow = layout)
  }
  for (panel in panels) draw(panel)
}

# Medians with 50% and 95% intervals for a list of like matrices, a colour each. As many of their
# columns are shown as there is room for.
plot_grouped <- function(matrices, labels, overrides, label, main = NULL) {
  count <- length(matrices)
  shown <- utils::head(seq_along(labels), row_room(count))
  intervals <- function(level) {
    lapply(matrices, function(values) summarise_columns(values[, shown, drop = FALSE], NULL, level))
  }
  outer <- intervals(0.95)
  inner <- intervals(0.5)
  all <- do.call(rbind, outer)
  frame <- c(positive_axis(all[, c("lower", "upper")], all[, "median"], label), list(main = main))
  draw <- function(height) {
    for (series in seq_len(count)) {
      at <- height + series_offsets(count)[series]
      draw_intervals(outer[[series]], inner[[series]], "median", at, frame$x[1], series, count)
    }
  }
  key <- c(
    "Medians, with 50% and 95% intervals.", key_to_diamonds(all[, "median"] < frame$x[1]),
    key_to_rows(length(shown), length(labels))
  )
  plot_rows(labels[shown], frame, overrides, draw, names(matrices), key)
}

draw_band <- function(x, lower, upper, colour, border = NA) {
  graphics::polygon(c(x, rev(x)), c(lower, rev(upper)), col = colour, border = border)
}

# `outer` and `inner` are from summarise_columns(). Values below `least` are off a log axis.
draw_intervals <- function(outer, inner, centre, height, least, series = 1, count = 1) {
  colour <- series_colours(count)[series]
  shape <- ifelse(outer[, centre] < least, 23, series_shapes(count)[series])
  outer <- pmax(outer, least)
  inner <- pmax(inner, least)
  graphics::segments(outer[, "lower"], height, outer[, "upper"], col = colour)
  graphics::segments(inner[, "lower"], height, inner[, "upper"], col = colour, lwd = 3)
  graphics::points(outer[, centre], height, pch = shape, bg = "white", col = colour)
}
