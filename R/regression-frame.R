# From the arguments of betabinom_fit() to counts and a model frame with the same rows.

# Returns the `counts`, the `frame`, the `blocks`, and fields `about` the samples for the result.
read_study <- function(formula, data, blocks, subset, na_action, id) {
  formula <- check_regression_formula(formula)
  home <- environment(formula)
  data <- sample_table(data)
  response <- read_response(formula[[2]], data, home)
  counts <- response$counts
  columns <- names(data)
  data <- sample_table(data, counts)
  counts$sample_data <- NULL
  block_formula <- in_formula(blocks, "blocks")
  blocks <- block_expression(block_formula, data)
  home <- with_block_variables(home, block_formula, formula)
  own <- variables_in(formula[[2]])
  taken <- c(own, counts$categories, variables_in(blocks), if (is.character(id)) id)
  terms <- covariate_terms(formula, setdiff(names(data), taken))
  used <- setdiff(unlist(lapply(list(attr(terms, "variables"), blocks), variables_in)), own)
  aligned <- align_variables(counts, data, id, used, setdiff(variables_in(subset), own), home)
  check_response_order(intersect(own, columns), aligned$rows)
  check_list_order(list(attr(terms, "variables"), blocks, subset), counts, data, id, home)
  frame <- whole_frame(terms, blocks, aligned$data, response$is_missing, home)
  subset <- in_formula(eval(subset, aligned$data, home), "subset")
  is_chosen <- chosen_samples(subset, aligned, counts)
  is_empty <- margin_totals(counts, "row") == 0 & !response$is_missing
  frame <- complete_frame(frame[is_chosen & !is_empty, , drop = FALSE], na_action)
  rows <- match(row.names(frame), row.names(aligned$data))
  list(
    counts = take_samples(counts, rows), frame = frame,
    blocks = if (!is.null(blocks)) as_groups(frame[["(blocks)"]]),
    about = list(
      formula = formula, sample_data = aligned$data[rows, , drop = FALSE], matching = aligned$how,
      na.action = attr(frame, "na.action"), block_name = if (!is.null(blocks)) deparse1(blocks),
      empty_samples = row.names(aligned$data)[is_chosen & is_empty]
    )
  )
}

# Gives the package's class to an error in the user's expressions.
in_formula <- function(code, name = "formula") {
  tryCatch(code, error = function(error) {
    if (inherits(error, "perfectsampling_error")) stop(error)
    abort_input("`", name, "` failed: ", conditionMessage(error), ".")
  })
}

check_regression_formula <- function(formula) {
  if (!inherits(in_formula(formula), "formula") || length(formula) != 3) {
    abort_input(
      "`formula` must have the counts on its left and the covariates on its right, as in ",
      "`counts ~ diet + age`, but it is ", describe(formula), "."
    )
  }
  random <- random_terms(formula[[3]])
  if (length(random) > 0) {
    abort_input(
      "`formula` has the random effect `(", deparse1(random[[1]]), ")`. Leave it out, and give ",
      "`blocks = ~", deparse1(random[[1]][[3]]), "` for effects within those blocks."
    )
  }
  formula
}

is_call_to <- function(code, names) is.call(code) && deparse1(code[[1]]) %in% names

random_terms <- function(term) {
  if (is_call_to(term, c("|", "||"))) {
    list(term)
  } else if (is_call_to(term, c("+", "-", "*", ":", "("))) {
    unlist(lapply(as.list(term)[-1], random_terms))
  }
}

# A `.` stands for the `others`.
covariate_terms <- function(formula, others) {
  sum <- Reduce(function(a, b) call("+", a, b), lapply(others[nzchar(others)], as.name))
  if (is.null(sum) && "." %in% all.vars(formula[[3]])) {
    abort_input("`formula` has a `.`, and `data` has no other column. Name the covariates.")
  }
  formula[[3]] <- do.call(substitute, list(formula[[3]], list(. = call("(", sum))))
  in_formula(stats::terms(formula[-2]))
}

# Like all.vars(), without the names after a `$`.
variables_in <- function(code) {
  if (!is.call(code)) {
    return(if (is.name(code)) setdiff(as.character(code), ""))
  }
  parts <- if (is_call_to(code, c("$", "@"))) as.list(code)[2] else as.list(code)[-1]
  unique(unlist(lapply(parts, variables_in)))
}

