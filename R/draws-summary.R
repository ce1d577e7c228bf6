#' Summarise draws
#'
#' Means, standard deviations, medians, equal-tailed intervals and Monte Carlo errors. All use the
#' importance weights of [reweight()] if there are any. A mean or standard deviation that does not
#' exist, as the concentration's do not under [dirmult_weak_prior()], is `NA`.
#'
#' For the Dirichlet-multinomial model, `summary()` also says when the prior and the data conflict.
#' It sets the fit beside a quick approximation to the posterior under the weak prior, and reports a
#' concentration that the prior has moved further than the data allow, whether through its own prior
#' or through `delta`, and proportions of which more than 5% have been moved.
#'
#' @param object A [perfect_draws] object, or a result of [rdirmult_gibbs()].
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param x A `perfect_summary`.
#' @param largest Whole number: of a parameter with more elements than this, print only the largest.
#' @param parm Character or integer vector: elements of `coef(object)`, by name or by position, or
#'   variables of `summary(object)` such as `"concentration"`, with or without their brackets. A
#'   regression's coefficient stands for it in every category. Negative positions are left out. By
#'   default, all of `coef(object)`.
#' @param ... Not used.
#' @return `summary()`: a data frame of class `perfect_summary`, with a row for each quantity and
#'   columns `variable`, `mean`, `sd`, `lower`, `median`, `upper` and `mcse`, the Monte Carlo
#'   standard error of the mean.
#'
#'   `coef()`: the means of the columns of `as.matrix(object)`, which for the Dirichlet-multinomial
#'   model are the alphas; or their medians, where they have no mean. `confint()`: a matrix of their
#'   intervals.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_perfect(500, occupationalStatus)
#' summary(fit)
#' coef(fit)
#' confint(fit, level = 0.9)
#' @export
summary.perfect_draws <- function(object, level = 0.95, ...) {
  check_no_dots(...)
  summarise(object, check_level(level), largest = Inf)
}

# For the quantities that may lack them, how many of the first two moments exist.
moments_of <- function(x) UseMethod("moments_of")

#' @export
moments_of.default <- function(x) numeric()

# Remarks to print under a summary.
summary_notes <- function(x) UseMethod("summary_notes")

#' @export
summary_notes.default <- function(x) character()

# Takes at most the `largest` columns of each quantity.
summarise <- function(x, level, largest) {
  weights <- importance_weights(x)
  groups <- quantities(x)
  sizes <- vapply(groups, NCOL, 1)
  moments <- pmin(moments_of(x)[names(groups)], 2, na.rm = TRUE)
  if (is.finite(largest)) {
    groups <- Map(function(values, moments) {
      largest_columns(values, largest, weights, if (moments == 0) column_medians else column_means)
    }, groups, moments)
  }
  is_mcmc <- !inherits(x, "perfect_draws")
  rows <- Map(summarise_columns, unname(groups), list(weights), level, is_mcmc, moments)
  variable <- as.character(variable_names(groups))
  table <- do.call(rbind, c(list(summarise_columns(matrix(0, 0, 0), NULL, level)), rows))
  structure(
    data.frame(variable = variable, table, row.names = variable),
    class = c("perfect_summary", "data.frame"), heading = heading(x), notes = summary_notes(x),
    level = level, sizes = sizes, variables = variable
  )
}

#' @rdname summary.perfect_draws
#' @export
print.perfect_summary <- function(x, largest = 10, ...) {
  if (!is_whole(x)) {
    return(print_plain(x, ...))
  }
  largest <- check_whole(largest, "largest", max = Inf)
  print_wrapped(attr(x, "heading"))
  sizes <- attr(x, "sizes")
  group <- sub("[[].*", "", x$variable, useBytes = TRUE)
  centre <- ifelse(is.na(x$mean), x$median, x$mean)
  shown <- unlist(lapply(split(seq_along(group), factor(group, unique(group))), function(rows) {
    if (length(rows) <= largest + 3) rows else rows[order(-centre[rows])][seq_len(largest)]
  }))
  if (!all(is.na(centre))) {
    print_table(x$variable[shown], format_summary(x[shown, ], attr(x, "level")), 32)
    counts <- table(factor(group[shown], names(sizes)))
    cut <- counts < sizes
    print_wrapped(sprintf(
      "Showing the %d largest of %s %s.", counts[cut], format_count(sizes[cut]), names(sizes)[cut]
    ))
  }
  print_notes(attr(x, "notes"))
  invisible(x)
}

