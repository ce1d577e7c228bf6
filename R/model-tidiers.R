#' Tidy data frames of a result
#'
#' Methods for the generics of broom, which need that package or the generics package.
#'
#' @param x A result of the package. `tidy()` takes any draws, and the results of
#'   [compare_groups()], [test_effects()] and `anova()`. `glance()` takes those of [betabinom_fit()]
#'   and [dirmult_fit()]. `augment()` takes whatever [fitted()][fitted.perfect_draws] does.
#' @param conf.level Number between 0 and 1: the probability of the intervals.
#' @param exponentiate Flag: give odds ratios, in place of log odds? The standard error stays as it
#'   is.
#' @param effect String: which of a comparison's effects is the estimate.
#' @param newdata `NULL`, or a data frame of new samples, as for [predict.betabinom_fit()].
#' @param categories `NULL` for all that were fitted, or a character or integer vector: columns of
#'   the table.
#' @param ... Ignored, since packages that make tables pass arguments of their own.
#' @return `tidy()`: a row for each quantity, with columns `term`, `estimate`, `std.error`,
#'   `conf.low` and `conf.high`, and `category` and `group` where they apply. The estimate is the
#'   mean, or the median where there is no mean. Tests have `p.value` and `q.value`, and keep their
#'   own intervals.
#'
#'   `glance()`: one row that describes the fit. `misfit` is the total variation distance of the
#'   fitted proportions from the samples' mean shares, in the worst group. A regression of several
#'   categories has an evidence for each and none in all, so its `log_evidence` is `NA`.
#'
#'   `augment()`: a row for each `.sample` and `.category`, with the covariates and the `.fitted`
#'   share; and for the fit's own samples, the `.count`, the `.total` and the response residual
#'   `.resid`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' set.seed(1)
#' fit <- betabinom_fit(cbind(am, 1 - am) ~ wt, mtcars)
#' generics::tidy(fit)
#' generics::glance(fit)
#' head(generics::augment(fit))
#' @name model_tidiers
NULL

tidy_estimates <- function(rows) {
  data.frame(
    estimate = ifelse(is.na(rows$mean), rows$median, rows$mean), std.error = rows$sd,
    conf.low = rows$lower, conf.high = rows$upper
  )
}

#' @rdname model_tidiers
#' @exportS3Method generics::tidy
tidy.perfect_draws <- function(x, conf.level = 0.95, ...) { # nolint
  rows <- summarise(x, check_level(conf.level), largest = Inf)
  data.frame(term = rows$variable, tidy_estimates(rows))
}

#' @rdname model_tidiers
#' @exportS3Method generics::tidy
tidy.betabinom_fit <- function(x, conf.level = 0.95, exponentiate = FALSE, ...) { # nolint
  rows <- as.data.frame(summarise_columns(as.matrix(x), NULL, check_level(conf.level)))
  labels <- dimnames(x$beta)
  with_odds_ratios(
    data.frame(
      category = rep(labels[[3]], each = ncol(x$beta)), term = labels[[2]], tidy_estimates(rows)
    ),
    exponentiate
  )
}

with_odds_ratios <- function(rows, exponentiate) {
  columns <- c("estimate", "conf.low", "conf.high")
  if (check_flag(exponentiate, "exponentiate")) rows[columns] <- exp(rows[columns])
  rows
}

#' @rdname model_tidiers
#' @exportS3Method generics::tidy
tidy.dirmult_fit <- function(x, conf.level = 0.95, ...) { # nolint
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
  data.frame(do.call(rbind, places)[c("term", "group", "category")], tidy_estimates(rows))
}

#' @rdname model_tidiers
#' @exportS3Method generics::tidy
tidy.effect_tests <- function(x, exponentiate = FALSE, ...) {
  with_odds_ratios(tidy_tests(x), exponentiate)
}

#' @exportS3Method generics::tidy
tidy.term_tests <- function(x, ...) tidy_tests(x)

#' @rdname model_tidiers
#' @exportS3Method generics::tidy
tidy.group_comparison <- function(x, effect = c("log2_ratio", "difference", "odds_ratio"), ...) {
  effects <- c("log2_ratio", "difference", "odds_ratio")
  effect <- check_choice(effect, "effect", effects)
  if (is.null(x[[effect]])) {
    abort_input("`x` has no ", effect, ". Only a table of two columns has an odds ratio.")
  }
  rows <- plain_frame(x)
  rows[c("estimate", "lower", "upper")] <- rows[with_limits(effect)]
  tidy_tests(
    rows[c("category", "group", "reference", "estimate", "lower", "upper", "p_value", "q_value")]
  )
}

tidy_tests <- function(x) {
  renamed <- c(lower = "conf.low", upper = "conf.high", p_value = "p.value", q_value = "q.value")
  stats::setNames(plain_frame(x), ifelse(names(x) %in% names(renamed), renamed[names(x)], names(x)))
}

#' @rdname model_tidiers
#' @exportS3Method generics::glance
glance.dirmult_fit <- function(x, ...) {
  data.frame(
    nobs = nobs(x), categories = x$model$data$dim[2], groups = nlevels(x$group),
    dispersion = x$dispersion, draws = draw_count(x), log_evidence = x$log_evidence,
    misfit = if (draw_count(x) > 0) max(misfits(x)["distance", ]) else NA_real_
  )
}

#' @rdname model_tidiers
#' @exportS3Method generics::glance
glance.betabinom_fit <- function(x, ...) {
  data.frame(
    nobs = nobs(x), categories = length(x$model$fitted), left_out = nrow(x$left_out),
    coefficients = ncol(x$beta), blocks = nlevels(x$model$design$blocks), draws = draw_count(x),
    log_evidence = if (length(x$log_evidence) == 1) unname(x$log_evidence) else NA_real_
  )
}

#' @rdname model_tidiers
#' @exportS3Method generics::augment
augment.perfect_draws <- function(x, newdata = NULL, categories = NULL, ...) {
  check_count_model(x, "x")
  columns <- chosen_categories(x, categories)
  shares <- fitted_shares(x, columns, sample_settings(x, newdata))
  covariates <- if (is.null(newdata)) covariate_frame(x) else check_newdata(newdata)
  names(covariates)[names(covariates) == "(blocks)"] <- x[["block_name"]]
  rows <- rep(seq_len(nrow(shares)), each = length(columns))
  frame <- data.frame(.sample = rownames(shares)[rows])
  for (name in names(covariates)) frame[[name]] <- take_rows(covariates[[name]], rows)
  frame$.category <- rep_len(colnames(shares), length(rows))
  frame$.fitted <- c(t(shares))
  if (is.null(newdata)) {
    frame$.count <- c(t(dense_counts(x, columns)))
    frame$.total <- margin_totals(x$model$data, "row")[rows]
    frame$.resid <- c(t(observed_shares(x, columns) - shares))
  }
  frame
}
