#' Methods for a fitted model
#'
#' A result of [dirmult_fit()] has every method of [perfect_draws]: `summary()`, `coef()`,
#' `confint()`, `as.matrix()`, `c()` and the converters. Their variables are named like
#' `overdispersion[lean]` and `proportions[lean:Prevotella]`. It also has these.
#'
#' @param x,object A `dirmult_fit` object.
#' @param which Character vector: the panels to draw. `"overdispersion"` and `"proportions"` show
#'   medians with 50% and 95% intervals, by group. `"predictive"` checks the model, as for
#'   [dirmult_draws].
#' @param nsim Whole number: how many tables to simulate.
#' @param seed Whole number for [set.seed()], or `NULL`.
#' @param conf.level Number between 0 and 1: the probability of the intervals.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `nobs()`: the number of samples. `simulate()`: a list of tables like the data, each from
#'   another draw.
#'
#'   `tidy()`: a data frame with columns `term`, `group`, `category`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`. The estimate is the mean, or the median where there is no mean.
#'   `glance()`: one row that describes the fit. Its `misfit` is the total variation distance of the
#'   fitted proportions from the samples' mean shares, in the worst group. Both need the generics or
#'   broom package.
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(occupationalStatus, rep(c("upper", "lower"), each = 4))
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
    paste0(count_of(draw_count(x), "exact draw"), " from ", x$model$title),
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
#' @importFrom stats nobs
#' @export
nobs.dirmult_fit <- function(object, ...) object$model$data$dim[1]

#' @rdname dirmult_fit_methods
#' @export
print.dirmult_fit <- function(x, ...) {
  print_wrapped(heading(x))
  if (draw_count(x) == 0) {
    return(invisible(x))
  }
  shown <- utils::head(populations_of(x), 6)
  spread <- t(vapply(shown, function(population) {
    stats::quantile(overall_overdispersion(population), c(0.5, 0.025, 0.975))
  }, numeric(3)))
  text <- matrix(format_numbers(spread, 3), ncol = 3)
  print_table(names(shown), cbind(
    samples = format_count(lengths(lapply(shown, `[[`, "rows"))), overdispersion = text[, 1],
    "95% interval" = paste(text[, 2], "to", text[, 3]),
    concentration = if (x$dispersion != "category") format_numbers(1 / spread[, 1] - 1, 3)
  ))
  if (length(shown) < nlevels(x$group)) {
    print_wrapped(paste0("Showing 6 of ", nlevels(x$group), " groups; see `summary()`."))
  }
  shares <- vapply(shown, function(one) colMeans(one$proportions), numeric(x$model$data$dim[2]))
  top <- utils::head(order(-rowMeans(shares)), if (length(shown) > 3) 3 else 4)
  print_table(x$model$data$categories[top], matrix(
    format_percent(shares[top, ]), length(top),
    dimnames = list(NULL, if (length(shown) == 1) "proportion" else shorten(names(shown), 11))
  ))
  largest <- which.max(lengths(lapply(shown, `[[`, "rows")))
  print_notes(c(describe_variation(shown[largest], nlevels(x$group) > 1), summary_notes(x)))
  invisible(x)
}

# What the overdispersion means for the commonest category, whose share is beta in every model.
describe_variation <- function(populations, is_one_of_several) {
  population <- populations[[1]]
  column <- c(population$layout$single, which.max(colMeans(population$proportions)))[1]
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
    quoted(population$counts$categories[column]), " at ", format_percent(share), " on average, ",
    "and between ", paste(format_percent(limits), collapse = " and "), " in 9 samples of 10."
  )
}

#' @rdname dirmult_fit_methods
#' @export
plot.dirmult_fit <- function(x, which = c("overdispersion", "proportions"), ...) {
  check_drawn(x, "x")
  which <- check_panels(which, c("overdispersion", "proportions", "predictive"))
  plot_panels(which, function(panel) {
    switch(panel,
      overdispersion = plot_overdispersions(x, list(...)),
      proportions = plot_grouped(x$proportions, list(...), "Proportion"),
      predictive = plot_predictive(x, list(...))
    )
  })
  invisible(x)
}

plot_overdispersions <- function(fit, overrides) {
  if (fit$dispersion != "category" && (fit$dispersion == "shared" || nlevels(fit$group) == 1)) {
    plot_dispersion(fit$concentration[[1]], NULL, fit$model$prior, overrides, "overdispersion")
  } else if (nlevels(fit$group) == 1) {
    plot_grouped(fit$overdispersion, overrides, "Overdispersion", ranked_by = fit$proportions)
  } else {
    values <- quantities(fit)$overdispersion
    plot_grouped(list(values), overrides, "Overdispersion", ranked_by = NULL)
  }
}

#' @rdname dirmult_fit_methods
#' @export
simulate.dirmult_fit <- function(object, nsim = 1, seed = NULL, ...) {
  simulations(object, nsim, seed, prod(object$model$data$dim), table_simulator(object))
}

#' @rdname dirmult_fit_methods
#' @exportS3Method generics::tidy
tidy.dirmult_fit <- function(x, conf.level = 0.95, ...) { # nolint: object_name_linter.
  rows <- summarise(x, check_level(conf.level), largest = Inf)
  categories <- x$model$data$categories
  groups <- levels(x$group)
  places <- lapply(names(attr(rows, "sizes")), function(term) {
    by_category <- term == "proportions" || (term == "concentration" && x$dispersion == "category")
    expand.grid(
      term = term, category = if (by_category) categories else NA_character_,
      group = if (by_category || x$dispersion != "shared") groups else NA_character_,
      stringsAsFactors = FALSE
    )
  })
  data.frame(
    do.call(rbind, places)[c("term", "group", "category")],
    estimate = ifelse(is.na(rows$mean), rows$median, rows$mean), std.error = rows$sd,
    conf.low = rows$lower, conf.high = rows$upper
  )
}

#' @rdname dirmult_fit_methods
#' @exportS3Method generics::glance
glance.dirmult_fit <- function(x, ...) {
  data.frame(
    nobs = nobs(x), categories = x$model$data$dim[2], groups = nlevels(x$group),
    dispersion = x$dispersion, draws = draw_count(x), log_evidence = x$log_evidence,
    misfit = if (draw_count(x) > 0) max(misfits(x)["distance", ]) else NA_real_
  )
}
