# Variables with an entry for each sample: groups, strata and clusters.

# The data frame in which formulas are looked up, or `NULL`.
sample_table <- function(y, data) {
  if (is.null(data) && isS4(y)) {
    data <- own_sample_data(y)
  }
  if (isS4(data)) {
    data <- as_plain_frame(data)
  }
  if (!is.null(data) && !is.data.frame(data)) {
    abort_input("`data` must be a data frame with a row a sample, not ", describe(data), ".")
  }
  data
}

own_sample_data <- function(y) {
  if (methods::is(y, "phyloseq")) {
    phyloseq::sample_data(y, errorIfNULL = FALSE)
  } else if (methods::is(y, "SummarizedExperiment")) {
    SummarizedExperiment::colData(y)
  }
}

as_plain_frame <- function(data) {
  if (methods::is(data, "DataFrame")) {
    samples <- rownames(data)
    data <- list2DF(as.list(data@listData), nrow(data))
    row.names(data) <- if (!anyDuplicated(samples)) samples
  }
  if (methods::is(data, "sample_data")) methods::as(data, "data.frame") else data
}

sample_groups <- function(group, data, counts) {
  values <- sample_variable(group, "group", data, counts)
  if (is.null(values)) {
    return(gl(1, counts$dim[1], labels = "all"))
  }
  kinds <- length(unique(values))
  is_continuous <- is.double(unclass(values)) && any(unclass(values) %% 1 != 0) ||
    kinds > max(3, min(10, length(values) / 2))
  if (!is_text_column(values) && is_continuous) {
    abort_input(
      "`group` looks continuous, with ", count_of(kinds, "different number"), ". Only groups are ",
      "supported: make some with `cut()`, or use `factor()` if these numbers are labels."
    )
  }
  as_groups(values)
}

# A factor without unused levels.
as_groups <- function(values) {
  if (is.factor(values)) {
    return(factor(unname(values), ordered = FALSE))
  }
  labels <- as_labels(unname(values))
  # Sorted by bytes, so that the reference group is the same in every locale.
  keys <- if (is.character(values)) tolower(encodeString(labels)) else values
  factor(labels, unique(labels[order(keys, method = "radix")]))
}

# A vector in the order of the samples, or `NULL`. `name` is the argument's.
sample_variable <- function(x, name, data, counts) {
  x <- tryCatch(x, error = function(error) {
    abort_input(
      "`", name, "` failed: ", conditionMessage(error), ". Name a column of `data` by a formula, ",
      "such as `~ site`."
    )
  })
  if (is.character(x) && isTRUE(x %in% names(data))) {
    x <- stats::as.formula(call("~", as.name(x)))
  }
  is_formula <- inherits(x, "formula")
  values <- if (is_formula) formula_variable(x, name, data) else x
  if (is.null(values)) {
    return(NULL)
  }
  if (is.data.frame(values) && length(values) == 1) {
    return(sample_variable(names(values), name, values, counts))
  }
  check_plain_vector(values, name)
  keys <- if (is_formula && !is.null(data)) {
    keys_of_rows(data, counts$samples, name)
  } else {
    names(values)
  }
  check_none_missing(in_sample_order(plain_numbers(values), keys, name, counts), name, counts)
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
  values
}

check_plain_vector <- function(values, name) {
  if (!is.atomic(values) || is.complex(values) || is.raw(values) || NCOL(values) != 1) {
    abort_input(
      "`", name, "` must be a vector with an entry for each sample, or a formula such as ",
      "`~ site`, not ", describe(values), "."
    )
  }
}

formula_variable <- function(formula, name, data) {
  term <- formula[[length(formula)]]
  while (is.call(term) && identical(term[[1]], quote(`(`))) term <- term[[2]]
  joiners <- c("+", "-", "*", "/", ":", "|", "^", "%in%")
  if (length(formula) == 3 || (is.call(term) && deparse1(term[[1]]) %in% joiners)) {
    abort_input(
      "`", name, "` must be a one-sided formula with one term, such as `~ site`. Only groups are ",
      "supported. To cross two variables, use `~ interaction(a, b)`."
    )
  }
  if (identical(term, 1)) {
    return(NULL)
  }
  check_variables_known(term, name, data, environment(formula))
  tryCatch(eval(term, data, environment(formula)), error = function(error) {
    abort_input("The formula for `", name, "` failed: ", conditionMessage(error), ".")
  })
}

