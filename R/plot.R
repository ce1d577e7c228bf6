# What the plots share.

colours <- list(main = "#0072B2", light = "#A6CEE3", accent = "#D55E00", quiet = "grey45")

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

# How many labelled rows fit on the page.
row_room <- function() {
  max(2, min(floor(graphics::par("pin")[2] / (0.8 * graphics::par("csi"))), 20))
}

# Opens a plot with a labelled row for each of `labels`, from the top, and calls `draw` with the
# rows' heights.
plot_rows <- function(labels, overrides, draw, ...) {
  labels <- shorten(labels, 24)
  height <- rev(seq_along(labels))
  margins <- graphics::par("mai")
  margins[2] <- min(
    max(graphics::strwidth(labels, "inches", cex = 0.8)) + 0.3, 0.45 * graphics::par("fin")[1]
  )
  old <- graphics::par(mai = margins)
  on.exit(graphics::par(old))
  plot_with(overrides,
    y = c(0.5, length(labels) + 0.5), type = "n", yaxt = "n", ylab = "", font.main = 1,
    cex.main = 1, ...
  )
  if (graphics::par("xlog") && is.null(overrides$xaxt)) {
    ticks <- log_ticks(10^graphics::par("usr")[1:2])
    graphics::axis(1, ticks, format_numbers(ticks, 6))
  }
  graphics::abline(h = height, col = "grey92")
  graphics::mtext(
    labels, side = 2, at = height, las = 1, line = 0.4, cex = 0.8 * graphics::par("cex")
  )
  draw(height)
}

# An axis for positive `values`: logarithmic if their `centres` span more than a decade.
positive_axis <- function(values, centres, label) {
  if (max(centres) <= 10 * min(centres) || max(centres) == 0) {
    return(list(x = range(values), log = "", xaxt = "s", xlab = label))
  }
  least <- max(min(values), 1e-2 * min(centres), 1e-8 * max(values))
  list(x = c(least, max(values)), log = "x", xaxt = "n", xlab = paste(label, "(log scale)"))
}

# Means and intervals of the columns with the largest means: as many as there is room to label.
plot_intervals <- function(values, weights, overrides, xlab, may_take_logs = FALSE) {
  shown <- largest_columns(values, row_room(), weights)
  outer <- summarise_columns(shown, weights, 0.95)
  inner <- summarise_columns(shown, weights, 0.5)
  limits <- outer[, c("lower", "upper", "mean")]
  axis <- if (may_take_logs) {
    positive_axis(limits, outer[, "mean"], xlab)
  } else {
    list(x = range(limits), xlab = xlab)
  }
  axis$main <- if (ncol(shown) < ncol(values)) {
    paste("The", ncol(shown), "largest of", format_count(ncol(values)))
  }
  draw <- function(height) draw_intervals(outer, inner, "mean", height, axis$x[1])
  labels <- labels_or_numbers(colnames(shown), ncol(shown))
  do.call(plot_rows, c(list(labels, overrides, draw), axis), quote = TRUE)
}

check_panels <- function(which, panels) {
  if (!is.character(which) || length(which) == 0) {
    abort_input("`which` must name some of ", toString(quoted(panels)), ".")
  }
  vapply(which, check_choice, "", "which", panels)
}

plot_panels <- function(panels, draw) {
  if (length(panels) > 1) {
    old <- graphics::par(mfrow = c(1, length(panels)))
    on.exit(graphics::par(old))
  }
  for (panel in panels) draw(panel)
}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
series_colours <- function(count) {
  more <- c("#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black")
  rep_len(c(colours$main, colours$accent, more), count)
}

series_offsets <- function(count) ((count + 1) / 2 - seq_len(count)) * min(0.25, 0.7 / count)

legend_above <- function(labels) {
  labels <- utils::head(labels, 7)
  graphics::legend("bottom", shorten(labels, 14),
    col = series_colours(length(labels)), lwd = 2, bty = "n", cex = 0.8, seg.len = 1, inset = 1,
    ncol = min(length(labels), if (graphics::par("pin")[1] > 3.5) 4 else 2), xpd = NA
  )
}

# Medians with 50% and 95% intervals for a list of like matrices, a colour each. The columns shown
# are the largest of `ranked_by`, or else the first.
plot_grouped <- function(matrices, overrides, label, ranked_by = matrices) {
  size <- Reduce(`+`, lapply(ranked_by, colMeans), numeric(ncol(matrices[[1]])))
  shown <- utils::head(order(-size), max(2, row_room() / sqrt(length(matrices))))
  intervals <- function(level) {
    lapply(matrices, function(values) summarise_columns(values[, shown, drop = FALSE], NULL, level))
  }
  outer <- intervals(0.95)
  inner <- intervals(0.5)
  all <- do.call(rbind, outer)
  axis <- positive_axis(all[, c("lower", "upper")], all[, "median"], label)
  draw <- function(height) {
    for (series in seq_along(matrices)) {
      at <- height + series_offsets(length(matrices))[series]
      colour <- series_colours(length(matrices))[series]
      draw_intervals(outer[[series]], inner[[series]], "median", at, axis$x[1], colour)
    }
    if (length(matrices) > 1) legend_above(names(matrices))
  }
  do.call(plot_rows, c(list(colnames(matrices[[1]])[shown], overrides, draw), axis), quote = TRUE)
}

# `outer` and `inner` are from summarise_columns(). Values below `least` are off a log axis.
draw_intervals <- function(outer, inner, centre, height, least, colour = colours$main) {
  outer <- pmax(outer, least)
  inner <- pmax(inner, least)
  graphics::segments(outer[, "lower"], height, outer[, "upper"], col = colour)
  graphics::segments(inner[, "lower"], height, inner[, "upper"], col = colour, lwd = 3)
  graphics::points(outer[, centre], height, pch = 21, bg = "white", col = colour)
}
