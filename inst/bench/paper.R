# Stein and Meng's section 5, beside their figures. About five minutes.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))

# The block size that is coalescent half of the time, over 100 simulated tables.
median_block_size <- function(rows, categories, counts) {
  first_coalescent <- function(length = 50) {
    y <- simulated_table(rows, categories, categories * counts)
    control <- perfect_control(seed = sample.int(1e9, 1))
    repeat {
      trace <- suppressWarnings(trace_bounds(y, length, update = "comp", control = control))
      if (any(trace$coalesced)) {
        return(which.max(trace$coalesced))
      }
      length <- 2 * length
    }
  }
  times <- replicate(100, first_coalescent())
  spread <- stats::sd(replicate(500, stats::median(sample(times, replace = TRUE))))
  data.frame(rows, categories, counts, block_size = stats::median(times), sd = spread)
}

draw_panel <- function(results, varied) {
  x <- results[[varied]]
  y <- results$block_size
  plot(x, y, ylim = c(0, 1.3 * max(y)), pch = 19, xlab = varied, ylab = "Median block size")
  graphics::segments(x, y - 2 * results$sd, x, y + 2 * results$sd)
  levels <- unique(results$counts)
  for (i in seq_along(levels)) {
    graphics::lines(x[results$counts == levels[i]], y[results$counts == levels[i]], lty = i)
  }
  graphics::legend("topleft", paste(levels, "counts a cell"), lty = seq_along(levels), bty = "n")
}

show_machine()
set.seed(1)
table_1 <- rbind(c(5, 10), c(6, 9))
largest <- simulated_table(100, 20, 2000)
per_update <- function(y) {
  seconds_for(function() trace_bounds(y, 100, update = "componentwise")) / 100
}
vector_times <- coalescence_times(table_1, 1, runs = 400, control = perfect_control(threads = 2))
vector_times[is.na(vector_times)] <- Inf
show_table("The paper's figures and ours", list(data.frame(
  quantity = c(
    "vector algorithm, median steps", "vector algorithm, share above 1e5 steps",
    "ms per update, Table 1", "ms per update, N = 100 and k = 20"
  ),
  paper = c(81000, 0.37, 16, 14000),
  ours = c(
    stats::median(vector_times), mean(vector_times > 1e5), 1000 * per_update(table_1),
    1000 * per_update(largest)
  )
)))

panels <- list(
  rows = expand.grid(rows = c(5, 30, 100), categories = 20, counts = c(20, 50, 100)),
  categories = expand.grid(rows = 5, categories = c(20, 50, 100, 200), counts = c(20, 50, 100))
)
# Beside R's own temporary folder, which it removes.
figure <- tempfile("figure2-", dirname(tempdir()), ".pdf")
cat("\nFigure 2 is in", figure, "\n")
grDevices::pdf(figure, width = 9, height = 4.5)
graphics::par(mfrow = c(1, 2))
for (varied in names(panels)) {
  title <- paste("Figure 2, by", varied, "(the paper finds growth slower than linear)")
  draw_panel(show_table(title, do.call(Map, c(median_block_size, panels[[varied]]))), varied)
}
invisible(grDevices::dev.off())
