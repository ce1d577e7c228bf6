#' Print and plot a comparison of groups
#'
#' Both show the categories with the smallest p-values, and among equals the largest differences.
#' The plot fills the points with q below 0.05, and puts a diamond where an estimate is off its
#' axis. `as.data.frame()` gives every row, and so does any subset.
#'
#' @param x,object A result of [compare_groups()].
#' @param top Whole number: how many rows to print, or categories to plot.
#' @param effect String: plot the `"log2_ratio"` or the `"difference"` of the shares.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `x`, invisibly. `summary()` gives a data frame of the tests of the whole composition and
#'   of the overdispersion.
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(
#'   occupationalStatus, rep(c("upper", "lower"), each = 4)
#' )
#' differences <- compare_groups(fit, permutations = 999)
#' summary(differences)
#' plot(differences, effect = "difference")
#' @name group_comparison
NULL

#' @rdname group_comparison
#' @export
summary.group_comparison <- function(object, ...) {
  check_no_dots(...)
  attr(object, "whole")
}

by_evidence <- function(x) order(x$p_value, -abs(x$difference))

format_interval <- function(frame, name) {
  x <- unlist(frame[with_limits(name)])
  text <- format_numbers(ifelse(abs(x) < 10, round(x, 2), signif(x, 2)), 3)
  ifelse(is.na(frame[[name]]), "-", paste_intervals(text))
}

# Where one group lacks a category, the prior alone sets the far end.
format_log_ratio <- function(rows) {
  text <- format_interval(rows, "log2_ratio")
  lower <- rows$log2_ratio_lower
  upper <- rows$log2_ratio_upper
  text[which(upper > 30)] <- paste("above", signif(lower, 2))[which(upper > 30)]
  text[which(lower < -30)] <- paste("below", signif(upper, 2))[which(lower < -30)]
  replace(text, which(upper > 30 & lower < -30), "unknown")
}

#' @rdname group_comparison
#' @export
print.group_comparison <- function(x, top = 8, ...) {
  if (!is_whole(x)) {
    return(print_plain(x, ...))
  }
  check_no_print_dots(...)
  about <- attr(x, "about")
  whole <- attr(x, "whole")
  print_wrapped(paste0(
    "Groups against ", quoted(whole$reference[1]), ", by up to ",
    count_of(about$permutations, "permutation"), " of ", about$design
  ))
  print_categories(x, check_whole(top, "top", max = Inf))
  if (nrow(whole) > 2 && attr(x, "format_version") >= 3) {
    print_whole(x)
  } else {
    print_notes(describe_whole(x))
  }
  if (is.null(x$odds_ratio)) print_notes("These are shares: when one rises, the others fall.")
  invisible(x)
}

# The rows to show, each with a `label`. One rate has one row a group.
comparison_rows <- function(x) {
  rows <- data.frame(plain_frame(x), label = x$category)
  if (!is_whole(x)) {
    return(rows)
  }
  taxa <- attr(x, "about")$labels
  if (!is.null(taxa)) rows$label <- name_taxa(taxa, x$category[seq_along(taxa)])
  if (is.null(x$odds_ratio)) rows else rows[c(TRUE, FALSE), ]
}

print_categories <- function(x, top) {
  about <- attr(x, "about")
  groups <- nrow(attr(x, "whole"))
  is_rate <- !is.null(x$odds_ratio)
  x <- comparison_rows(x)
  x$is_disputed <- is_disputed(x$log2_ratio_lower, x$log2_ratio_upper, x$p_value, about$level)
  shown <- utils::head(if (is_rate) seq_len(groups) else by_evidence(x), top)
  rows <- x[shown, ]
  if (!is_rate) {
    print_notes(paste0(
      format_count(sum(x$q_value < 0.05)), " of ", count_of(nrow(x), "comparison"),
      " have q below 0.05. The strongest:"
    ))
  }
  effect <- if (is_rate) {
    format_odds_ratios(log(rows[with_limits("odds_ratio")]))
  } else {
    format_log_ratio(rows)
  }
  has_group <- groups > 1 || is_rate
  print_columns(
    cbind(
      distinct_labels(rows$label, if (has_group) 18 else 28),
      if (has_group) distinct_labels(rows$group, 12), format_percent(rows$share),
      format_percent(rows$reference_share), paste0(effect, ifelse(rows$is_disputed, " !", "")),
      format_p_values(rows$p_value), format_p_values(rows$q_value)
    ),
    c(
      "category", if (has_group) "group", "share", "reference",
      if (is_rate) "odds ratio" else "log2 ratio", "p", "q"
    )
  )
  print_notes(note_on_disputes(x$is_disputed, shown))
}

# With many groups, a table says it once.
print_whole <- function(x) {
  whole <- attr(x, "whole")
  is_clear <- function(p) (p <= 1 - attr(x, "about")$level) %in% TRUE
  verdict <- ifelse(whole$overdispersion_ratio > 1, "more", "less")
  columns <- list(
    group = distinct_labels(whole$group, 16),
    composition = ifelse(is_clear(whole$composition_p), "differs", "unclear"),
    p = format_p_values(whole$composition_p),
    "samples vary" = ifelse(is_clear(whole$overdispersion_p) & !is.na(verdict), verdict, "unclear"),
    "overdispersion ratio" = format_interval(whole, "overdispersion_ratio"),
    p = format_p_values(whole$overdispersion_p)
  )
  if (!is.null(x$odds_ratio)) columns <- columns[-(2:3)]
  print_notes("Each group as a whole, against the reference:")
  print_columns(do.call(cbind, columns), names(columns))
}

# A paragraph for each group. Before format 3, the ratio was not the quantity that was tested.
describe_whole <- function(x) {
  whole <- attr(x, "whole")
  alpha <- 1 - attr(x, "about")$level
  with_p <- function(p) paste0("p = ", format_p_values(p))
  composition <- paste0(
    ifelse(whole$composition_p <= alpha, "differs", "does not clearly differ"), " in composition (",
    with_p(whole$composition_p), "), and its samples "
  )
  spread <- if (attr(x, "format_version") < 3) {
    paste0("were tested for their overdispersion with ", with_p(whole$overdispersion_p), ".")
  } else {
    verdict <- ifelse(whole$overdispersion_ratio > 1, "vary more", "vary less")
    ifelse(is.na(verdict), "are too few or too alike to compare how much they vary.", paste0(
      ifelse(whole$overdispersion_p <= alpha, verdict, "do not clearly vary more or less"),
      ": the ratio of overdispersions is ", format_interval(whole, "overdispersion_ratio"), ", ",
      with_p(whole$overdispersion_p), "."
    ))
  }
  start <- paste(
    "Against the reference,", quoted(whole$group),
    if (is.null(x$odds_ratio)) composition else "has samples that "
  )
  paste0(start, spread)
}

#' @rdname group_comparison
#' @export
plot.group_comparison <- function(x, effect = c("log2_ratio", "difference"), top = 15, ...) {
  effect <- check_choice(effect, "effect", c("log2_ratio", "difference"))
  columns <- with_limits(effect)
  if (nrow(x) == 0 || !all(c(columns, "category", "group", "p_value", "q_value") %in% names(x))) {
    abort_input("`x` has lost rows or columns that the plot needs. Plot the whole comparison.")
  }
  rows <- comparison_rows(x)
  rows[c("series", "estimate", "lower", "upper")] <- rows[c("group", columns)]
  rows$category <- rows$label
  xlab <- if (effect == "difference") "Difference in share" else "log2 ratio of shares"
  groups <- unique(x$group)
  main <- paste(
    if (length(groups) == 1) shorten(groups, 30) else "Each group", "against",
    shorten(x$reference[1], 30)
  )
  # A category that one group lacks has an interval without end, which runs off the page.
  plot_effect_rows(
    rows[by_evidence(rows), ], groups, top, list(...), xlab, attr(x, "about")$level, 12, main
  )
  invisible(x)
}