# A missing count in columns of `data` is left to `na.action`, as glm() leaves it.
read_response <- function(code, data, home) {
  y <- in_formula(eval(code, data, home))
  is_file <- is.character(y) & length(y) == 1
  if (is.atomic(y) && NCOL(y) == 1 && !is_file) {
    abort_input(
      "The left side of `formula` must have a column for each of two or more categories. For one ",
      "rate write `cbind(successes, failures)`, and for zeros and ones `cbind(y, 1 - y)`."
    )
  }
  is_missing <- FALSE
  if ((is.numeric(y) || is.logical(y)) && is_call_to(code, "cbind")) {
    is_missing <- is.na(rowSums(y))
    storage.mode(y) <- "double"
    y[is_missing, ] <- 0
    attr(y, "samples") <- "rows"
  }
  counts <- in_context(as_counts(y, with_data = TRUE), "On the left of `formula`: ")
  list(counts = counts, is_missing = rep_len(is_missing, counts$dim[1]))
}

block_expression <- function(blocks, data) {
  if (is.character(blocks) && isTRUE(blocks %in% names(data))) {
    return(as.name(blocks))
  }
  is_one_term <- inherits(blocks, "formula") && length(blocks) == 2 &&
    length(attr(in_formula(stats::terms(blocks), "blocks"), "variables")) == 2 &&
    length(random_terms(blocks[[2]])) == 0
  if (!is.null(blocks) && !is_one_term) {
    abort_input(
      "`blocks` must be a one-sided formula with one term, such as `~ subject`. To cross two ",
      "variables, use `~ interaction(a, b)`."
    )
  }
  blocks[[2]]
}

# `blocks` may have been written in another function than `formula`.
with_block_variables <- function(home, blocks, formula) {
  if (!inherits(blocks, "formula")) {
    return(home)
  }
  names <- setdiff(variables_in(blocks), variables_in(formula))
  found <- lapply(stats::setNames(nm = names), get0, environment(blocks))
  list2env(Filter(Negate(is.null), found), parent = home)
}

# `data` in the order of the samples, joined by the variables outside it that have an entry a
# sample.
align_variables <- function(counts, data, id, used, also_used, home) {
  id <- check_id(id, data, counts)
  wanted <- union(used, also_used)
  if (!is.null(attr(data, "is_own"))) check_variables(used, "formula", data, counts, home)
  samples <- seq_len(counts$dim[1])
  matched <- if (is.null(data)) list(rows = samples) else match_samples(counts, data, id, used)
  aligned <- if (is.null(data)) list2DF(nrow = length(samples)) else plain_frame(data)
  aligned <- aligned[matched$rows, , drop = FALSE]
  row.names(aligned) <- make.unique(labels_or_numbers(counts$samples, length(samples)))
  for (name in setdiff(wanted, names(data))) {
    values <- get0(name, home)
    if (has_entry_a_sample(values, data, counts)) {
      own <- match_outsider(values, name, data, counts, id)
      aligned[[name]] <- take_rows(values, own$rows)
      matched$how <- c(matched$how, own$how)[1]
    }
  }
  at <- which(names(aligned) %in% wanted)
  aligned[at] <- lapply(aligned[at], tidy_covariate)
  list(data = aligned, how = matched$how, rows = matched$rows)
}

# The left side is worked out before the samples have names to be matched by.
check_response_order <- function(columns, rows) {
  if (length(columns) > 0 && is.unsorted(rows)) {
    abort_input(
      "The left side of `formula` takes ", quoted(columns[1]), " from `data`, whose rows are not ",
      "in the order of the samples. Put all the counts in `data`, or none."
    )
  }
}

# What is picked from a list, as in `study$samples$age`, is used as it stands.
check_list_order <- function(code, counts, data, id, home) {
  if (!is.call(code) && !is.list(code)) {
    return(invisible())
  }
  lapply(Filter(is.call, as.list(code)), check_list_order, counts, data, id, home)
  values <- picked_from_list(code, data, home)
  if (!is.null(values) && has_entry_a_sample(values, data, counts)) {
    name <- deparse1(code)
    if (!identical(match_outsider(values, name, data, counts, id)$rows, seq_len(NROW(values)))) {
      abort_input(
        "`", name, "` is not in the order of the samples. Put its variables in `data`, and use ",
        "their plain names."
      )
    }
  }
}

