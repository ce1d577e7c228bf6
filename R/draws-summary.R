#' Summarise draws
#'
#' Means, standard deviations, equal-tailed intervals and Monte Carlo errors. All use the
#' importance weights of [reweight()] if there are any.
#'
#' For the Dirichlet-multinomial model, `summary()` also says when the prior and the data conflict:
#' that is, when to first order the prior moves the log concentration by more than 1.25 posterior
#' standard deviations, or by more than 0.5 if the posterior mean is in a 1e-4 tail of the prior.
#'
#' @param object A [perfect_draws] object, or a result of [rdirmult_gibbs()].
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param x A `perfect_summary`.
#' @param largest Whole number: of a parameter with more elements than this, print only those with
#'   the largest means.
#' @param parm Character or integer vector: the elements of `coef(object)` wanted, or variables of
#'   `summary(object)` such as `"concentration"`. By default, all of the former.
#' @param ... Not used.
#' @return `summary()`: a data frame of class `perfect_summary`, with a row for each quantity and
#'   columns `variable`, `mean`, `sd`, `lower`, `median`, `upper` and `mcse`, the Monte Carlo
#'   standard error of the mean.
#'
#'   `coef()`: the means of the columns of `as.matrix(object)`, which for the Dirichlet-multinomial
#'   model are the alphas. `confint()`: a matrix of their intervals.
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

#' @param x A result of any sampler.
#' @param level Number: a probability.
#' @param largest Whole number or `Inf`: the most columns of each quantity to summarise.
#' @noRd
summarise <- function(x, level, largest) {
  weights <- importance_weights(x)
  groups <- quantities(x)
  sizes <- vapply(groups, NCOL, 1)
  if (is.finite(largest)) {
    groups <- lapply(groups, largest_columns, largest, weights)
  }
  is_mcmc <- !inherits(x, "perfect_draws")
  rows <- lapply(unname(groups), summarise_columns, weights, level, is_mcmc)
  variable <- as.character(variable_names(groups))
  table <- do.call(rbind, c(list(summarise_columns(matrix(0, 0, 0), NULL, level)), rows))
  structure(
    data.frame(variable = variable, table, row.names = variable),
    class = c("perfect_summary", "data.frame"), heading = heading(x), notes = summary_notes(x),
    level = level, sizes = sizes
  )
}

#' @param values Numeric vector or matrix.
#' @param count Whole number.
#' @param weights Numeric vector that sums to 1, or `NULL`.
#' @noRd
largest_columns <- function(values, count, weights) {
  if (NCOL(values) <= count + 3) {
    return(values)
  }
  kept <- order(-column_means(values, weights))[seq_len(count)]
  labels <- labels_or_numbers(colnames(values), ncol(values))
  structure(values[, kept, drop = FALSE], dimnames = list(NULL, labels[kept]))
}

#' @param values Numeric matrix.
#' @param weights Numeric vector that sums to 1, or `NULL`.
#' @noRd
column_means <- function(values, weights) {
  if (is.null(weights)) colMeans(values) else drop(weights %*% values)
}

#' Remarks to print under a summary
#' @param x A result of any sampler.
#' @noRd
summary_notes <- function(x) UseMethod("summary_notes")

#' @export
summary_notes.default <- function(x) character()

#' A matrix with a row for each column of `values`
#' @param values Numeric vector or matrix.
#' @param weights Numeric vector that sums to 1, or `NULL`.
#' @param level Number: a probability.
#' @param is_mcmc Flag: whether the draws are dependent.
#' @noRd
summarise_columns <- function(values, weights, level, is_mcmc = FALSE) {
  probs <- c(1 - level, 1, 1 + level) / 2
  empty <- c(mean = NA_real_, sd = NA, lower = NA, median = NA, upper = NA, mcse = NA)
  summarise_one <- function(j) {
    x <- if (is.matrix(values)) values[, j] else values
    if (length(x) == 0 || anyNA(x)) {
      return(empty)
    }
    if (!is.null(weights)) {
      return(weighted_summary(x, weights, probs))
    }
    spread <- stats::sd(x)
    error <- if (is_mcmc) batch_means_error(x) else spread / sqrt(length(x))
    c(mean(x), spread, stats::quantile(x, probs, names = FALSE), error)
  }
  t(vapply(seq_len(NCOL(values)), summarise_one, empty))
}