check_variables_known <- function(term, name, data, home) {
  used <- all.vars(term)
  is_known <- if (is.null(data)) {
    is.call(term) | vapply(used, exists, NA, home)
  } else {
    used %in% names(data)
  }
  if (length(used) > 0 && !any(is_known)) {
    abort_input(
      "`", name, "` uses the variable ", quoted(used[1]), ", which ",
      if (is.null(data)) {
        "was not found. Give the data frame that holds it as `data`."
      } else {
        paste0("is not among the variables ", toString(quoted(utils::head(names(data), 12))), ".")
      }
    )
  }
}

# read.delim() mends the names in a header, but not the same names in a column.
match_names <- function(samples, keys) {
  at <- match(samples, keys)
  if (anyNA(at) && all(validEnc(keys))) {
    mended <- match(samples, make.names(keys))
    if (sum(is.na(mended)) < sum(is.na(at))) at <- mended
  }
  at
}

# The row names, or the column, that best names the samples; `NULL` to take the rows in order.
keys_of_rows <- function(data, samples, name) {
  if (is.null(samples)) {
    return(NULL)
  }
  is_key <- vapply(data, is_text_column, NA) | is_named_like(names(data), id_header)
  own <- own_row_names(data)
  candidates <- c(
    list(as.character(own)), lapply(as.list(data)[is_key], as_labels),
    numeric_keys(as.list(data)[!is_key], samples)
  )
  found <- vapply(candidates, function(keys) mean(!is.na(match_names(samples, keys))), 0)
  # The row numbers that subsetting leaves behind are names only if they all fit.
  are_names <- is.character(attr(data, "row.names")) && !all(reads_as_number(own))
  found[1] <- if (are_names) found[1] else floor(found[1])
  if (max(found) > 0.5) {
    return(candidates[[which.max(found)]])
  }
  if (are_names) own else warn_of_unmatched(as.list(data)[is_key], samples, name)
}

# Names that differ by a suffix, their case or leading zeros must not be passed over in silence.
warn_of_unmatched <- function(columns, samples, name) {
  columns <- Filter(function(x) is.null(dim(x)) && length(x) > 1 && !anyDuplicated(x), columns)
  is_id <- is_named_like(names(columns), id_header)
  # A few groups of one sample each are all different too.
  at <- c(which(is_id), if (length(samples) > 5) seq_along(columns))[1]
  if (!is.na(at)) {
    warn(
      "The rows of `data` are taken in order for `", name, "`, since no column holds the samples' ",
      "names. The first sample is ", quoted(samples[1]), ", and the column ",
      quoted(names(columns)[at]), " begins with ", quoted(as_labels(columns[[at]][1])), ". Make ",
      "the names agree; or, if the order is right, give a vector without names."
    )
  }
  NULL
}

# Columns of numbers that hold every sample's name once. One that merely counts the rows comes last.
numeric_keys <- function(columns, samples) {
  is_plain <- vapply(columns, function(x) is.numeric(x) && is.null(dim(x)), NA)
  keys <- Filter(
    function(labels) !anyDuplicated(labels) && all(samples %in% labels),
    lapply(columns[is_plain], as_labels)
  )
  # Among samples numbered from 1, a rank would pass for their names.
  is_doubtful <- setequal(samples, seq_along(samples)) & names(keys) != names(columns)[1]
  is_count <- vapply(keys, function(labels) all(labels == seq_along(labels)), NA)
  if (any(is_doubtful & !is_count) && all(is_doubtful | is_count)) {
    warn(
      "The column ", quoted(names(keys)[is_doubtful & !is_count][1]), " of `data` could hold the ",
      "samples' names, but is not used to match them. If it does, rename it `sample`."
    )
  }
  keys[!is_doubtful][order(is_count[!is_doubtful])]
}

in_sample_order <- function(values, keys, name, counts) {
  samples <- counts$samples
  is_named <- !is.null(samples) && length(keys) == length(values) && !identical(keys, samples)
  if (!is_named || length(values) == 0) {
    if (length(values) != counts$dim[1]) {
      abort_input(
        "`", name, "` has ", count_of(length(values), "entry", "entries"), ", and there are ",
        count_of(counts$dim[1], "sample"), ". Give one for each sample.",
        if (length(values) == counts$dim[2]) {
          " If the samples are in columns, use `count_table(y, samples = \"columns\")`."
        }
      )
    }
    return(values)
  }
  at <- match_names(samples, keys)
  is_ambiguous <- keys[at] %in% keys[duplicated(keys)]
  if (anyNA(at) || any(is_ambiguous)) {
    abort_input(
      "`", name, "` is matched to the samples by name, and has ",
      if (anyNA(at)) "no entry" else "several entries", " for ",
      quoted(samples[which.max(if (anyNA(at)) is.na(at) else is_ambiguous)]),
      ". Correct the names; or, to take the entries in order, give a vector without names."
    )
  }
  values[at]
}
