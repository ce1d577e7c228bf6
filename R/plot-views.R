# What plot_shares() draws against: the groups, or one covariate with the others held.

group_view <- function(groups) {
  values <- factor(levels(groups), levels(groups))
  list(
    values = groups, series = gl(1, length(groups)), settings = matrix(seq_along(values)),
    grid = data.frame(values = values, series = gl(1, length(values)))
  )
}

# One covariate varies, with a series for each level of `by`. The rest keep a typical value.
covariate_view <- function(fit, covariate, by) {
  data <- covariates_of(fit)
  plain <- plain_covariates(fit)
  if (length(plain) == 0) {
    if (ncol(fit$beta) > 1) {
      abort_input("No covariate is a plain column of `data`. Plot the \"effects\".")
    }
    return(
      replace(group_view(groups_of(fit)), "settings", list(fit$model$design$x[1, , drop = FALSE]))
    )
  }
  covariate <- check_choice(if (is.null(covariate)) plain else covariate, "covariate", plain)
  discrete <- Filter(function(name) is_discrete(fit, name), plain)
  by <- series_variable(by, setdiff(discrete, covariate), data)
  series <- if (is.null(by)) gl(1, nrow(data)) else as_groups(data[[by]])
  values <- data[[covariate]]
  if (covariate %in% discrete) {
    # Only the combinations that were sampled.
    values <- as_groups(values)
    rows <- which(!duplicated(data.frame(values, series)))
    steps <- data[[covariate]][rows]
  } else {
    steps <- lapply(
      split(values, series), function(own) min(own) + (max(own) - min(own)) * 0:80 / 80
    )
    rows <- rep(match(levels(series), series), each = 81)
    steps <- do.call(c, unname(steps))
  }
  held <- setdiff(names(data), c(covariate, by))
  newdata <- data[rows, , drop = FALSE]
  newdata[[covariate]] <- steps
  for (name in held) {
    newdata[[name]] <- take_rows(
      data[[name]], rep(typical_row(data[[name]], name %in% discrete), length(rows))
    )
  }
  list(
    name = covariate, values = values, series = series, settings = new_design_rows(fit, newdata),
    grid = data.frame(
      values = if (is.factor(values)) values[rows] else steps, series = series[rows]
    ),
    note = describe_held(newdata[1, intersect(held, plain), drop = FALSE], by)
  )
}

plain_covariates <- function(fit) {
  names(Filter(function(values) is.atomic(values) && NCOL(values) == 1, covariates_of(fit)))
}

is_discrete <- function(fit, name) {
  values <- fit$sample_data[[name]]
  variables <- as.list(attr(fit$terms, "variables"))[-1]
  has_it <- vapply(variables, function(code) name %in% variables_in(code), NA)
  as_factor <- any(vapply(fit$frame[which(has_it)], is.factor, NA))
  is.factor(values) || is.character(values) || length(unique(values)) <= if (as_factor) 16 else 2
}

series_variable <- function(by, choices, data) {
  if (is.null(by)) {
    by <- Find(function(name) length(unique(data[[name]])) <= 4, choices)
  } else if (isFALSE(by)) {
    by <- NULL
  } else if (!is.character(by) || !isTRUE(by %in% choices)) {
    known <- if (length(choices) > 0) paste0(" (", some_labels(choices, 6), ")")
    abort_input(
      "`by` must be FALSE or another factor of the model", known, ", not ", describe(by), "."
    )
  }
  by
}

# The sample with the commonest level, or the median number.
typical_row <- function(values, is_discrete) {
  if (is_discrete) {
    return(which.max(tabulate(match(values, values))))
  }
  order(if (is.null(dim(values))) values else values[, 1])[ceiling(NROW(values) / 2)]
}

describe_held <- function(held, by) {
  values <- vapply(held, function(value) shorten(format(value, digits = 3), 20), "")
  c(
    if (!is.null(by)) paste0("Colours: ", shorten(by, 20), "."),
    if (length(held) > 3) {
      "Other covariates are at typical values."
    } else if (length(held) > 0) {
      paste0("At ", toString(paste(shorten(names(held), 20), "=", values)), ".")
    }
  )
}
