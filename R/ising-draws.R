# Methods for the draws of Ising models.

#' @export
heading.ising_draws <- function(x) {
  responses <- x$model$responses
  note <- if (all(responses == c(-1, 1))) " (IsingSampler's default is `responses = c(0L, 1L)`)"
  c(
    NextMethod(), paste0("Sites are coded ", responses[1], " and ", responses[2], note),
    if (!is.null(x$log_partition)) paste("Log partition function:", signif(x$log_partition, 8))
  )
}

#' @export
quantities.ising_draws <- function(x) unclass(x)[c("magnetisation", "energy", "spins")]

#' @rdname rising_perfect
#' @export
plot.ising_draws <- function(x, draw = 1, ...) {
  check_drawn(x, "x")
  shape <- grid_shape(colnames(x$spins))
  if (is.null(shape)) {
    plot_site_means(x, list(...))
    return(invisible(x))
  }
  draw <- check_positions(check_whole(draw, "draw"), "draw", NULL, draw_count(x))
  is_high <- matrix(x$spins[draw, ] == x$model$responses[2], shape[1])
  old <- graphics::par(mar = c(1, 1, 2.5, 1))
  on.exit(graphics::par(old))
  plot_with(list(...),
    x = c(0, shape[2]), y = c(0, shape[1]), type = "n", asp = 1, axes = FALSE, xlab = "", ylab = "",
    main = paste0("Draw ", draw, " (dark sites are ", x$model$responses[2], ")"), font.main = 1
  )
  picture <- grDevices::as.raster(ifelse(is_high, "#08306B", "#DEEBF7"))
  graphics::rasterImage(picture, 0, 0, shape[2], shape[1], interpolate = FALSE)
  invisible(x)
}

plot_site_means <- function(fit, settings) {
  means <- colMeans(fit$spins)
  sites <- unique(round(seq(1, length(means), length.out = min(length(means), 40))))
  labels <- shorten(labels_or_numbers(colnames(fit$spins), length(means))[sites], 16)
  old <- graphics::par(mar = c(2 + 0.45 * max(nchar(labels, "width")), 4.1, 2, 1))
  on.exit(graphics::par(old))
  plot_with(settings,
    x = seq_along(means), y = means, ylim = fit$model$responses, pch = 19, col = colours$main,
    xlab = "", ylab = "Mean value of the site", xaxt = "n"
  )
  graphics::axis(1, sites, labels, las = 2, cex.axis = 0.8, gap.axis = 0)
}