#' The Monte Carlo error is that of a ratio estimator, by the delta method
#' @param x,weights,probs Numeric vectors.
#' @noRd
weighted_summary <- function(x, weights, probs) {
  centre <- sum(weights * x)
  squares <- (x - centre)^2
  sorted <- order(x)
  rank <- findInterval(probs, cumsum(weights[sorted]), left.open = TRUE) + 1
  freedom <- if (sum(weights^2) < 1) 1 - sum(weights^2) else NA
  c(
    centre, sqrt(sum(weights * squares) / freedom), x[sorted[pmin(rank, length(x))]],
    sqrt(sum(weights^2 * squares) / freedom)
  )
}

#' @param x Numeric vector: successive states of a chain.
#' @noRd
batch_means_error <- function(x) {
  size <- floor(sqrt(length(x)))
  means <- colMeans(matrix(x[seq_len(length(x) %/% size * size)], size))
  stats::sd(means) / sqrt(length(means))
}

#' @param x A result of any sampler.
#' @noRd
importance_weights <- function(x) {
  if (!is.null(x$log_weights)) proportions(exp(x$log_weights - max(x$log_weights)))
}

#' @rdname summary.perfect_draws
#' @export
print.perfect_summary <- function(x, largest = 10, ...) {
  largest <- check_whole(largest, "largest", max = Inf)
  print_wrapped(attr(x, "heading"))
  sizes <- attr(x, "sizes")
  group <- sub("[[].*", "", x$variable)
  shown <- unlist(lapply(split(seq_along(group), factor(group, unique(group))), function(rows) {
    if (length(rows) <= largest + 3) rows else rows[order(-x$mean[rows])][seq_len(largest)]
  }))
  if (!all(is.na(x$mean))) {
    cat("\n")
    print(format_summary(x[shown, ], attr(x, "level")), quote = FALSE, right = TRUE)
    counts <- table(factor(group[shown], names(sizes)))
    cut <- counts < sizes
    print_wrapped(sprintf(
      "Showing the %d largest of %s %s.", counts[cut], format_count(sizes[cut]), names(sizes)[cut]
    ))
  }
  for (note in attr(x, "notes")) {
    cat("\n")
    print_wrapped(note)
  }
  invisible(x)
}

#' A part of a summary is a plain data frame
#' @param x A `perfect_summary`.
#' @param ... Indices.
#' @noRd
#' @export
`[.perfect_summary` <- function(x, ...) {
  attributes(x) <- list(names = names(x), row.names = row.names(x), class = "data.frame")
  x[...]
}

#' @param rows Data frame: rows of a summary.
#' @param level Number: a probability.
#' @noRd
format_summary <- function(rows, level) {
  digits <- c(mean = 4, sd = 3, lower = 4, upper = 4, mcse = 2)
  text <- Map(function(name, digits) {
    vapply(rows[[name]], format, "", digits = digits, scientific = 1)
  }, names(digits), digits)
  text <- do.call(cbind, text)
  rownames(text) <- shorten(rows$variable, 32)
  colnames(text)[3:4] <- tail_labels(level, "%")
  text
}

#' @param level Number: a probability.
#' @param suffix String.
#' @noRd
tail_labels <- function(level, suffix) paste0(signif(50 * c(1 - level, 1 + level), 6), suffix)

#' The matrix of `as.matrix()`, which must hold numbers
#' @param object A result of any sampler.
#' @noRd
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
  column_means(main_parameter(object), importance_weights(object))
}

#' @rdname summary.perfect_draws
#' @importFrom stats confint
#' @export
confint.perfect_draws <- function(object, parm, level = 0.95, ...) {
  values <- main_parameter(object)
  if (!missing(parm)) {
    if (is.character(parm) && !any(parm %in% colnames(values))) {
      values <- quantity_matrix(object)
    }
    values <- values[, check_positions(parm, "parm", colnames(values), ncol(values)), drop = FALSE]
  }
  table <- summarise_columns(values, importance_weights(object), check_level(level))
  structure(
    table[, c("lower", "upper"), drop = FALSE],
    dimnames = list(colnames(values), tail_labels(level, " %"))
  )
}
