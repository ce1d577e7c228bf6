#' Predict new samples
#'
#' What a new sample would look like, from a group or with given covariates.
#'
#' A `"prediction"` interval allows for the variation between samples, for the posterior's
#' uncertainty and, for counts, for counting noise. It comes from one simulated sample for each
#' draw, by R's generator. A `"confidence"` interval is for the mean of such samples, and allows for
#' the posterior's uncertainty alone.
#'
#' A regression fits its categories apart. So their shares need not add up to 1, and `simulate()`
#' draws each category's counts on its own, out of the samples' totals: a simulated row does not add
#' up to its total, and lacks the categories that were not fitted. Use it to check one category at a
#' time. With `blocks`, `newdata` is taken to come from an average block.
#'
#' @param object A result of [betabinom_fit()], [dirmult_fit()], [rdirmult_direct()],
#'   [rdirmult_perfect()] or [rdirmult_shared()].
#' @param newdata `NULL`, or a data frame with the formula's variables and a row for each new
#'   sample. By default, a regression predicts for its own samples, and the others for each group.
#' @param group Character or integer vector: the groups wanted, or the tables of
#'   [rdirmult_shared()]. By default, all. A data frame here is taken as `newdata`.
#' @param type String: the new sample's underlying `"shares"` (or `"response"`), its `"counts"`, or
#'   the log odds of the mean share, `"link"`. Giving a `size` makes counts the default.
#' @param size Whole numbers: the total count of all the new samples, or of each. By default, a
#'   regression's samples keep their own, and others have the median of the data's.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param interval String: the kind of interval. `"link"` has only the second.
#' @param categories `NULL` for all that were fitted, or a character or integer vector: columns of
#'   the table.
#' @param nsim Whole number: how many tables to simulate, each from another draw.
#' @param seed Whole number for [set.seed()], or `NULL`.
#' @param ... Not used.
#' @return `predict()`: a data frame with a row for each `sample` or `group` and each `category`,
#'   and columns `mean`, `lower`, `median` and `upper`. For the means alone, see
#'   [fitted.perfect_draws()].
#'
#'   `simulate()`: a list of matrices of counts. For one rate they have both columns.
#' @examples
#' set.seed(1)
#' predict(dirmult_fit(occupationalStatus), size = 200)
#'
#' fit <- betabinom_fit(cbind(am, 1 - am) ~ wt, mtcars)
#' predict(fit, data.frame(wt = 2:4), interval = "confidence")
#' @importFrom stats predict
#' @export
predict.betabinom_fit <- function(object, newdata = NULL, type = c("shares", "counts", "link"),
                                  size = NULL, level = 0.95,
                                  interval = c("prediction", "confidence"), categories = NULL,
                                  ...) {
  check_no_dots(...)
  check_count_model(object)
  settings <- sample_settings(object, newdata)
  predictions(
    object, settings, list(sample = rownames(settings)), chosen_categories(object, categories),
    prediction_kind(type, size, interval),
    sample_sizes(object, size, nrow(settings), is.null(newdata)), level
  )
}

#' @rdname predict.betabinom_fit
#' @export
predict.dirmult_fit <- function(object, group = NULL, type = c("shares", "counts", "link"),
                                size = NULL, level = 0.95, newdata = NULL,
                                interval = c("prediction", "confidence"), categories = NULL, ...) {
  check_no_dots(...)
  check_count_model(object)
  if (!is.null(group) && !is.null(newdata)) abort_input("Give `group` or `newdata`, not both.")
  if (is.data.frame(group)) newdata <- group
  labels <- levels(groups_of(object))
  settings <- if (!is.null(newdata)) {
    sample_settings(object, newdata)
  } else {
    matrix(if (is.null(group)) seq_along(labels) else group_positions(group, "group", labels))
  }
  columns <- if (is.null(categories)) {
    seq_len(object$model$data$dim[2])
  } else {
    chosen_categories(object, categories)
  }
  about <- c(
    if (!is.null(newdata)) list(sample = rownames(settings)), list(group = labels[settings])
  )
  predictions(
    object, settings, about, columns, prediction_kind(type, size, interval),
    sample_sizes(object, size, nrow(settings), FALSE), level
  )
}

#' @export
predict.dirmult_draws <- function(object, ...) predict.dirmult_fit(object, ...)

