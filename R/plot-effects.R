# Effects with their intervals, a row for each category.

# `rows` has columns `category`, `series`, `estimate`, `lower`, `upper` and perhaps `q_value`, with
# the strongest evidence first. The axis goes no further from 0 than `reach`.
plot_effect_rows <- function(rows, series, top, overrides, xlab, level = NULL, reach = Inf,
                             main = NULL) {
  rows <- rows[!is.na(rows$estimate), ]
  if (nrow(rows) == 0) abort_input("`x` has no estimates to plot.")
  # Labels may repeat within a series.
  rows$key <- stats::ave(as.character(rows$category), rows$series, FUN = make.unique)
  total <- length(unique(rows$key))
  shown <- utils::head(
    unique(rows$key), min(check_whole(top, "top", max = Inf), row_room(length(series)))
  )
  rows <- rows[rows$key %in% shown, ]
  limits <- range(
    0, pmin(pmax(c(rows$lower, rows$estimate, rows$upper), -reach), reach), na.rm = TRUE
  )
  centre <- pmin(pmax(rows$estimate, limits[1]), limits[2])
  is_off <- centre != rows$estimate
  number <- match(rows$series, series)
  colour <- series_colours(length(series))[number]
  # A shade says neither that q is small nor that it is large.
  fill <- faint(colour, 0.4)
  if (!is.null(rows$q_value)) fill <- ifelse((rows$q_value < 0.05) %in% TRUE, colour, "white")
  draw <- function(height) {
    at <- height[match(rows$key, shown)] + series_offsets(length(series))[number]
    graphics::abline(v = 0, col = colours$quiet)
    graphics::segments(rows$lower, at, rows$upper, col = colour, lwd = 1.5)
    graphics::points(centre, at,
      pch = ifelse(is_off, 23, series_shapes(length(series))[number]), col = colour, bg = fill
    )
  }
  key <- c(
    paste0("Lines are ", if (!is.null(level)) paste0(format_percent(level), " "), "intervals."),
    if (!is.null(rows$q_value)) "Filled points have q < 0.05.",
    key_to_diamonds(is_off), key_to_rows(length(shown), total)
  )
  plot_rows(shown, list(x = limits, xlab = xlab, main = main), overrides, draw, series, key)
}

plot_coefficients <- function(fit, term, columns, top, overrides) {
  labels <- attr(fit$terms, "term.labels")
  if (length(labels) == 0) abort_input("The model has no covariates, so it has no effects to plot.")
  is_rate <- is_one_rate(fit$model$data)
  if (!is.null(term)) term <- check_choice(term, "term", labels)
  if (is.null(term)) term <- if (is_rate) labels else labels[1]
  at <- match(columns, fit$model$fitted)
  coefficients <- which(fit$model$design$term %in% match(term, labels))
  names <- colnames(fit$beta)[coefficients]
  rows <- do.call(rbind, Map(function(coefficient, name) {
    values <- coefficient_draws(fit, coefficient)[, at, drop = FALSE]
    table <- summarise_columns(values, NULL, 0.95)
    data.frame(
      category = fitted_labels(fit$model)[at], series = name, estimate = table[, "mean"],
      table[, c("lower", "upper"), drop = FALSE], clarity = clarity(values)
    )
  }, coefficients, if (is_rate) names else without_prefix(names, term)))
  # One rate has a row for each coefficient.
  if (is_rate) rows[c("category", "series")] <- rows[c("series", "category")]
  series <- unique(rows$series)
  if (!is_rate) rows <- rows[order(-rows$clarity), ]
  plot_effect_rows(rows, series, top, overrides, "Change in log odds", 0.95,
    main = if (is_rate) series else if (length(series) == 1) names else term
  )
}

without_prefix <- function(labels, prefix) {
  has_it <- startsWith(labels, prefix) & labels != prefix
  if (all(has_it)) substring(labels, nchar(prefix) + 1) else labels
}

#' @rdname effect_tests
#' @export
plot.effect_tests <- function(x, term = NULL, top = 15, ...) {
  needed <- c("category", "term", "estimate", "lower", "upper", "p_value", "q_value")
  if (nrow(x) == 0 || !all(needed %in% names(x))) {
    abort_input("`x` has lost rows or columns that the plot needs. Plot the whole result.")
  }
  about <- attr(x, "about")
  rows <- plain_frame(x)
  if (is_whole(x)) rows$category <- about$labels
  is_rate <- isTRUE(about$is_one_rate)
  if (is.null(term)) term <- if (is_rate) rows$term else rows$term[1]
  rows <- rows[rows$term %in% chosen_effects(term, unique(rows$term)), ]
  terms <- unique(rows$term)
  if (is_rate) {
    main <- rows$category[1]
    rows[c("category", "series")] <- list(rows$term, main)
  } else {
    main <- if (length(terms) == 1) terms else if (length(term) == 1) term
    rows$series <- sub("^: ", "", without_prefix(rows$term, term[1]))
  }
  series <- unique(rows$series)
  if (!is_rate) rows <- rows[order(rows$p_value, -abs(rows$estimate) / (rows$upper - rows$lower)), ]
  xlab <- paste0(
    "Change in log odds", if (identical(about$against, "typical")) ", against the typical category"
  )
  plot_effect_rows(rows, series, top, list(...), xlab, about$level, main = main)
  invisible(x)
}

# A name that is not one of the `effects` stands for those that start with it.
chosen_effects <- function(term, effects) {
  named <- function(name) if (name %in% effects) name else effects[startsWith(effects, name)]
  chosen <- if (is.character(term) && !anyNA(term)) lapply(term, named)
  if (length(chosen) == 0 || any(lengths(chosen) == 0)) {
    abort_input("`term` must be among ", some_labels(effects, 12), ", or the start of some.")
  }
  unlist(chosen)
}

#' @export
plot.term_tests <- function(x, ...) {
  abort_input("The tests of whole terms have no effects to plot. Plot `test_effects()` of the fit.")
}
