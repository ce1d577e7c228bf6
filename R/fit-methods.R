#' Methods for a fitted model
#'
#' A result of [dirmult_fit()] has every method of [perfect_draws]: `summary()`, `coef()`,
#' `confint()`, `as.matrix()`, `c()` and the converters. Their variables are named like
#' `overdispersion[lean]` and `proportions[lean:Prevotella]`. It also has these.
#'
#' @param x,object A `dirmult_fit` object.
#' @param which Character vector: the panels to draw. `"overdispersion"` and `"proportions"` show
#'   medians with 50% and 95% intervals, by group. `"predictive"` checks the model, as for
#'   [dirmult_draws]. Two more fill a page each: `"shares"` draws the samples' shares by group
#'   behind the fitted ones, and `"residuals"` checks the model as for [plot.betabinom_fit()].
#' @param nsim Whole number: how many tables to simulate.
#' @param seed Whole number for [set.seed()], or `NULL`.
#' @param categories `NULL`, or a character or integer vector: the columns of the table to plot. By
#'   default, the commonest.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `simulate()`: a list of tables like the data, each from another draw. The others: `x`,
#'   invisibly.
#' @seealso [predict.dirmult_fit()], [fitted.perfect_draws()], [model_parts], [model_tidiers],
#'   [predictive_draws], [marginal_means].
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(
#'   occupationalStatus, rep(c("upper", "lower"), each = 4)
#' )
#' confint(fit, "overdispersion[upper]")
#' plot(fit, "predictive")
#' @name dirmult_fit_methods
NULL

#' @export
quantities.dirmult_fit <- function(x) {
  is_single <- nlevels(x$group) == 1
  side_by_side <- function(values) {
    if (is_single) {
      values[[1]]
    } else if (is.matrix(values[[1]])) {
      bind_labelled(values)
    } else if (x$dispersion == "shared") {
      values[[1]]
    } else {
      structure(do.call(cbind, unname(values)), dimnames = list(NULL, names(values)))
    }
  }
  list(
    overdispersion = side_by_side(lapply(populations_of(x), overall_overdispersion)),
    concentration = side_by_side(x$concentration), proportions = side_by_side(x$proportions)
  )
}

#' @export
moments_of.dirmult_fit <- function(x) c(concentration = finite_moments(x$model$prior))

#' @export
heading.dirmult_fit <- function(x) {
  dispersion <- if (x$dispersion == "category") {
    "a dispersion for each category"
  } else if (nlevels(x$group) == 1 || x$dispersion == "shared") {
    "one dispersion"
  } else {
    "a dispersion for each"
  }
  c(
    describe_draws(x),
    describe_dirmult_model(x$model),
    paste0("Model: ", count_of(nlevels(x$group), "group"), ", with ", dispersion),
    x[["matching"]]
  )
}

#' @export
summary_notes.dirmult_fit <- function(x) {
  c(character(), if (x$dispersion != "category") note_on_misfit(x))
}

#' @export
as.matrix.dirmult_fit <- function(x, ...) quantity_matrix(x)

#' @rdname dirmult_fit_methods
#' @export
print.dirmult_fit <- function(x, ...) {
  check_no_print_dots(...)
  print_wrapped(heading(x))
  if (draw_count(x) == 0) {
    return(invisible(x))
  }
  shown <- utils::head(populations_of(x), 6)
  is_rate <- is_one_rate(x$model$data)
  print_groups(shown, is_rate, x$dispersion != "category")
  if (length(shown) < nlevels(x$group)) {
    print_wrapped(paste0("Showing 6 of ", nlevels(x$group), " groups; see `summary()`."))
  }
  if (!is_rate) print_commonest(shown, category_labels(x$model$data))
  largest <- which.max(lengths(lapply(shown, `[[`, "rows")))
  print_notes(c(describe_variation(shown[largest], nlevels(x$group) > 1), summary_notes(x)))
  invisible(x)
}

print_groups <- function(populations, is_rate, has_concentration) {
  quantiles <- function(of) {
    t(vapply(populations, function(one) stats::quantile(of(one), c(0.5, 0.025, 0.975)), numeric(3)))
  }
  spread <- quantiles(overall_overdispersion)
  rate <- if (is_rate) format_percent(quantiles(function(one) one$proportions[, 1]))
  if (is_rate) {
    labels <- quoted(category_labels(populations[[1]]$counts))
    print_notes(
      paste0("The share that is ", labels[1], " and not ", labels[2], ", with 95% intervals:")
    )
  }
  columns <- list(
    samples = format_count(lengths(lapply(populations, `[[`, "rows"))),
    share = if (is_rate) paste_intervals(rate),
    overdispersion = paste_intervals(format_numbers(spread, 3)),
    concentration = if (has_concentration && !is_rate) format_numbers(1 / spread[, 1] - 1, 3)
  )
  if (!is_rate) names(columns)[3] <- "overdispersion (95% interval)"
  print_table(names(populations), do.call(cbind, columns))
}

print_commonest <- function(populations, labels) {
  shares <- vapply(populations, function(one) colMeans(one$proportions), numeric(length(labels)))
  top <- utils::head(order(-rowMeans(shares)), if (length(populations) > 3) 3 else 4)
  headers <- if (length(populations) == 1) "proportion" else distinct_labels(names(populations), 11)
  print_table(
    labels[top], matrix(format_percent(shares[top, ]), length(top), dimnames = list(NULL, headers))
  )
}

# What the overdispersion means for the commonest category, whose share is beta in every model.
describe_variation <- function(populations, is_one_of_several) {
  population <- populations[[1]]
  column <- c(population$layout$single, which.max(colMeans(population$proportions)))[1]
  if (is_one_rate(population$counts)) column <- 1
  share <- mean(population$proportions[, column])
  concentration <- population$concentration
  omega <- stats::median(if (is.matrix(concentration)) concentration[, column] else concentration)
  alpha <- min(max(omega, 1e-3), 1e8) * c(share, 1 - share)
  limits <- suppressWarnings(stats::qbeta(c(0.05, 0.95), alpha[1], alpha[2]))
  overdispersion <- stats::median(overall_overdispersion(population))
  degree <- c("little", "moderately", "a lot")[findInterval(overdispersion, c(0.005, 0.03)) + 1]
  paste0(
    if (is_one_of_several) paste("In", quoted(names(populations)), "the") else "The",
    " samples vary ", degree, ". Counting noise aside, the model has ",
    quoted(category_labels(population$counts)[column]), " at ", format_percent(share),
    " on average, ",
    "and between ", paste(format_percent(limits), collapse = " and "), " in 9 samples of 10."
  )
}

#' @rdname dirmult_fit_methods
#' @export
simulate.dirmult_fit <- function(object, nsim = 1, seed = NULL, ...) {
  simulate.dirmult_draws(object, nsim, seed, ...)
}
