#' Print and plot tests of effects
#'
#' For each term, `print()` counts the categories with `q_value` below 0.05, and shows the
#' strongest. Effects are odds ratios, for the step that [print()][betabinom_fit_methods] of the fit
#' uses. A row is marked where its interval shows a change and the test does not agree.
#' `as.data.frame()` gives every row, and so does any subset.
#'
#' `plot()` draws a term's effects with their intervals, for the categories with the smallest
#' p-values. Points with q below 0.05 are filled. Its axis is in log odds, for one unit of a number.
#'
#' @param x A result of [test_effects()] or of its `anova()`.
#' @param top Whole number: how many categories to show for each term.
#' @param term Character vector: what to plot, as in the column `term`, or the start that those
#'   entries share, such as a factor's name. By default, the first entry; for one rate, all.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' fit <- betabinom_fit(
#'   cbind(ncases, ncontrols) ~ as.numeric(agegp) + alcgp, esoph
#' )
#' effects <- test_effects(fit, pairs = TRUE)
#' effects
#' plot(effects)
#' @name effect_tests
NULL

format_p_values <- function(p) format_numbers(signif(p, 2), 2)

is_disputed <- function(lower, upper, p, level) (lower > 0 | upper < 0) %in% TRUE & p > 1 - level

note_on_disputes <- function(disputed, shown) {
  if (any(disputed[shown])) {
    paste0(
      "A \"!\" marks an interval that shows a change where the test finds none, as in ",
      format_count(sum(disputed)), " of the ", count_of(length(disputed), "row"), ". Trust the ",
      "test: the intervals assume the model, and can be too narrow."
    )
  }
}

#' @rdname effect_tests
#' @export
print.effect_tests <- function(x, top = 5, ...) {
  if (!is_whole(x)) {
    return(print_plain(x, ...))
  }
  check_no_print_dots(...)
  about <- attr(x, "about")
  steps <- about$steps[x$term]
  disputed <- is_disputed(x$lower, x$upper, x$p_value, about$level)
  effects <- function(rows) {
    text <- format_odds_ratios(x[rows, c("estimate", "lower", "upper")], steps[rows])
    paste0(text, ifelse(disputed[rows], " !", ""))
  }
  header <- paste0("odds ratio (", format_percent(about$level), " interval)")
  strength <- abs(x$estimate) / (x$upper - x$lower)
  titles <- with_steps(names(about$steps), about$steps)
  shown <- print_tests(x, top, titles, effects, header, strength)
  print_notes(note_on_disputes(disputed, shown))
  invisible(x)
}

#' @rdname effect_tests
#' @export
print.term_tests <- function(x, top = 5, ...) {
  if (!is_whole(x)) {
    return(print_plain(x, ...))
  }
  check_no_print_dots(...)
  titles <- distinct_labels(unique(x$term), 40)
  print_tests(x, top, titles, function(rows) x$df[rows], "df", attr(x, "about")$strength)
  invisible(x)
}

# `middle` gives the column under `header` for some rows. `strength` breaks ties between p-values.
# Returns the rows shown.
print_tests <- function(x, top, titles, middle, header, strength) {
  top <- check_whole(top, "top", max = Inf)
  about <- attr(x, "about")
  size <- length(about$labels)
  print_wrapped(paste0(
    "Tests ", if (about$is_one_rate) paste0("for ", quoted(about$labels), " "), "given the other ",
    "terms, by up to ", count_of(about$permutations, "permutation"),
    if (length(unique(about$design)) == 1) paste(" of", about$design[1]),
    if (about$against == "typical") ", against the typical category"
  ))
  titles <- paste0(titles, if (length(unique(about$design)) > 1) paste0(" [", about$design, "]"))
  show <- function(rows, labels, first_header) {
    print_columns(
      cbind(
        labels, middle(rows), format_p_values(x$p_value[rows]), format_p_values(x$q_value[rows])
      ),
      c(first_header, header, "p", "q")
    )
    rows
  }
  if (about$is_one_rate) {
    return(show(seq_along(titles), titles, "term"))
  }
  unlist(lapply(seq_along(titles), function(i) {
    rows <- (i - 1) * size + seq_len(size)
    print_notes(paste0(
      titles[i], ": ", format_count(sum(x$q_value[rows] < 0.05)), " of ",
      count_of(size, "category", "categories"), " with q below 0.05"
    ))
    at <- utils::head(order(x$p_value[rows], -strength[rows]), top)
    show(rows[at], distinct_labels(about$labels[at], 32), "category")
  }))
}
