#' Marginal means and contrasts, by emmeans
#'
#' [emmeans::emmeans()] takes the results of [betabinom_fit()] and [dirmult_fit()], and works from
#' their posterior draws. Its scale is the log odds of the mean share; `type = "response"` gives
#' shares and odds ratios. With `blocks`, the means are for an average block.
#'
#' A table's categories are the levels of one more factor, `category`. Name it in the specification,
#' as in `~ diet | category`, or emmeans will average over them. In a wide table choose some, by
#' giving `categories` to `emmeans()`: there may be 2,000 coefficients in all.
#'
#' The intervals assume the model. For tests that hold regardless, use [test_effects()].
#'
#' @param object A fit.
#' @param data,trms,xlev,grid,... As emmeans passes them.
#' @param categories `NULL` for all that were fitted, or a character or integer vector: columns of
#'   the table.
#' @return What [emmeans::recover_data()] and [emmeans::emm_basis()] describe.
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' set.seed(1)
#' fit <- betabinom_fit(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph)
#' means <- emmeans::emmeans(fit, ~alcgp, type = "response")
#' means
#' pairs(means)
#' @name marginal_means
NULL

#' @rdname marginal_means
#' @exportS3Method emmeans::recover_data
recover_data.perfect_draws <- function(object, data = NULL, ...) {
  # emmeans shows a string as an error, and hides the message of an error itself.
  problem <- tryCatch(check_count_model(object), perfectsampling_error = conditionMessage)
  if (is.character(problem)) {
    return(problem)
  }
  if (is_regression(object)) {
    own <- covariates_of(object)
    terms <- terms_of_factors(object, names(Filter(is.factor, own)))
  } else {
    own <- stats::setNames(data.frame(groups_of(object)), group_name(object))
    terms <- stats::terms(stats::as.formula(call("~", as.name(names(own))), baseenv()))
  }
  # A plain response, in which emmeans will find no transformation.
  emmeans::recover_data(quote(fit(share ~ 1)), terms, NULL,
    data = if (is.null(data)) own else data, params = setdiff(all.vars(terms), names(own))
  )
}

#' @rdname marginal_means
#' @exportS3Method emmeans::emm_basis
emm_basis.perfect_draws <- function(object, trms, xlev, grid, categories = NULL, ...) {
  object <- without_weights(object)
  columns <- chosen_categories(object, categories)
  if (is_regression(object)) {
    x <- new_design_rows(object, grid)[, seq_len(ncol(object$beta)), drop = FALSE]
    units <- diag(1, ncol(x), ncol(object$model$design$x))
  } else {
    groups <- levels(groups_of(object))
    name <- group_name(object)
    x <- diag(length(groups))[known_levels(grid[[name]], groups, name), , drop = FALSE]
    units <- matrix(seq_along(groups))
  }
  if (ncol(x) * length(columns) > 2000) {
    abort_limit(
      "The fit has ", format_count(ncol(x) * length(columns)), " coefficients, and the limit for ",
      "emmeans is 2,000. Give it some `categories`."
    )
  }
  margin_of <- margin_source(object)
  draws <- do.call(cbind, lapply(columns, function(column) margin_of(column, units)$logit()))
  misc <- list(tran = "logit", inv.lbl = "share")
  if (!is_one_rate(object$model$data) || length(columns) > 1) {
    name <- make.unique(c(names(grid), "category"))[ncol(grid) + 1]
    misc$ylevs <- stats::setNames(list(make.unique(object$model$data$categories[columns])), name)
  }
  list(
    X = kronecker(diag(length(columns)), x), bhat = colMeans(draws), nbasis = matrix(NA),
    V = stats::cov(draws), dffun = function(k, dfargs) Inf, dfargs = list(), misc = misc,
    post.beta = draws
  )
}

# With `f` in the place of `as.numeric(f)`, which emmeans would take to lie between its levels.
terms_of_factors <- function(fit, factors) {
  variables <- as.list(attr(fit$terms, "variables"))[-1]
  unwrap <- function(code) {
    used <- variables_in(code)
    if (any(vapply(variables, identical, NA, code))) {
      return(if (isTRUE(used %in% factors)) as.name(used) else code)
    }
    if (is.call(code)) code[-1] <- lapply(code[-1], unwrap)
    code
  }
  terms <- stats::terms(
    stats::as.formula(call("~", unwrap(fit$terms[[2]])), environment(fit$terms))
  )
  # A basis such as poly() keeps the coefficients that it was fitted with.
  as_fitted <- function(code) {
    at <- Position(function(variable) identical(variable, code), variables)
    if (is.na(at)) code else attr(fit$terms, "predvars")[[at + 1]]
  }
  structure(terms, predvars = as.call(lapply(attr(terms, "variables"), as_fitted)))
}

# One word for the groups: their variable, if there is only one.
group_name <- function(fit) {
  used <- variables_in(group_term(fit))
  if (length(used) == 1) used else "group"
}
