#' Print and summarise a regression
#'
#' `print()` gives each effect as an odds ratio, with its interval. For a number it says what step
#' that refers to: the power of ten nearest to the number's standard deviation. In a table of many
#' categories it shows, for each coefficient, those whose effects are clearest.
#'
#' The other methods keep the scale of the model: log odds, for one unit of each column.
#'
#' @param x,object A result of [betabinom_fit()], or for the last method its summary.
#' @param largest Whole number: how many categories to print, from the commonest.
#' @param top Whole number: how many categories to print for each coefficient.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param ... Not used.
#' @return `print()`: `x`, invisibly. `coef()`: the posterior means, as a matrix of coefficients by
#'   categories, or a vector for one rate. `as.matrix()`: a row for each draw, and a column for each
#'   coefficient of each category. `summary()` and `confint()` are
#'   [as for other draws][summary.perfect_draws], and the summary prints a table for each category.
#' @seealso [plot.betabinom_fit()], [predict.betabinom_fit()], [fitted.perfect_draws()],
#'   [model_parts], [model_tidiers], [predictive_draws], [marginal_means], [pointwise_loglik()].
#' @examples
#' set.seed(1)
#' fit <- betabinom_fit(cbind(am, 1 - am) ~ wt, mtcars)
#' fit
#' coef(fit)
#' confint(fit)
#' @name betabinom_fit_methods
NULL

#' @rdname betabinom_fit_methods
#' @export
as.matrix.betabinom_fit <- function(x, ...) {
  names <- crossed_labels(beta_indices(x))
  matrix(x$beta, nrow(x$beta), length(names), dimnames = list(NULL, names))
}

beta_indices <- function(x) dimnames(x$beta)[if (is_one_rate(x$model$data)) 2 else 2:3]

#' @export
quantities.betabinom_fit <- function(x) {
  precision <- if (is_one_rate(x$model$data)) as.vector(x$precision) else x$precision
  list(beta = structure(as.matrix(x), indices = beta_indices(x)), precision = precision)
}

#' @export
moments_of.betabinom_fit <- function(x) c(precision = 0)

#' @rdname betabinom_fit_methods
#' @export
coef.betabinom_fit <- function(object, ...) {
  check_no_dots(...)
  check_drawn(object, "object")
  means <- colMeans(object$beta)
  if (is_one_rate(object$model$data)) stats::setNames(means[, 1], rownames(means)) else means
}

#' @rdname betabinom_fit_methods
#' @export
summary.betabinom_fit <- function(object, level = 0.95, ...) {
  rows <- summary.perfect_draws(object, level, ...)
  structure(rows,
    class = c("regression_summary", class(rows)), coefficients = colnames(object$beta),
    categories = fitted_labels(object$model),
    commonest = match(commonest_categories(object, Inf), object$model$fitted)
  )
}

#' @rdname betabinom_fit_methods
#' @export
print.regression_summary <- function(x, largest = 4, ...) {
  if (!is_whole(x) || all(is.na(x$median))) {
    return(NextMethod())
  }
  check_no_print_dots(...)
  labels <- c(attr(x, "coefficients"), "precision")
  categories <- attr(x, "categories")
  size <- length(labels) - 1
  shown <- utils::head(attr(x, "commonest"), check_whole(largest, "largest", max = Inf))
  print_wrapped(attr(x, "heading"))
  for (at in shown) {
    rows <- x[c((at - 1) * size + seq_len(size), length(categories) * size + at), ]
    cat("\n", "Log odds of ", quoted(categories[at]), ":", sep = "")
    print_table(labels, format_summary(rows, attr(x, "level")))
  }
  print_notes(c(
    if (length(shown) < length(categories)) {
      paste0(
        "Showing the ", length(shown), " commonest of ", format_count(length(categories)),
        " categories. Print with `largest = Inf` for all."
      )
    },
    attr(x, "notes")
  ))
  invisible(x)
}

