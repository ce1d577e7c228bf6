#' Predictive draws for rstantools and bayesplot
#'
#' The methods that users of rstanarm and brms know. `posterior_predict()` draws new counts, by R's
#' generator. `posterior_epred()` gives the expected shares, and `posterior_linpred()` their log
#' odds. `posterior_interval()` is `confint()`, and `log_lik()` is [pointwise_loglik()].
#' `pp_check()` sets one category's observed shares beside simulated ones.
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
#' @param nreps,ndraws Other names for `draws`.
#' @param transform Flag: give shares in place of log odds?
#' @param prob Number between 0 and 1: the probability of the intervals.
#' @param ... For `pp_check()`, arguments of `plotfun`, whose `group` and `x` may name a variable of
#'   the fit. For `posterior_interval()`, `parm`. Otherwise not used.
#' @return `posterior_predict()`, `posterior_epred()` and `posterior_linpred()`: an array of draws
#'   by samples by categories, or for one category a matrix. `pp_check()`: a ggplot.
#'   `prior_summary()`: the [dirmult_prior()], or for a regression a data frame with the `mean` and
#'   `sd` of each coefficient's normal prior.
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
  posterior_linpred.perfect_draws(object, transform = TRUE, newdata, draws, categories)
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::posterior_linpred
posterior_linpred.perfect_draws <- function(object, transform = FALSE, newdata = NULL, # nolint
                                            draws = NULL, categories = NULL, ...) {
  check_no_dots(...)
  transform <- check_flag(transform, "transform")
  fit <- first_draws(object, draws)
  settings <- sample_settings(fit, newdata)
  columns <- chosen_categories(fit, categories)
  values <- array_of_draws(fit, settings, columns)
  rows <- which(stats::complete.cases(settings))
  margin_of <- margin_source(fit)
  for (j in seq_along(columns)[length(rows) > 0]) {
    margin <- margin_of(columns[j], settings[rows, , drop = FALSE])
    values[, rows, j] <- if (transform) margin$mean else margin$logit()
  }
  drop_one_category(values)
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::posterior_interval
posterior_interval.perfect_draws <- function(object, prob = 0.9, ...) { # nolint
  limits <- stats::confint(object, level = prob, ...)
  structure(limits, dimnames = list(rownames(limits), tail_labels(prob, "%")))
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::prior_summary
prior_summary.perfect_draws <- function(object, ...) {
  check_no_dots(...)
  if (!is_regression(object)) {
    return(prior_in_force(object))
  }
  unscale <- scale_for_prior(object$model$design, object$model$prior_sd)$unscale
  sds <- sqrt(rowSums(unscale^2))[seq_len(ncol(object$beta))]
  data.frame(term = colnames(object$beta), mean = 0, sd = unname(sds))
}

#' @rdname predictive_draws
#' @exportS3Method rstantools::log_lik
log_lik.perfect_draws <- function(object, categories = NULL, ...) {
  check_no_dots(...)
  pointwise_loglik(object, categories)
}

#' @rdname predictive_draws
#' @exportS3Method bayesplot::pp_check
pp_check.perfect_draws <- function(object, plotfun = "dens_overlay", category = NULL,
                                   draws = c(nreps, ndraws), ..., nreps = NULL, ndraws = NULL) {
  check_count_model(object)
  plotfun <- check_ppc_name(plotfun)
  column <- if (is.null(category)) {
    commonest_categories(object, 1)
  } else {
    chosen_categories(object, category)
  }
  if (length(column) > 1) abort_input("`category` must be one category. Check them one at a time.")
  if (is.null(draws)) draws <- min(most_draws_for(plotfun), draw_count(object))
  totals <- margin_totals(object$model$data, "row")
  simulated <- posterior_predict.perfect_draws(object, draws = draws, categories = column)
  arguments <- list(
    y = unname(observed_shares(object, column)[totals > 0, 1]),
    yrep = unname(t(t(simulated) / totals)[, totals > 0, drop = FALSE]), ...
  )
  for (name in intersect(c("group", "x"), names(arguments))) {
    arguments[[name]] <- ppc_variable(arguments[[name]], name, object, totals > 0)
  }
  picture <- do.call(getExportedValue("bayesplot", plotfun), arguments)
  label <- shorten(category_labels(object$model$data)[column])
  if (is.data.frame(picture)) picture else picture + ggplot2::ggtitle(paste("Share of", label))
}

check_ppc_name <- function(plotfun) {
  name <- if (is.character(plotfun)) sub("^(ppc_)?", "ppc_", plotfun)
  if (!isTRUE(name %in% getNamespaceExports("bayesplot"))) {
    abort_input(
      "`plotfun` must be one of `bayesplot::available_ppc()`, not ", describe(plotfun), "."
    )
  }
  name
}

# Some plots have a line or a panel for each draw.
most_draws_for <- function(plotfun) {
  if (grepl("overlay", plotfun)) 50 else if (grepl("hist|dens|box|freqpoly|scatter$", plotfun)) 8
}

# A string names a variable of the fit. Samples without counts have no share to plot.
ppc_variable <- function(values, name, fit, is_plotted) {
  if (is.character(values) && length(values) == 1) {
    data <- c(covariate_frame(fit), if (is_regression(fit)) fit$sample_data)
    values <- data[[check_choice(values, name, unique(names(data)))]]
  }
  if (length(values) == length(is_plotted)) values[is_plotted] else values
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
