#' Print and plot a comparison of groups
#'
#' Both show the categories with the smallest p-values, and among equals the largest differences.
#' `as.data.frame()` gives every row, and so does any subset.
#'
#' @param x,object A result of [compare_groups()].
#' @param top Whole number: how many rows to print, or categories to plot.
#' @param effect String: plot the `"log2_ratio"` or the `"difference"` of the shares.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `x`, invisibly. `summary()` gives a data frame of the tests of the whole composition and
#'   of the overdispersion.
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(occupationalStatus, rep(c("upper", "lower"), each = 4))
#' differences <- compare_groups(fit, permutations = 999)
#' summary(differences)
#' plot(differences, effect = "difference")
#' @name group_comparison
NULL

# Tools such as dplyr keep a data frame's class and attributes while they change its contents.
is_whole_comparison <- function(x) {
  about <- attr(x, "about")
  identical(names(x), about$columns) && identical(x$p_value, about$p_value)
}

#' @export
as.data.frame.group_comparison <- function(x, ...) plain_frame(x)

#' @export
`[.group_comparison` <- function(x, ...) plain_frame(x)[...]

#' @rdname group_comparison
#' @export
summary.group_comparison <- function(object, ...) attr(object, "whole")

by_evidence <- function(x) order(x$p_value, -abs(x$difference))

format_interval <- function(frame, name) {
  text <- lapply(frame[paste0(name, c("", "_lower", "_upper"))], function(x) {
    format_numbers(ifelse(abs(x) < 10, round(x, 2), signif(x, 2)), 3)
  })
  ifelse(is.na(frame[[name]]), "-", paste0(text[[1]], " (", text[[2]], ", ", text[[3]], ")"))
}

# Where one group lacks a category, the prior alone sets the far end.
format_log_ratio <- function(rows) {
  text <- format_interval(rows, "log2_ratio")
  lower <- rows$log2_ratio_lower
  upper <- rows$log2_ratio_upper
  text[upper > 30] <- paste("above", signif(lower, 2))[upper > 30]
  text[lower < -30] <- paste("below", signif(upper, 2))[lower < -30]
  replace(text, upper > 30 & lower < -30, "unknown")
}

#' @rdname group_comparison
#' @export
print.group_comparison <- function(x, top = 8, ...) {
  if (!is_whole_comparison(x)) {
    print(plain_frame(x), ...)
    return(invisible(x))
  }
  about <- attr(x, "about")
  whole <- attr(x, "whole")
  rows <- x[utils::head(by_evidence(x), check_whole(top, "top", max = Inf)), ]
  p_values <- function(p) format_numbers(signif(p, 2), 2)
  print_wrapped(paste0(
    "Groups against ", quoted(whole$reference[1]), ", by ",
    count_of(about$permutations, "permutation"), " of ", about$design
  ))
  print_table(whole$group, cbind(
    "composition p" = p_values(whole$composition_p),
    "overdispersion ratio" = format_interval(whole, "overdispersion_ratio"),
    "its p" = p_values(whole$overdispersion_p)
  ))
  print_notes(paste0(
    format_count(sum(x$q_value < 0.05)), " of ", count_of(nrow(x), "comparison"),
    " have q below 0.05. The strongest:"
  ))
  print_table(shorten(rows$category, 18), cbind(
    group = if (nrow(whole) > 1) shorten(rows$group, 10), share = format_percent(rows$share),
    against = format_percent(rows$reference_share),
    "log2 ratio" = format_log_ratio(rows), p = p_values(rows$p_value),
    q = p_values(rows$q_value)
  ))
  print_notes(c(paste0(
    "Trust q_value for which categories differ, and the effects for how much. The ",
    format_percent(about$level), " intervals assume the model and independent samples, and can be ",
    "too narrow. These are shares: when one rises, the others fall."
  ), about$notes))
  invisible(x)
}

#' @rdname group_comparison
#' @export
plot.group_comparison <- function(x, effect = c("log2_ratio", "difference"), top = 15, ...) {
  effect <- check_choice(effect, "effect", c("log2_ratio", "difference"))
  top <- min(check_whole(top, "top", max = Inf), row_room())
  columns <- paste0(effect, c("", "_lower", "_upper"))
  if (nrow(x) == 0 || !all(c(columns, "category", "group", "p_value", "q_value") %in% names(x))) {
    abort_input("`x` has lost rows or columns that the plot needs. Plot the whole comparison.")
  }
  groups <- unique(x$group)
  # Labels may repeat within a group.
  key <- stats::ave(as.character(x$category), x$group, FUN = make.unique)
  shown <- utils::head(unique(key[by_evidence(x)]), top)
  rows <- x[key %in% shown, ]
  values <- as.matrix(rows[columns])
  # A category that one group lacks has an interval without end, which runs off the page.
  limits <- range(0, if (effect == "log2_ratio") pmin(pmax(values, -8), 8) else values)
  draw <- function(height) {
    series <- match(rows$group, groups)
    at <- height[match(key[key %in% shown], shown)] + series_offsets(length(groups))[series]
    colour <- series_colours(length(groups))[series]
    graphics::abline(v = 0, col = colours$quiet)
    graphics::segments(values[, 2], at, values[, 3], col = colour, lwd = 1.5)
    centre <- pmin(pmax(values[, 1], limits[1]), limits[2])
    is_off <- centre != values[, 1]
    fill <- ifelse(rows$q_value < 0.05, colour, "white")
    graphics::points(centre, at, pch = ifelse(is_off, 23, 21), col = colour, bg = fill)
    legend_above(groups)
  }
  plot_rows(shown, list(...), draw,
    x = limits, sub = "Filled points have q < 0.05", cex.sub = 0.8, xlab = paste(
      if (effect == "difference") "Difference in share from" else "log2 ratio of share to",
      shorten(rows$reference[1], 24)
    )
  )
  invisible(x)
}
