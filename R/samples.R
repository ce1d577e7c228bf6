# Variables with an entry for each sample: groups, strata and clusters.

# The data frame in which formulas are looked up, or `NULL`. Without `data`, it is what came with
# the counts about their samples.
sample_table <- function(data, counts = NULL) {
  if (is.null(data) && !is.null(counts$sample_data)) {
    return(structure(counts$sample_data, matched_by = FALSE, is_own = TRUE))
  }
  data <- as_plain_frame(data)
  if (!is.null(data) && !is.data.frame(data)) {
    abort_input("`data` must be a data frame with a row a sample, not ", describe(data), ".")
  }
  data
}

as_plain_frame <- function(data) {
  is <- function(class) isS4(data) && methods::is(data, class)
  if (is("phyloseq")) data <- phyloseq::access(data, "sam_data")
  if (is("DataFrame")) {
    samples <- rownames(data)
    columns <- lapply(stats::setNames(seq_along(data), names(data)), function(j) data[[j]])
    data <- list2DF(columns, nrow(data))
    row.names(data) <- if (!anyDuplicated(samples)) samples
  }
  if (is("sample_data")) methods::as(data, "data.frame") else data
}

# A factor without unused levels.
as_groups <- function(values) {
  labels <- as_labels(unname(values))
  # Sorted by bytes, so that the reference group is the same in every locale.
  keys <- if (is.character(values)) tolower(encodeString(labels)) else values
  factor(labels, unique(labels[order(keys, method = "radix")]))
}

# `NULL`, or the `values` in the samples' order and `how` that was found. `name` is the argument's.
matched_variable <- function(x, name, data, counts, id = attr(data, "matched_by")) {
  x <- as_variable(x, name, data)
  if (is.data.frame(x) && length(x) == 1) {
    return(matched_variable(names(x), name, x, counts, if (isFALSE(id)) id))
  }
  used <- if (inherits(x, "formula")) all.vars(x)
  values <- if (is.null(used)) x else formula_variable(x, name, data, counts)
  if (is.null(values)) {
    return(NULL)
  }
  check_plain_vector(values, name)
  matched <- if (any(used %in% names(data)) && length(values) == nrow(data)) {
    match_samples(counts, data, id, used)
  } else {
    match_vector(values, name, data, counts, id)
  }
  list(values = check_none_missing(values[matched$rows], name, counts), how = matched$how)
}

# A column's name stands for its formula.
as_variable <- function(x, name, data) {
  x <- tryCatch(x, error = function(error) {
    abort_input(
      "`", name, "` failed: ", conditionMessage(error), ". Name a column of `data` by a formula, ",
      "such as `~ site`."
    )
  })
  is_header <- is.character(x) && isTRUE(x %in% names(data))
  if (is_header) stats::as.formula(call("~", as.name(x)), emptyenv()) else x
}

match_vector <- function(values, name, data, counts, id) {
  wants_order <- isFALSE(id) && is.null(attr(data, "is_own"))
  if (!is.null(names(values)) && !is.null(counts$samples) && !wants_order) {
    way <- replace(new_way(counts$samples, names(values), "", TRUE), "title", "its names")
    advice <- "Or, to take the entries in order, give a vector without names."
    if (anyNA(way$rows)) abort_unmatched(way, counts$samples, paste0("`", name, "`"), advice)
    return(matching(way$rows, "by name"))
  }
  if (identical(nrow(data), length(values))) {
    matched <- match_samples(counts, data, id, names(Filter(is_same(values), data)))
    if (follows_data(values, name, data, matched$rows)) {
      return(matched)
    }
  }
  check_one_each(length(values), name, counts)
  matching(seq_along(values), "in order")
}

is_same <- function(values) function(x) identical(as.character(x), as.character(values))

# Is a vector without names in the order of `data`, or of the samples? Its columns may tell.
follows_data <- function(values, name, data, rows) {
  if (length(rows) != length(values) || is_same(values)(values[rows])) {
    return(TRUE)
  }
  is_column <- function(at) any(vapply(data, function(x) is_same(values)(x[at]), NA))
  if (is_column(TRUE) == is_column(rows)) {
    abort_input(
      "`", name, "` has no names, and `data` is not in the order of the samples, so it could ",
      "follow either. Name it by the samples, or put it in `data` and use a formula."
    )
  }
  is_column(TRUE)
}

check_none_missing <- function(values, name, counts) {
  is_missing <- is_blank(if (is.factor(values)) as.character(values) else values)
  if (any(is_missing)) {
    abort_input(
      "`", name, "` is missing for ",
      describe_place("sample", which.max(is_missing), counts$samples),
      if (sum(is_missing) > 1) paste(" and", sum(is_missing) - 1, "more"),
      ". Give each a label, or remove those samples."
    )
  }
  plain_numbers(values)
}

check_plain_vector <- function(values, name) {
  if (!is.atomic(values) || is.complex(values) || is.raw(values) || NCOL(values) != 1) {
    abort_input(
      "`", name, "` must be a vector with an entry for each sample, or a formula such as ",
      "`~ site`, not ", describe(values), "."
    )
  }
}

regression_advice <- function(name) {
  if (name == "group") " For several terms or a number, use `betabinom_fit(counts ~ a + b, data)`."
}

formula_variable <- function(formula, name, data, counts) {
  term <- formula[[length(formula)]]
  while (is_call_to(term, "(")) term <- term[[2]]
  if (length(formula) == 3 || is_call_to(term, c("+", "-", "*", "/", ":", "|", "^", "%in%"))) {
    abort_input(
      "`", name, "` must be a one-sided formula with one term, such as `~ site`. Only groups are ",
      "supported. To cross two variables, use `~ interaction(a, b)`.", regression_advice(name)
    )
  }
  if (identical(term, 1)) {
    return(NULL)
  }
  check_variables(all.vars(term), name, data, counts, environment(formula))
  tryCatch(eval(term, data, environment(formula)), error = function(error) {
    abort_input(
      "The formula for `", name, "` failed: ", conditionMessage(error), ".",
      if (is.null(data)) " Give the data frame that holds its variables as `data`."
    )
  })
}

# Stops unless it is clear where a formula's variables come from. `home` is its environment.
check_variables <- function(used, name, data, counts, home) {
  is_given <- !is.null(data) && is.null(attr(data, "is_own"))
  outside <- if (!is_given) sapply(used, get0, home, simplify = FALSE)
  outside <- Filter(function(x) !is.null(x) && !is.function(x), outside)
  refuse <- function(variables, ...) {
    if (length(variables) > 0) {
      abort_input("`", name, "` uses the variable ", quoted(variables[1]), ", which ", ...)
    }
  }
  refuse(
    Filter(function(x) !is_same(outside[[x]])(data[[x]]), intersect(names(outside), names(data))),
    "is both in the table and, with other values, outside it. Give the right one in `data`."
  )
  is_counted <- function(x) {
    column <- take_categories(counts, match(x, counts$categories))$count
    own <- if (is.numeric(data[[x]])) data[[x]][data[[x]] != 0]
    !x %in% c(names(data), names(outside)) || (length(own) > 0 && is_same(column)(own))
  }
  refuse(
    Filter(is_counted, intersect(used, counts$categories)),
    "is being read as a category of counts. Remove it from the counts, and give it in `data`."
  )
  if (!any(used %in% c(names(data), names(outside)))) {
    refuse(used, if (is.null(data)) {
      "was not found. Give the data frame that holds it as `data`."
    } else {
      paste0("was not found among ", some_labels(names(data), 12), ".")
    })
  }
}
