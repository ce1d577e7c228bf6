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

#' Means and intervals of the columns with the largest means: as many as there is room to label
#' @param values Numeric matrix with column names.
#' @param weights Numeric vector that sums to 1, or `NULL`.
#' @param overrides Named list of graphical parameters.
#' @param xlab String.
#' @noRd
plot_intervals <- function(values, weights, overrides, xlab) {
  room <- floor(graphics::par("pin")[2] / (0.8 * graphics::par("csi")))
  shown <- largest_columns(values, max(2, min(room, 20)), weights)
  outer <- summarise_columns(shown, weights, 0.95)
  inner <- summarise_columns(shown, weights, 0.5)
  labels <- shorten(colnames(shown), 24)
  height <- rev(seq_along(labels))
  margins <- graphics::par("mai")
  margins[2] <- min(
    max(graphics::strwidth(labels, "inches", cex = 0.8)) + 0.3, 0.45 * graphics::par("fin")[1]
  )
  old <- graphics::par(mai = margins)
  on.exit(graphics::par(old))
  main <- if (ncol(shown) < ncol(values)) {
    paste("The", ncol(shown), "largest of", format_count(ncol(values)))
  }
  plot_with(overrides,
    x = range(outer[, c("lower", "upper", "mean")]), y = c(0.5, length(labels) + 0.5), type = "n",
    yaxt = "n", xlab = xlab, ylab = "", main = main, font.main = 1, cex.main = 1
  )
  graphics::abline(h = height, col = "grey92")
  graphics::mtext(
    labels, side = 2, at = height, las = 1, line = 0.4, cex = 0.8 * graphics::par("cex")
  )
  graphics::segments(outer[, "lower"], height, outer[, "upper"], col = colours$main)
  graphics::segments(inner[, "lower"], height, inner[, "upper"], col = colours$main, lwd = 3)
  graphics::points(outer[, "mean"], height, pch = 21, bg = "white", col = colours$main)
}
