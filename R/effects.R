#' Which categories change, given the other covariates?
#'
#' `test_effects()` tests each coefficient of a regression in each category, or each pair of a
#' factor's levels. `anova()` tests whole terms. The effects and their intervals come from the
#' posterior, and the p and q values from permutations. **Decide which categories change by
#' `q_value`, and say how much by the effects.** The model fits real counts only roughly, so its
#' intervals can be too narrow; the test keeps its level however poor the fit.
#'
#' @param fit,object A result of [betabinom_fit()].
#' @param terms `NULL` for all but the intercept, or a character vector of the formula's terms or of
#'   coefficients' names.
#' @param pairs Flag: compare every two levels of a factor, in place of its coefficients?
#' @param against String. `"total"` tests a category's share of its sample. But when one category
#'   blooms, the shares of all the others fall. `"typical"` takes out the change that most
#'   categories have in common, from the tests and from the effects, which are then in the odds of
#'   a category against a typical one. It assumes that most do not change, and needs ten categories.
#' @param permutations Whole number: the most for one category. No p-value can be below
#'   `1 / (1 + permutations)`. If you leave it out, it is raised where a wide table needs that.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param control A [perfect_control()], for its `seed`, `threads`, `time_limit` and `progress`.
#' @param ... Not used.
#'
#' @section The test:
#' The test is this package's own. Each category is fitted without the tested columns, as a negative
#' binomial. It then has two residuals: the score, which finds a change in amount, and the count's
#' rank in the fitted distribution, which finds a category that vanishes. The statistic is the
#' larger of their two score statistics. What the other columns leave of the tested ones is
#' permuted, and the information is worked out afresh each time, but never taken to be less than at
#' even depth. Nor is a p-value ever below the chance that the samples with counts lie as far along
#' the tested columns as they do. Without these two floors, rare categories would pass for changed
#' wherever depth differs between the groups.
#'
#' The level is exact if the samples are exchangeable, and approximate with other terms or unequal
#' depth; `vignette("performance")` has the measured rates. Beside other terms it needs more samples
#' than coefficients, or more blocks for a term that moves them whole. With none to spare the test
#' is refused, and with fewer than five a message says that p-values can be too small.
#'
#' With `blocks` in the fit, a term that varies inside the blocks is permuted within them, and any
#' other moves whole blocks. In an interaction of the two kinds, such as `time:arm`, the arms move
#' with whole blocks too, so that each subject may have a trend of its own. That takes about 14
#' blocks; with fewer it is permuted within them, and a message says so. Permuting within blocks
#' assumes that a block's samples are exchangeable, which several times along a subject's own trend
#' are not.
#'
#' If there are no more arrangements than `permutations`, all are tried.
#' Otherwise a category stops once 250 have reached its statistic, which keeps the level (Besag and
#' Clifford, 1991).
#'
#' Each term is tested given all the others. So beside an interaction, a main effect is the effect
#' where the other variable's columns are 0: at its first level, with R's usual contrasts.
#'
#' @return A data frame. That of `test_effects()` has the class `effect_tests`, and a row for each
#'   fitted `category` and `term`: the posterior mean `estimate` with `lower` and `upper`, in log
#'   odds for one unit; `p_value`; and `q_value`. That of `anova()` has the class `term_tests`, and
#'   the columns `category`, `term`, `df`, `p_value` and `q_value`.
#'
#'   `q_value` is Benjamini and Hochberg's adjustment, over all the rows that belong to one term of
#'   the formula.
#' @references Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. *Biometrika*, 78,
#'   301-304.
#'   \doi{10.1093/biomet/78.2.301}
#' @seealso [effect_tests] for printing.
#' @examplesIf requireNamespace("vegan", quietly = TRUE)
#' data(mite, mite.env, package = "vegan")
#' set.seed(1)
#' fit <- betabinom_fit(mite ~ WatrCont + Shrub, mite.env)
#' test_effects(fit, "WatrCont")
#' test_effects(fit, "Shrub", pairs = TRUE, against = "typical")
#' anova(fit)
#' @export
test_effects <- function(fit, terms = NULL, pairs = FALSE, against = c("total", "typical"),
                         permutations = 9999, level = 0.95, control = perfect_control()) {
  check_class(fit, "fit", "betabinom_fit", "betabinom_fit() (for groups, see compare_groups())")
  check_drawn(fit, "fit")
  level <- check_level(level)
  settings <- test_settings(fit, against, permutations, missing(permutations), control)
  if (settings$against == "typical") fit$beta <- effects_on_log_share(fit)
  families <- lapply(chosen_terms(fit, terms), contrasts_of_term, fit, check_flag(pairs, "pairs"))
  parts <- lapply(families, function(contrasts) {
    tested <- test_family(fit, lapply(contrasts, function(own) cbind(own$weights)), settings)
    effects <- Map(summarise_contrast, contrasts, tested$typical, list(fit), level)
    tested$table <- cbind(tested$table[1:2], do.call(rbind, unname(effects)), tested$table[4:5])
    tested$steps <- vapply(contrasts, `[[`, 0, "step")
    tested
  })
  new_tests(parts, "effect_tests", fit, settings, level = level)
}