#' @export
predict.dirmult_mcmc <- function(object, ...) check_not_mcmc(object, "object")

#' @export
predict.dirmult_shared <- function(object, group = NULL, ...) {
  tables <- table_draws(object)
  if (!is.null(group)) tables <- tables[group_positions(group, "group", names(tables))]
  do.call(rbind, unname(Map(function(table, name) {
    replace(predict.dirmult_fit(table, NULL, ...), "group", name)
  }, tables, names(tables))))
}

prediction_kind <- function(type, size, interval) {
  if (identical(type, "response")) type <- "shares"
  # The choices of the first release, which a caller may have passed on whole.
  types <- c("shares", "counts", if (length(type) != 2) "link")
  type <- check_choice(type, "type", types, types[1 + !is.null(size)])
  intervals <- c("prediction", "confidence")
  interval <- check_choice(interval, "interval", intervals, intervals[1 + (type == "link")])
  if (type == "link" && interval == "prediction") {
    abort_input(
      "The link is that of the mean share, so it has no prediction interval. Use \"shares\"."
    )
  }
  list(type = type, interval = interval)
}

# `about` has columns that describe the `settings`.
predictions <- function(fit, settings, about, columns, kind, sizes, level) {
  values <- margin_intervals(fit, settings, columns, kind, check_level(level), sizes)
  data.frame(
    lapply(about, rep, each = length(columns)), category = fit$model$data$categories[columns],
    lapply(values, function(by_category) c(t(by_category)))
  )
}

margin_intervals <- function(fit, settings, columns, kind, level, sizes = 1) {
  weights <- importance_weights(fit)
  limits <- c("lower", "median", "upper")
  summarise_margins(fit, settings, columns, c("mean", limits), function(margin, sizes) {
    sizes <- rep(sizes, each = draw_count(fit))
    values <- means <- if (kind$type == "link") margin$logit() else sizes * margin$mean
    if (kind$interval == "prediction") {
      values[] <- if (kind$type == "counts") draw_binomials(sizes, margin$draw()) else margin$draw()
    }
    cbind(
      column_means(means, weights),
      summarise_columns(values, weights, level)[, limits, drop = FALSE]
    )
  }, if (kind$type == "counts") sizes else 1)
}

#' @rdname predict.betabinom_fit
#' @export
simulate.betabinom_fit <- function(object, nsim = 1, seed = NULL, categories = NULL, ...) {
  check_no_dots(...)
  counts <- object$model$data
  columns <- chosen_categories(object, categories)
  labels <- list(counts$samples, counts$categories[if (is_one_rate(counts)) 1:2 else columns])
  simulations(object, nsim, seed, counts$dim[1] * length(labels[[2]]), function(draw) {
    cells <- regression_cells(take_draws(object, draw), columns)
    table <- draw_binomials(
      c(cells$trials), stats::plogis(draw_logit_shares(c(cells$a), c(cells$b)))
    )
    if (is_one_rate(counts)) table <- c(table, cells$trials - table)
    matrix(table, counts$dim[1], dimnames = labels)
  })
}

# An array of draws by settings by `columns`. A Dirichlet-multinomial's categories are drawn
# jointly.
predictive_counts <- function(fit, settings, columns, sizes) {
  values <- array_of_draws(fit, settings, columns)
  rows <- which(stats::complete.cases(settings))
  if (is_regression(fit)) {
    margin_of <- margin_source(fit)
    for (j in seq_along(columns)) {
      shares <- margin_of(columns[j], settings[rows, , drop = FALSE])$draw()
      values[, rows, j] <- draw_binomials(rep(sizes[rows], each = draw_count(fit)), shares)
    }
  } else {
    samplers <- lapply(populations_of(fit), share_sampler)
    for (row in rows) {
      values[, row, ] <- draw_multinomials(sizes[row], samplers[[settings[row]]]())[, columns]
    }
  }
  values
}

array_of_draws <- function(fit, settings, columns) {
  size <- c(draw_count(fit), nrow(settings), length(columns))
  check_memory(
    8 * prod(size[1:2]) * (3 * size[3] + 10), "Choose some `categories`, or fewer `draws`."
  )
  array(NA_real_, size, list(NULL, rownames(settings), fit$model$data$categories[columns]))
}
