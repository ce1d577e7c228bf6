# What the plots share.

colours <- list(main = "#0072B2", light = "#A6CEE3", accent = "#D55E00", quiet = "grey45")

#' `plot.default()`, with the user's graphical parameters in place of ours
#' @param overrides Named list.
#' @param ... Named arguments of `plot.default()`.
#' @noRd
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
  draw <- function(height) {
    on_page <- function(x) pmax(x, axis$x[1])
    graphics::segments(
      on_page(outer[, "lower"]), height, on_page(outer[, "upper"]), col = colours$main
    )
    graphics::segments(
      on_page(inner[, "lower"]), height, on_page(inner[, "upper"]), col = colours$main, lwd = 3
    )
    graphics::points(on_page(outer[, "mean"]), height, pch = 21, bg = "white", col = colours$main)
  }
  labels <- labels_or_numbers(colnames(shown), ncol(shown))
  do.call(plot_rows, c(list(labels, overrides, draw), axis), quote = TRUE)
}
