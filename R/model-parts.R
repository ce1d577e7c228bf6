#' The parts of a fitted model
#'
#' The results of [betabinom_fit()] and [dirmult_fit()] answer to these generics as a [glm()] does.
#' `nobs()` also takes the draws of the other Dirichlet-multinomial samplers, and `vcov()` any
#' draws.
#'
#' Nothing is maximised, so there is no `logLik()`, `AIC()` or `df.residual()`: see
#' [pointwise_loglik()]. A fit that was saved before fits kept their calls has no formula either,
#' and cannot be updated.
#'
#' @param object,x,formula A fit.
#' @param formula. A formula of changes, as for [update.formula()]: `. ~ . + age`, say.
#' @param evaluate Flag: fit the new model? Otherwise its call is returned.
#' @param parm Character or integer vector, as for [confint()][summary.perfect_draws]. There may be
#'   up to 5,000 parameters.
#' @param ... For `update()`, named arguments to change; `NULL` restores a default. Otherwise not
#'   used.
#' @return `nobs()`: the number of samples used. `formula()` and `terms()`: the model's, with the
#'   counts on the left. `model.frame()`: a data frame whose first column is the matrix of counts.
#'   `model.matrix()`: a regression's columns, before any centring within blocks.
#'   `update()`: a new fit. `vcov()`: the posterior covariance of the columns of
#'   `as.matrix(object)`, with `NA` for a parameter that has no variance.
#' @examples
#' set.seed(1)
#' fit <- betabinom_fit(cbind(am, 1 - am) ~ wt, mtcars)
#' vcov(fit)
#' formula(update(fit, . ~ . + hp))
#' @name model_parts
NULL

#' @rdname model_parts
#' @importFrom stats nobs
#' @export
nobs.perfect_draws <- function(object, ...) {
  if (inherits(object, "dirmult_shared")) {
    return(sum(vapply(object$model$tables, function(table) table$data$dim[1], 0)))
  }
  check_class(
    object, "object", c(count_model_classes, "dirmult_mcmc"), "a model of a table of counts"
  )
  object$model$data$dim[1]
}

#' @rdname model_parts
#' @importFrom stats vcov
#' @export
vcov.perfect_draws <- function(object, parm, ...) {
  check_no_dots(...)
  values <- main_parameter(object)
  own <- colnames(values)
  if (!missing(parm)) values <- chosen_columns(object, values, parm)
  if (ncol(values) > 5000) {
    abort_limit(
      "There are ", format_count(ncol(values)),
      " parameters, and the limit is 5,000. Choose some in `parm`."
    )
  }
  quantity <- sub("[[].*", "", labels_or_numbers(colnames(values), ncol(values)), useBytes = TRUE)
  if (inherits(object, "dirmult_draws")) quantity[colnames(values) %in% own] <- "alpha"
  has_variance <- !quantity %in% names(which(moments_of(object) < 2))
  weights <- draw_weights(object)
  covariance <- matrix(NA_real_, ncol(values), ncol(values), FALSE, dimnames(values)[c(2, 2)])
  kept <- values[weights > 0, has_variance, drop = FALSE]
  covariance[has_variance, has_variance] <- stats::cov.wt(kept, weights[weights > 0])$cov
  covariance
}

check_has_call <- function(fit) {
  check_class(
    fit, "object", c("betabinom_fit", "dirmult_fit"),
    "betabinom_fit() or dirmult_fit(), which keep their call"
  )
  if (is.null(fit[["call"]])) {
    abort_input(
      "This fit was saved by an earlier version, which kept no call or formula. Fit it again."
    )
  }
}

#' @rdname model_parts
#' @importFrom stats formula
#' @export
formula.perfect_draws <- function(x, ...) {
  check_has_call(x)
  formula <- x$formula
  # The terms have any `.` written out.
  if (is_regression(x)) formula[[3]] <- x$terms[[2]]
  formula
}

#' @rdname model_parts
#' @importFrom stats terms
#' @export
terms.perfect_draws <- function(x, ...) {
  terms <- stats::terms(stats::formula(x))
  if (is_regression(x)) {
    attr(terms, "predvars") <- as.call(
      append(as.list(attr(x$terms, "predvars")), list(terms[[2]]), 1)
    )
  }
  terms
}

#' @rdname model_parts
#' @importFrom stats model.frame
#' @export
model.frame.perfect_draws <- function(formula, ...) {
  check_no_dots(...)
  terms <- stats::terms(formula)
  frame <- covariate_frame(formula)
  response <- shorten(deparse1(terms[[2]]), 500)
  frame[[response]] <- dense_counts(formula, seq_len(formula$model$data$dim[2]))
  structure(
    frame[unique(c(response, names(frame)))], terms = terms, na.action = formula[["na.action"]]
  )
}

#' @rdname model_parts
#' @importFrom stats model.matrix
#' @export
model.matrix.perfect_draws <- function(object, ...) {
  check_no_dots(...)
  check_class(object, "object", "betabinom_fit")
  stats::model.matrix(object$terms, object$frame, object$contrasts)
}

# The model frame without the counts.
covariate_frame <- function(fit) {
  if (is_regression(fit)) {
    return(plain_frame(fit$frame))
  }
  frame <- data.frame(row.names = make.unique(sample_labels(fit)))
  groups <- groups_of(fit)
  if (!identical(levels(groups), "all")) frame[[deparse1(group_term(fit))]] <- groups
  frame
}

#' @rdname model_parts
#' @importFrom stats update
#' @export
update.perfect_draws <- function(object, formula., ..., evaluate = TRUE) { # nolint
  check_has_call(object)
  call <- object$call
  if (!missing(formula.)) {
    formula <- in_formula(stats::update(stats::formula(object), formula.), "formula.")
    if (is_regression(object)) {
      call$formula <- formula
    } else {
      call <- with_group_formula(call, object$formula, formula)
    }
  }
  changes <- named_changes(match.call(expand.dots = FALSE)$..., object)
  if (inherits(call[["y"]], "formula")) {
    changes <- changes_to_formula(changes, call$y, parent.frame())
  }
  for (name in names(changes)) {
    if (!is.null(changes[[name]]) || name %in% names(call)) call[[name]] <- changes[[name]]
  }
  if (check_flag(evaluate, "evaluate")) refit(object, call, parent.frame()) else call
}

# How the table was read is told again only if it has turned out another table.
refit <- function(old, call, frame) {
  readings <- list()
  new <- NULL
  on.exit(if (!identical(new$model$data, old$model$data)) lapply(readings, message))
  new <- withCallingHandlers(eval(call, frame), perfectsampling_reading = function(reading) {
    readings <<- c(readings, list(reading))
    invokeRestart("muffleMessage")
  })
  new
}

named_changes <- function(changes, fit) {
  known <- names(formals(if (is_regression(fit)) betabinom_fit else dirmult_fit))
  names <- known[pmatch(names(changes), known)]
  if (length(names) < length(changes) || anyNA(names)) {
    abort_input("Each change must be named for an argument of the fit: ", toString(known), ".")
  }
  stats::setNames(as.list(changes), names)
}