# Where a mean is missing the median leads.
format_summary <- function(rows, level) {
  digits <- c(median = if (anyNA(rows$mean)) 4, mean = 4, sd = 3, lower = 4, upper = 4, mcse = 2)
  text <- do.call(cbind, Map(format_numbers, rows[names(digits)], digits))
  colnames(text)[match(c("lower", "upper"), names(digits))] <- tail_labels(level, "%")
  text
}

format_numbers <- function(x, digits) {
  replace(vapply(x, format, "", digits = digits, scientific = 1), is.na(x), "-")
}

tail_labels <- function(level, suffix) paste0(signif(50 * c(1 - level, 1 + level), 6), suffix)

# The matrix of as.matrix(), which must hold numbers.
main_parameter <- function(object) {
  check_drawn(object, "object")
  values <- suppressMessages(as.matrix(object), classes = "perfectsampling_message")
  if (!is.numeric(values)) {
    abort_input("These states are not numbers. Work with `object$states`.")
  }
  values
}

#' @rdname summary.perfect_draws
#' @importFrom stats coef
#' @export
coef.perfect_draws <- function(object, ...) {
  check_no_dots(...)
  values <- main_parameter(object)
  weights <- importance_weights(object)
  centres <- column_means(values, weights)
  no_mean <- names(which(moments_of(object) == 0))
  if (length(no_mean) > 0) {
    # The matrix is one quantity, or has columns like "concentration" and "concentration[lean]".
    lacks <- "alpha" %in% no_mean | sub("[[].*", "", colnames(values), useBytes = TRUE) %in% no_mean
    centres[lacks] <- column_medians(values[, lacks, drop = FALSE], weights)
  }
  centres
}

#' @rdname summary.perfect_draws
#' @importFrom stats confint
#' @export
confint.perfect_draws <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  values <- main_parameter(object)
  if (!missing(parm)) {
    values <- chosen_columns(object, values, parm)
  }
  table <- summarise_columns(values, importance_weights(object), check_level(level))
  structure(
    table[, c("lower", "upper"), drop = FALSE],
    dimnames = list(colnames(values), tail_labels(level, " %"))
  )
}

# A name is looked up among the main parameter's `values`, and then among all the quantities.
chosen_columns <- function(object, values, parm) {
  if (!is.character(parm) || all(parm %in% colnames(values))) {
    return(values[, check_positions(parm, "parm", colnames(values), ncol(values)), drop = FALSE])
  }
  groups <- quantities(object)
  labels <- c(labels_or_numbers(colnames(values), ncol(values)), variable_names(groups))
  groups <- c(list(values), groups)
  sizes <- vapply(groups, NCOL, 1L)
  parm <- unlist(lapply(parm, function(name) {
    if (name %in% labels) name else names_under(name, object, groups)
  }))
  at <- check_positions(parm, "parm", labels, length(labels))
  column_of <- function(group, j) if (is.matrix(group)) group[, j] else group
  columns <- Map(column_of, groups[rep(seq_along(groups), sizes)[at]], sequence(sizes)[at])
  structure(do.call(cbind, columns), dimnames = list(NULL, parm))
}

# The name of a quantity stands for all its columns, and a coefficient's for it in every category.
names_under <- function(name, object, groups) {
  if (is_regression(object) && name %in% colnames(object$beta)) {
    crossed_labels(list(name, colnames(object$precision)))
  } else if (nzchar(name) && name %in% names(groups)) {
    variable_names(groups[name])
  } else {
    name
  }
}
