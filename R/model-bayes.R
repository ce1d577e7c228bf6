#' Predictive draws for rstantools and bayesplot
#'
#' The methods that users of rstanarm and brms know. `posterior_predict()` draws new counts, by R's
#' generator. `posterior_epred()` gives the expected shares, and `log_lik()` is
#' [pointwise_loglik()]. `pp_check()` sets one category's observed shares beside simulated ones.
#'
#' A regression draws each category on its own, so a sample's counts do not add up to its total.
#' Weighted draws are resampled first, with a message.
#'
#' @inheritParams fitted.perfect_draws
#' @param newdata `NULL` for the fit's own samples, or a data frame, as for
#'   [predict.betabinom_fit()].
#' @param draws `NULL` for all, or a whole number: how many of the draws to use.
#' @param size Whole numbers: the total count of all the samples, or of each. By default the fit's
#'   samples keep their own, and new ones have the median.
#' @param plotfun String: the name of one of bayesplot's `ppc_` functions, with or without that
#'   prefix.
#' @param category String or whole number: a column of the table. By default, the commonest.
#' @param ... For `pp_check()`, arguments of `plotfun`. Otherwise not used.
#' @return `posterior_predict()` and `posterior_epred()`: an array of draws by samples by
#'   categories, or for one category a matrix. `pp_check()`: a ggplot.
#' @examplesIf requireNamespace("rstantools") && requireNamespace("bayesplot")
#' set.seed(1)
#' fit <- betabinom_fit(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph)
#' dim(rstantools::posterior_predict(fit))
#' bayesplot::pp_check(fit, "ecdf_overlay")
#' @name predictive_draws
NULL

#' @rdname predictive_draws
#' @exportS3Method rstantools::posterior_predict
posterior_predict.perfect_draws <- function(object, newdata = NULL, draws = NULL, # nolint
                                            size = NULL, categories = NULL, ...) {
  check_no_dots(...)
  object <- first_draws(object, draws)
  settings <- sample_settings(object, newdata)
  sizes <- sample_sizes(object, size, nrow(settings), is.null(newdata))
  drop_one_category(
    predictive_counts(object, settings, chosen_categories(object, categories), sizes)
  )
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::posterior_epred
posterior_epred.perfect_draws <- function(object, newdata = NULL, draws = NULL, categories = NULL,
                                          ...) {
  check_no_dots(...)
  object <- first_draws(object, draws)
  settings <- sample_settings(object, newdata)
  columns <- chosen_categories(object, categories)
  values <- array_of_draws(object, settings, columns)
  rows <- which(stats::complete.cases(settings))
  margin_of <- margin_source(object)
  for (j in seq_along(columns)[length(rows) > 0]) {
    values[, rows, j] <- margin_of(columns[j], settings[rows, , drop = FALSE])$mean
  }
  drop_one_category(values)
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::log_lik
log_lik.perfect_draws <- function(object, categories = NULL, ...) {
  check_no_dots(...)
  pointwise_loglik(object, categories)
}

#' @rdname predictive_draws
#' @exportS3Method bayesplot::pp_check
pp_check.perfect_draws <- function(object, plotfun = "dens_overlay", category = NULL, draws = NULL,
                                   ...) {
  check_count_model(object)
  known <- grep("^ppc_", getNamespaceExports("bayesplot"), value = TRUE)
  if (!is.character(plotfun) || !isTRUE(sub("^(ppc_)?", "ppc_", plotfun) %in% known)) {
    abort_input(
      "`plotfun` must be one of `bayesplot::available_ppc()`, not ", describe(plotfun), "."
    )
  }
  plotfun <- sub("^(ppc_)?", "ppc_", plotfun)
  column <- if (is.null(category)) {
    commonest_categories(object, 1)
  } else {
    chosen_categories(object, category)
  }
  if (length(column) > 1) abort_input("`category` must be one category. Check them one at a time.")
  if (is.null(draws)) {
    # Some plots have a line or a panel for each draw.
    most <- if (grepl("overlay", plotfun)) {
      50
    } else {
      if (grepl("hist|dens|box|freqpoly|scatter$", plotfun)) 8
    }
    draws <- min(most, draw_count(object))
  }
  totals <- margin_totals(object$model$data, "row")
  simulated <- posterior_predict.perfect_draws(object, draws = draws, categories = column)
  getExportedValue("bayesplot", plotfun)(
    y = unname(observed_shares(object, column)[totals > 0, 1]),
    yrep = unname(t(t(simulated) / totals)[, totals > 0, drop = FALSE]), ...
  )
}

# The draws are independent, so the first are as good as any.
first_draws <- function(fit, draws) {
  check_count_model(fit)
  fit <- without_weights(fit)
  if (is.null(draws)) {
    fit
  } else {
    take_draws(fit, seq_len(check_whole(draws, "draws", max = draw_count(fit))))
  }
}

drop_one_category <- function(values) {
  if (dim(values)[3] > 1) values else array(values, dim(values)[1:2], dimnames(values)[1:2])
}