#' @rdname test_effects
#' @importFrom stats anova
#' @export
anova.betabinom_fit <- function(object, ..., terms = NULL, against = c("total", "typical"),
                                permutations = 9999, control = perfect_control()) {
  if (any(vapply(list(...), inherits, NA, "betabinom_fit"))) {
    abort_input(
      "`anova()` takes one fit, and tests each of its terms. Give the larger, with `terms`; or ",
      "compare the two fits' `$log_evidence`."
    )
  }
  check_no_dots(...)
  settings <- test_settings(object, against, permutations, missing(permutations), control)
  term <- object$model$design$term
  chosen <- lapply(chosen_terms(object, terms), function(columns) which(term == term[columns[1]]))
  parts <- Map(function(columns, label) {
    weights <- diag(length(term))[, columns, drop = FALSE]
    test_family(object, stats::setNames(list(weights), label), settings)
  }, chosen, names(chosen))
  strength <- lapply(unname(chosen), greatest_clarity, fit = object)
  new_tests(parts, "term_tests", object, settings, strength = unlist(strength))
}

test_settings <- function(fit, against, permutations, may_grow, control) {
  against <- check_choice(against, "against", c("total", "typical"))
  if (against == "typical" && length(fit$model$fitted) < 10) {
    abort_input(
      "`against = \"typical\"` needs ten categories to tell what is typical, and the fit has ",
      length(fit$model$fitted), ". Use \"total\"."
    )
  }
  list(
    against = against, permutations = check_whole(permutations, "permutations", max = 1e7),
    may_grow = may_grow, run = begin_run(control)
  )
}

# The numbers of the chosen columns, in a list named by their terms.
chosen_terms <- function(fit, terms) {
  term <- fit$model$design$term
  labels <- c(NA, attr(fit$terms, "term.labels"))[term + 1]
  names <- replace(dimnames(fit$beta)[[2]], term == 0, NA)
  if (all(term == 0)) abort_input("The fit has no term to test. Add a covariate to its formula.")
  if (is.null(terms)) terms <- labels[term > 0]
  if (inherits(terms, "formula")) terms <- labels(in_formula(stats::terms(terms), "terms"))
  is_known <- if (is.character(terms)) {
    !is.na(terms) & (terms %in% names | term_keys(terms) %in% term_keys(labels[term > 0]))
  }
  if (length(is_known) == 0 || !all(is_known)) {
    abort_input(
      "`terms` must name terms of the fit: ", toString(quoted(unique(labels[term > 0]))), ". It ",
      "holds ", describe(if (length(is_known) > 0) terms[!is_known][1] else terms), "."
    )
  }
  at <- which(term > 0 & term_keys(labels) %in% term_keys(terms) | names %in% terms)
  split(at, factor(labels[at], unique(labels[at])))
}

bare <- function(labels) gsub("`", "", labels, fixed = TRUE)

# The same for `a:b` and `b:a`.
term_keys <- function(labels) {
  parts <- strsplit(bare(labels), ":", fixed = TRUE)
  vapply(parts, function(own) paste(sort(own), collapse = ":"), "")
}

# A named list. Each contrast has `weights` on the coefficients, and the `step` that is printed.
contrasts_of_term <- function(columns, fit, pairs) {
  term <- fit$model$design$term
  holds <- attr(fit$terms, "factors")[, term[columns[1]]] > 0
  values <- fit$frame[[which.max(holds)]]
  if (!pairs || sum(holds) > 1 || !(is.factor(values) || is.logical(values))) {
    steps <- effect_steps(fit)
    return(lapply(stats::setNames(columns, dimnames(fit$beta)[[2]][columns]), function(j) {
      list(weights = as.double(seq_along(term) == j), step = steps[j])
    }))
  }
  levels <- levels(as.factor(values))
  x <- stats::model.matrix(fit)
  codes <- t(x[match(levels, values), , drop = FALSE]) * (term == term[columns[1]])
  label <- bare(rownames(attr(fit$terms, "factors"))[holds])
  if (max(row_classes(t(codes))) < length(levels)) {
    abort_input(
      "The contrasts of ", quoted(label), " give two of its levels the same effect, so its pairs ",
      "cannot be compared. Use `pairs = FALSE`, or a full set of contrasts."
    )
  }
  at <- which(lower.tri(diag(length(levels))), arr.ind = TRUE)
  stats::setNames(
    Map(function(i, j) list(weights = codes[, i] - codes[, j], step = NA_real_), at[, 1], at[, 2]),
    paste0(label, ": ", levels[at[, 1]], " - ", levels[at[, 2]])
  )
}

