# A plot's surroundings: its title, the legend of its series and the key to its marks.

# Okabe and Ito's colours, which colour-blind readers can tell apart, while they last.
series_colours <- function(count) {
  own <- c(
    colours$main, colours$accent, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black", "#8C510A",
    "#6A3D9A", "grey55"
  )
  if (count <= length(own)) own[seq_len(count)] else grDevices::hcl.colors(count, "Dark 3")
}

# Shapes help where colours are many. Diamonds are kept for points that are off the scale.
series_shapes <- function(count) rep_len(if (count > 4) c(21, 22, 24, 25) else 21, count)

key_to_diamonds <- function(is_off) {
  if (any(is_off, na.rm = TRUE)) "A diamond is an estimate beyond the axis."
}

key_to_rows <- function(shown, total) {
  if (shown < total) paste0("Showing ", shown, " of ", format_count(total), ".")
}

series_offsets <- function(count) ((count + 1) / 2 - seq_len(count)) * min(0.25, 0.85 / count)

# Opens the plot that `frame` describes and calls `draw`. The `margins`, in inches, are widened for
# a legend above it if there are several `series`, and for a `key` to the marks below.
plot_framed <- function(frame, overrides, margins, series, key, draw) {
  line <- graphics::par("cin")[2] * graphics::par("cex")
  figure <- graphics::par("fin")
  main <- if ("main" %in% names(overrides)) {
    overrides$main
  } else {
    if (!is.null(frame$main)) fit_labels(frame$main, figure[1] - 0.2, 1)
  }
  frame$main <- overrides$main <- NULL
  legend <- if (length(series) > 1) legend_layout(series, figure, line)
  legend_lines <- if (is.null(legend)) 0 else legend$rows * legend$cex + 0.5
  key <- wrap_to_width(key, figure[1] - 0.2, 0.75)
  key_start <- 4.1 + !is.null(overrides$sub)
  margins[1] <- line * (key_start + 0.2 + 0.8 * length(key))
  margins[3] <- line * (legend_lines + if (is.null(main)) 0.8 else 2.2)
  margins[4] <- line
  old <- graphics::par("mar")
  on.exit(graphics::par(mar = old))
  graphics::par(mar = margins / line)
  do.call(plot_with, c(list(overrides), frame), quote = TRUE)
  draw()
  middle <- graphics::grconvertX(0.5, "nfc")
  if (!is.null(main)) {
    graphics::mtext(main, 3, legend_lines + 0.5, at = middle, cex = graphics::par("cex"))
  }
  for (i in seq_along(key)) {
    graphics::mtext(
      key[i], 1, key_start + 0.8 * (i - 1.2), at = middle, cex = 0.75 * graphics::par("cex"),
      col = "grey25"
    )
  }
  if (!is.null(legend)) {
    graphics::legend(middle, graphics::grconvertY(1, "npc"), legend$labels,
      col = series_colours(length(series)), pch = series_shapes(length(series)), pt.bg = "white",
      lwd = 2, bty = "n", cex = legend$cex, seg.len = 1.4, ncol = legend$columns, xjust = 0.5,
      yjust = 0, xpd = NA, x.intersp = 0.5
    )
  }
}

# The longest labels and largest text with which the legend takes under a fifth of the figure.
legend_layout <- function(series, figure, line) {
  for (attempt in list(c(0.8, 40), c(0.8, 24), c(0.8, 16), c(0.7, 12), c(0.5, 10), c(0.3, 8))) {
    cex <- attempt[1]
    labels <- paste0(distinct_labels(series, attempt[2]), " ")
    entry <- max(graphics::strwidth(labels, "inches", cex = cex)) + 2.4 * cex * line
    rows <- ceiling(length(series) / max(1, floor(figure[1] / entry)))
    if (entry <= figure[1] && rows * cex * line <= figure[2] / 5) break
  }
  rows <- max(1, min(rows, floor(figure[2] / (4 * cex * line))))
  list(labels = labels, cex = cex, rows = rows, columns = ceiling(length(series) / rows))
}

wrap_to_width <- function(text, inches, cex) {
  if (length(text) == 0) {
    return(character())
  }
  text <- paste(text, collapse = " ")
  strwrap(text, 0.95 * nchar(text) * inches / graphics::strwidth(text, "inches", cex = cex))
}