#' @export
heading.betabinom_fit <- function(x) {
  counts <- x$model$data
  blocks <- x$model$design$blocks
  c(
    describe_draws(x),
    paste0("Formula: ", shorten(deparse1(x$formula), 200)),
    paste0(
      "Data: ", count_of(counts$dim[1], "sample"),
      if (!is.null(blocks)) paste(" in", count_of(nlevels(blocks), "block")),
      if (!is_one_rate(counts)) {
        paste0("; ", count_of(length(x$model$fitted), "category", "categories"), " fitted")
      },
      ". ", x$matching
    )
  )
}

#' @export
summary_notes.betabinom_fit <- function(x) {
  describe_some <- function(labels, one, many, why) {
    if (length(labels) > 0) {
      paste0(count_of(length(labels), one, many), " ", why, " (", some_labels(labels), ")")
    }
  }
  is_rare <- x$left_out$reason == "rare"
  parts <- c(
    describe_some(names(x$na.action), "sample", "samples", "with missing values"),
    describe_some(x$empty_samples, "sample", "samples", "with no counts"),
    describe_some(
      x$left_out$category[is_rare], "category", "categories",
      paste("seen in fewer than", count_of(x$model$min_samples, "sample"))
    ),
    describe_some(
      x$left_out$category[!is_rare], "category", "categories", "that could not be drawn"
    )
  )
  if (length(parts) > 0) paste0("Left out: ", paste(parts, collapse = "; "), ".")
}

# For each reported column, the change that a printed effect refers to. It is 1 for the levels of a
# factor, and for a number of two values.
effect_steps <- function(fit) {
  holds <- attr(fit$terms, "factors") > 0
  step_of <- function(values) {
    is_number <- is.numeric(unclass(values)) && !is.factor(values) && NCOL(values) == 1
    if (is_number && !all(unclass(values) %in% 0:1)) {
      10^round(log10(stats::sd(unclass(values))))
    } else {
      NA
    }
  }
  vapply(fit$model$design$term, function(term) {
    steps <- if (term > 0) vapply(fit$frame[which(holds[, term])], step_of, 0)
    if (all(is.na(steps))) NA_real_ else prod(steps, na.rm = TRUE)
  }, 0)
}

with_steps <- function(labels, steps) {
  paste0(
    distinct_labels(labels, 40),
    ifelse(is.na(steps), "", paste0(", per ", format_numbers(steps, 3)))
  )
}

# A row for each column of draws.
interval_table <- function(values, level, centre = "mean") {
  summarise_columns(values, NULL, level)[, c(centre, "lower", "upper"), drop = FALSE]
}

# `text` has the estimates, then their lower limits, then their upper ones.
paste_intervals <- function(text) {
  text <- matrix(text, ncol = 3)
  paste0(text[, 1], " (", text[, 2], ", ", text[, 3], ")")
}

# `table` has an estimate and two limits, in log odds.
format_odds_ratios <- function(table, steps = NA) {
  ratios <- signif(exp(as.matrix(table) * ifelse(is.na(steps), 1, steps)), 3)
  text <- vapply(ratios, format, "", digits = 3, scientific = 3)
  ifelse(is.na(ratios[, 1]), "-", paste_intervals(text))
}

# Those of the `fitted` categories, by taxon where there is a taxonomy.
fitted_labels <- function(model) category_labels(model$data)[model$fitted]

coefficient_draws <- function(fit, column) matrix(fit$beta[, column, ], draw_count(fit))

# Draws by all the columns of the design, for the fitted category number `at`.
category_draws <- function(fit, at) {
  matrix(c(fit$beta[, , at], fit$block_beta[, , at]), draw_count(fit))
}

# Rises with the distance of each column's mean from 0, in standard deviations.
clarity <- function(values) colMeans(values)^2 / colMeans(values^2)

# For each category, over some of the coefficients.
greatest_clarity <- function(fit, columns) {
  do.call(pmax, lapply(columns, function(column) clarity(coefficient_draws(fit, column))))
}