# The typical change is one of log shares. An abundant category's log odds move further than that,
# so its draws become the least-squares coefficients of its fitted log shares. Below a share of 1%
# the two scales agree within 0.01.
effects_on_log_share <- function(fit) {
  x <- fit$model$design$x
  parts <- qr(cbind(x, 1), tol = 1e-11)
  beta <- fit$beta
  draws <- seq_len(nrow(beta))
  for (j in seq_len(dim(beta)[3])) {
    own <- category_draws(fit, j)
    if (max(x %*% colMeans(own)) < stats::qlogis(0.01)) next
    for (at in split(draws, ceiling(draws * (nrow(x) / 1e6)))) {
      log_shares <- stats::plogis(tcrossprod(x, own[at, , drop = FALSE]), log.p = TRUE)
      beta[at, , j] <- t(qr.coef(parts, log_shares)[seq_len(ncol(beta)), , drop = FALSE])
    }
  }
  beta
}

summarise_contrast <- function(contrast, typical, fit, level) {
  values <- -typical
  for (j in which(contrast$weights != 0)) {
    values <- values + contrast$weights[[j]] * coefficient_draws(fit, j)
  }
  structure(interval_table(values, level), dimnames = list(NULL, c("estimate", "lower", "upper")))
}

# That the coefficients times each column of `weights` are 0.
test_of_weights <- function(weights, label, fit, settings) {
  design <- fit$model$design
  design$x <- design$x - rep(design$offsets, each = nrow(design$x))
  weights <- rbind(weights, matrix(0, ncol(design$x) - nrow(weights), ncol(weights)))
  is_used <- rowSums(weights != 0) > 0
  weights <- weights[is_used, , drop = FALSE]
  own <- design$x[, is_used, drop = FALSE]
  free <- qr.Q(qr(weights), complete = TRUE)[, -seq_len(ncol(weights)), drop = FALSE]
  scheme <- choose_scheme(
    own %*% weights %*% solve(crossprod(weights)),
    cbind(design$x[, !is_used, drop = FALSE], own %*% free), design$blocks
  )
  if (nrow(scheme$values) == 0) {
    abort_input(
      "Nothing of ", quoted(label), " is left to permute, given the other terms and a mean. Give ",
      "the formula an intercept, or use `pairs = TRUE`."
    )
  }
  if (scheme$spare < 1) {
    abort_input(
      "The test of ", quoted(label), " has no replicates: the model fits the samples, or the ",
      "blocks that it would exchange, perfectly. Leave out a term, such as the highest interaction."
    )
  }
  test <- new_test(fit$model$data, fit$model$fitted, scheme)
  if (settings$against == "typical") against_typical(test, settings$run) else c(test, typical = 0)
}

# The tests of one term, with a `table` of their rows.
test_family <- function(fit, weights, settings) {
  tests <- Map(test_of_weights, weights, names(weights), list(fit), list(settings))
  categories <- fit$model$data$categories[fit$model$fitted]
  rows <- length(categories) * length(tests)
  found <- family_p_values(tests, settings$run, settings$permutations, settings$may_grow, rows)
  p <- unlist(found$p, use.names = FALSE)
  by_row <- function(values) rep(unname(values), each = length(categories))
  least <- vapply(tests, least_p_value, 0, settings$run)
  # Where the permutations may grow, they are never what holds a category back.
  reach <- if (settings$may_grow) Inf else settings$permutations
  list(
    table = data.frame(
      category = categories, term = by_row(names(tests)),
      df = by_row(vapply(tests, function(test) nrow(test$values), 0L)), p_value = p,
      q_value = stats::p.adjust(p, "BH")
    ),
    typical = vapply(tests, `[[`, 0, "typical"), permutations = found$permutations,
    design = vapply(tests, `[[`, "", "description"),
    notes = c(
      if (max(least) < 1 / (1 + reach)) {
        note_on_reach(0, reach, rows, where = "for each term ")
      } else {
        note_on_reach(max(least), reach, rows, names(which.max(least)), "for that term ")
      },
      note_on_replicates(names(Filter(function(test) test$spare < fewest_spare, tests))),
      note_on_trends(names(Filter(function(test) isTRUE(test$assumes_one_trend), tests)))
    )
  )
}

# With fewer degrees of freedom left, up to 28% of simulated null p-values were below 0.05.
fewest_spare <- 5

note_on_replicates <- function(labels) {
  if (length(labels) > 0) {
    paste0(
      "The model leaves few replicates for ", some_labels(labels), ", so p-values there can be ",
      "too small. Fewer terms would make them safer."
    )
  }
}

note_on_trends <- function(labels) {
  if (length(labels) > 0) {
    paste0(
      "There are too few blocks to move whole, so ", some_labels(labels), " is permuted within ",
      "them. Its p-values are too small if blocks have trends of their own."
    )
  }
}

new_tests <- function(parts, class, fit, settings, ...) {
  gather <- function(name) unlist(lapply(unname(parts), `[[`, name))
  table <- do.call(rbind, lapply(unname(parts), `[[`, "table"))
  for (note in unique(gather("notes"))) inform(note)
  structure(table,
    class = c(class, "data.frame"), format_version = format_version, about = list(
      columns = names(table), p_value = table$p_value, labels = fitted_labels(fit$model),
      against = settings$against, typical = gather("typical"), steps = gather("steps"),
      design = gather("design"), permutations = max(gather("permutations")),
      is_one_rate = is_one_rate(fit$model$data), ...
    )
  )
}