picked_from_list <- function(code, data, home) {
  if (is_call_to(code, c("$", "@", "[[")) && !any(variables_in(code[[2]]) %in% names(data))) {
    whole <- in_formula(eval(code[[2]], home))
    if (!is.data.frame(whole) && !is.atomic(whole)) in_formula(eval(code, home))
  }
}

has_entry_a_sample <- function(values, data, counts) {
  labels <- if (is.null(dim(values))) names(values) else rownames(values)
  (is.atomic(values) || is.data.frame(values)) &&
    (NROW(values) %in% c(counts$dim[1], nrow(data)) ||
      length(counts$samples) > 0 && all(counts$samples %in% labels))
}

match_outsider <- function(values, name, data, counts, id) {
  if (is.data.frame(values)) {
    return(match_samples(counts, values, if (isTRUE(id %in% c(names(values), FALSE))) id))
  }
  match_vector(if (is.matrix(values)) values[, 1] else values, name, data, counts, id)
}

# Labels lose the spaces around them, and a blank one is missing.
tidy_covariate <- function(values) {
  if (is.factor(values) || is.character(values)) {
    labels <- as_labels(if (is.factor(values)) levels(values) else values)
    labels[is_blank(labels)] <- NA
    if (is.factor(values)) levels(values) <- labels else values[] <- labels
  }
  plain_numbers(values)
}

whole_frame <- function(terms, blocks, data, is_missing, home) {
  if (!is.null(attr(terms, "offset"))) {
    abort_input(
      "`formula` has an offset. Leave it out: each sample's total is already its number of trials."
    )
  }
  frame <- in_formula(stats::model.frame(terms, data, na.action = stats::na.pass))
  block_labels <- in_formula(eval(blocks, data, home), "blocks")
  for (values in c(as.list(frame), if (!is.null(blocks)) list(block_labels))) {
    check_one_each(NROW(values), "formula", list(dim = c(nrow(data), -1)))
  }
  if (!is.null(blocks)) check_plain_vector(block_labels, "blocks")
  row.names(frame) <- row.names(data)
  frame[["(blocks)"]] <- block_labels
  frame[["(counts)"]] <- ifelse(is_missing, NA, 0)
  frame
}

chosen_samples <- function(subset, aligned, counts) {
  size <- counts$dim[1]
  if (is.null(subset)) subset <- rep(TRUE, size)
  if (is.logical(subset)) {
    check_one_each(length(subset), "subset", counts)
    return(subset %in% TRUE)
  }
  if (is.numeric(subset) && !identical(aligned$rows, seq_len(size))) {
    abort_input(
      "`subset` holds numbers, and `data` is not in the order of the samples, so they could count ",
      "either. Give a condition, or the samples' names."
    )
  }
  at <- check_positions(subset, "subset", row.names(aligned$data), size)
  if (anyDuplicated(at)) abort_input("`subset` holds a sample twice. Give each once.")
  seq_len(size) %in% at
}

# Without missing values or unused levels, and with text as factors.
complete_frame <- function(frame, na_action) {
  check_finite_frame(frame)
  if (!is.null(na_action)) frame <- in_formula(match.fun(na_action)(frame), "na.action")
  if (!is.data.frame(frame) || anyNA(frame)) {
    abort_input("`na.action` leaves missing values. Use `na.omit`, or fill them in.")
  }
  if (nrow(frame) == 0) {
    abort_input("No sample is left: each has no counts, lacks a value, or is outside `subset`.")
  }
  frame[["(counts)"]] <- NULL
  for (j in seq_along(frame)) frame[[j]] <- with_used_levels(frame[[j]], names(frame)[j])
  frame
}

with_used_levels <- function(values, name) {
  if (NCOL(values) > 1 && !is.numeric(values)) {
    abort_input(
      "The covariate ", quoted(name), " has several columns that are not numbers. Give each as a ",
      "term of its own."
    )
  }
  if (is.character(values)) {
    return(as_groups(values))
  }
  if (is.factor(values) && any(table(values) == 0)) droplevels(values) else values
}

check_finite_frame <- function(frame) {
  for (j in which(vapply(frame, is.double, NA))) {
    values <- unclass(frame[[j]])
    at <- match(TRUE, is.infinite(values) | is.nan(values))
    if (!is.na(at)) {
      abort_input(
        "The covariate ", quoted(names(frame)[j]), " is ", values[at], " for the sample ",
        quoted(row.names(frame)[(at - 1) %% nrow(frame) + 1]), ". Correct it, or leave that ",
        "sample out with `subset`."
      )
    }
  }
}