#' @rdname betabinom_fit_methods
#' @export
print.betabinom_fit <- function(x, top = 3, level = 0.95, ...) {
  check_no_print_dots(...)
  top <- check_whole(top, "top", max = Inf)
  level <- check_level(level)
  print_wrapped(heading(x))
  if (draw_count(x) > 0) {
    columns <- which(x$model$design$term > 0)
    if (length(columns) > 0) print_odds_ratios(x, columns, top, level)
    if (length(columns) == 0 || is_one_rate(x$model$data)) print_mean_shares(x, top, level)
  }
  print_notes(c(notes_on_columns(x), summary_notes(x)))
  invisible(x)
}

print_odds_ratios <- function(x, columns, top, level) {
  steps <- effect_steps(x)
  labels <- with_steps(dimnames(x$beta)[[2]], steps)
  is_table <- !is_one_rate(x$model$data)
  size <- length(x$model$fitted)
  shown <- if (size <= top + 2) size else top
  rows <- lapply(columns, function(column) {
    values <- coefficient_draws(x, column)
    at <- if (shown < size) order(-clarity(values))[seq_len(shown)] else seq_len(size)
    cbind(
      c(labels[column], character(shown - 1)),
      if (is_table) distinct_labels(fitted_labels(x$model)[at], 28),
      format_odds_ratios(interval_table(values[, at, drop = FALSE], level), steps[column])
    )
  })
  if (!is_table) print_notes(paste("Effects on the odds of", quoted(fitted_labels(x$model))))
  print_columns(do.call(rbind, rows), c(
    "effect", if (is_table) "category", paste0("odds ratio (", format_percent(level), " interval)")
  ))
  if (shown < size) {
    print_notes(paste0(
      "These are the clearest effects among ", format_count(size), " categories. To find which ",
      "categories change, use test_effects()."
    ))
  }
}

# At the means of the columns.
print_mean_shares <- function(x, top, level) {
  centre <- colMeans(x$model$design$x)[seq_len(ncol(x$beta))]
  at <- utils::head(order(-centre %*% colMeans(x$beta)), top)
  log_odds <- lapply(at, function(j) matrix(x$beta[, , j], draw_count(x)) %*% centre)
  table <- interval_table(stats::plogis(do.call(cbind, log_odds)), level, "median")
  cat("\n")
  print_wrapped(paste0(
    "Share of ", quoted(fitted_labels(x$model)[at]),
    if (length(centre) > 1) " at the average covariates",
    ": ", paste_intervals(format_percent(table))
  ))
}

# Text aligned to the left, under its `headers`.
print_columns <- function(text, headers) {
  text <- apply(rbind(headers, text), 2, format)
  writeLines(c("", trimws(apply(text, 1, paste, collapse = "  "), "right")))
}

notes_on_columns <- function(x) {
  is_basis <- vapply(x$frame, function(values) is.ordered(values) || NCOL(values) > 1, NA)
  has_ordered <- any(vapply(x$frame, is.ordered, NA))
  design <- x$model$design
  describe_blocks <- function(is_within, where) {
    at <- which(varies_within(design$x, design$blocks)[seq_along(design$term)] == is_within)
    labels <- colnames(design$x)[setdiff(at, 1)]
    if (length(labels) > 0) paste0("Effects ", where, " blocks: ", some_labels(labels, 6), ".")
  }
  c(
    if (any(is_basis)) {
      paste0(
        "The columns of ", some_labels(names(which(is_basis))), " are parts of a curve or trend, ",
        "and their odds ratios mean little one by one. anova() tests a whole term",
        if (has_ordered) ", and test_effects(pairs = TRUE) compares levels",
        "."
      )
    },
    if (!is.null(design$blocks)) {
      paste(c(describe_blocks(TRUE, "within"), describe_blocks(FALSE, "between")), collapse = " ")
    }
  )
}
