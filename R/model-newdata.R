# From samples, old or new, to their "settings": a matrix with a row for each. In a regression that
# is its row of the design, and otherwise the number of its group. A missing covariate gives `NA`.

sample_settings <- function(fit, newdata = NULL) {
  if (is.null(newdata)) {
    settings <- if (is_regression(fit)) fit$model$design$x else matrix(as.integer(groups_of(fit)))
    rownames(settings) <- sample_labels(fit)
    return(settings)
  }
  newdata <- check_newdata(newdata)
  settings <- if (is_regression(fit)) {
    new_design_rows(fit, newdata)
  } else {
    matrix(new_groups(fit, newdata))
  }
  rownames(settings) <- row.names(newdata)
  settings
}

check_newdata <- function(newdata) {
  newdata <- as_plain_frame(newdata)
  if (is.list(newdata) && !is.object(newdata)) {
    newdata <- in_formula(data.frame(newdata, check.names = FALSE), "newdata")
  }
  if (!is.data.frame(newdata) || nrow(newdata) == 0) {
    abort_input(
      "`newdata` must be a data frame with a row for each new sample, not ", describe(newdata), "."
    )
  }
  plain_frame(newdata)
}

groups_of <- function(fit) {
  if (inherits(fit, "dirmult_fit")) fit$group else gl(1, fit$model$data$dim[1], labels = "all")
}

# The right side of the formula. A fit that has none calls its groups `group`.
group_term <- function(fit) if (is.null(fit[["formula"]])) quote(group) else fit$formula[[3]]

new_groups <- function(fit, newdata) {
  labels <- levels(groups_of(fit))
  if (identical(labels, "all")) {
    return(rep(1L, nrow(newdata)))
  }
  term <- group_term(fit)
  values <- if (is.name(term)) {
    check_has_variables(newdata, as.character(term))
    newdata[[as.character(term)]]
  } else {
    new_term_values(term, fit, newdata)
  }
  as.integer(known_levels(values, labels, deparse1(term)))
}

# Worked out beside the old samples, for the reasons of new_design_rows().
new_term_values <- function(term, fit, newdata) {
  evaluate <- function(code, data) in_formula(eval(code, data, environment(fit$formula)), "newdata")
  before <- evaluate(term, fit$sample_data)
  old <- lapply(
    stats::setNames(nm = variables_in(term)),
    function(name) evaluate(as.name(name), fit$sample_data)
  )
  old <- Filter(function(values) NROW(values) == length(before), old)
  check_has_variables(newdata, names(old))
  values <- evaluate(
    term, Map(stack_covariate, lapply(old, tidy_covariate), newdata[names(old)], names(old))
  )
  is_same_again <- identical(as_labels(values[seq_along(before)]), as_labels(before))
  if (length(values) != length(before) + nrow(newdata) || !is_same_again) {
    abort_unpredictable(deparse1(term))
  }
  values[-seq_along(before)]
}

check_has_variables <- function(newdata, names) {
  lacking <- setdiff(names, names(newdata))
  if (length(lacking) > 0) {
    abort_input("`newdata` needs a column for ", some_labels(lacking, 6), ".")
  }
}

known_levels <- function(values, levels, name) {
  labels <- as_labels(values)
  labels[is.na(values) | is_blank(labels)] <- NA
  unknown <- setdiff(labels, c(levels, NA))
  if (length(unknown) > 0) {
    abort_input(
      "In `newdata`, ", quoted(name), " is ", quoted(unknown[1]), ", which no fitted sample has. ",
      "Use one of ", some_labels(levels, 12), "."
    )
  }
  factor(labels, levels)
}

abort_unpredictable <- function(term) {
  abort_input(
    "The term ", quoted(term), " does not follow from each sample's own covariates, so it has no ",
    "value for a new sample. Make it a column of `data`, and fit again."
  )
}

# The variables behind a regression's terms, for the samples that it used.
covariates_of <- function(fit) {
  fit$sample_data[intersect(variables_in(attr(fit$terms, "variables")), names(fit$sample_data))]
}

# The terms are worked out for the old and new samples together. That gives `as.numeric(f)` the old
# levels, and shows up a term like `x - mean(x)`, whose old values then change.
new_design_rows <- function(fit, newdata) {
  old <- covariates_of(fit)
  check_has_variables(newdata, names(old))
  is_new <- rep(c(FALSE, TRUE), c(nrow(old), nrow(newdata)))
  both <- list2DF(nrow = length(is_new))
  for (name in names(old)) both[[name]] <- stack_covariate(old[[name]], newdata[[name]], name)
  frame <- in_formula(stats::model.frame(fit$terms, both, na.action = stats::na.pass), "newdata")
  for (name in names(frame)) {
    if (NROW(frame[[name]]) != length(is_new) ||
      !is_unchanged(take_rows(frame[[name]], !is_new), fit$frame[[name]])) {
      abort_unpredictable(name)
    }
    levels <- fit$xlevels[[name]]
    if (!is.null(levels)) frame[[name]] <- known_levels(frame[[name]], levels, name)
  }
  x <- stats::model.matrix(fit$terms, frame, fit$contrasts)[is_new, , drop = FALSE]
  if (any(is.infinite(x) | is.nan(x))) {
    abort_input("`newdata` makes a term infinite or undefined. Check it against the formula.")
  }
  cbind(x %*% fit$model$design$centring, matrix(0, nrow(x), ncol(fit$block_beta)))
}

is_unchanged <- function(again, before) {
  plain <- function(x) if (is.factor(before)) as_labels(x) else as.vector(unclass(x))
  isTRUE(all.equal(plain(again), plain(before)))
}

stack_covariate <- function(old, new, name) {
  if (is.factor(old)) {
    new <- known_levels(new, levels(old), name)
    return(factor(c(as.character(old), as.character(new)), levels(old), ordered = is.ordered(old)))
  }
  if (is.character(old)) {
    return(c(old, as.character(known_levels(new, sort(unique(old)), name))))
  }
  new <- plain_numbers(new)
  if (is.logical(new) && all(is.na(new))) new <- take_rows(old, rep(NA_integer_, length(new)))
  kind <- function(x) c(if (is.numeric(x)) "numeric" else class(x)[1], NCOL(x))
  if (!identical(kind(old), kind(new))) {
    abort_input(
      "In `newdata`, ", quoted(name), " must be ", kind(old)[1], ", as it was in the fit, not ",
      describe(new), "."
    )
  }
  if (NCOL(old) > 1 || is.data.frame(old)) rbind(old, new) else c(old, new)
}

# Totals for the `settings`: as given, or the samples' own, or for new samples the median.
sample_sizes <- function(fit, size, count, are_own) {
  if (!is.null(size)) {
    if (length(size) == 1) size <- check_whole(size, "size", min = 0, max = count_limits$total)
    return(check_sizes(size, count))
  }
  totals <- margin_totals(fit$model$data, "row")
  if (are_own) totals else rep(ceiling(stats::median(totals)), count)
}
