# Checks of single arguments. Each returns the value in the form that the code uses.

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

# Every numeric argument comes through here. An integer64 vector, as fread() makes unasked, holds
# its values in the bits of doubles; anything else is left as it is.
plain_numbers <- function(x) {
  if (!inherits(x, "integer64")) {
    return(x)
  }
  check_installed("bit64", "to read integer64 numbers")
  # Beyond 2^53 the nearest double will do, and counts that large are refused.
  with_shape_of(suppressWarnings(as.double(x)), x)
}

with_shape_of <- function(values, x) {
  attributes(values) <- attributes(x)[intersect(c("names", "dim", "dimnames"),
    names(attributes(x)))]
  values
}

# Doubles, with the names and dimensions that they came with.
as_numbers <- function(x, name) {
  if (!is.numeric(x)) {
    abort_input("`", name, "` must be numeric, not ", describe(x), ".")
  }
  with_shape_of(as.double(plain_numbers(x)), x)
}

# A value above `max` is past a limit.
check_whole <- function(x, name, min = 1, max = .Machine$integer.max) {
  x <- plain_numbers(x)
  if (!is_number(x) || x < min || x != round(x) || (is.infinite(x) && is.finite(max))) {
    abort_input(
      "`", name, "` must be one whole number, at least ", format_count(min), ", not ",
      describe(x), "."
    )
  }
  if (x > max) {
    abort_limit(
      "`", name, "` is ", format_count(x), ". Use a value up to the limit, ", format_count(max), "."
    )
  }
  as.double(x)
}

check_positive <- function(x, name, range, single = TRUE) {
  wanted <- paste0("`", name, "` must be ", if (single) "one positive number" else "positive")
  if (!is.numeric(x) || length(x) == 0 || (single && length(x) > 1)) {
    abort_input(wanted, ", not ", describe(x), ".")
  }
  x <- stats::setNames(as.double(plain_numbers(x)), names(x))
  wrong <- !is.finite(x) | x <= 0
  if (any(wrong)) {
    abort_input(wanted, " and finite, but it holds ", x[wrong][1], ".")
  }
  outside <- x < range[1] | x > range[2]
  if (any(outside)) {
    abort_limit(
      "`", name, "` holds ", x[outside][1], ". Use a value between the limits ", range[1],
      " and ", range[2], "."
    )
  }
  x
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort_input("`", name, "` must be TRUE or FALSE, not ", describe(x), ".")
  }
  isTRUE(x)
}

check_level <- function(level) {
  level <- plain_numbers(level)
  if (!is_number(level) || level <= 0 || level >= 1) {
    abort_input("`level` must be one number between 0 and 1, not ", describe(level), ".")
  }
  as.double(level)
}

# Like `match.arg()`, with a classed error. `default` is the choice when `x` is left as the whole of
# `choices`.
check_choice <- function(x, name, choices, default = choices[1]) {
  if (identical(x, choices)) {
    return(default)
  }
  chosen <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(chosen)) {
    abort_input(
      "`", name, "` must be one of ", toString(quoted(choices)), ", not ", describe(x), "."
    )
  }
  choices[chosen]
}

check_class <- function(x, name, class, maker = paste0(class[1], "()")) {
  if (!inherits(x, class)) {
    abort_input("`", name, "` must come from ", maker, ", but it is ", describe(x), ".")
  }
  x
}

check_function <- function(x, name, optional = FALSE) {
  if (!is.function(x) && !(optional && is.null(x))) {
    abort_input("`", name, "` must be a function, not ", describe(x), ".")
  }
  x
}

check_no_dots <- function(...) {
  if (...length() > 0) {
    name <- c(...names(), NA)[1]
    which <- if (name %in% c(NA, "")) "without a name" else quoted(name)
    abort_input("An argument ", which, " is not used. Check it against the help page.")
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_input("The package ", package, " is needed ", purpose, ". Install it and try again.")
  }
}

memory_limit <- function() {
  limit <- plain_numbers(getOption("perfectsampling.max_bytes", 0.8 * .Call(ffi_physical_memory)))
  if (is_number(limit)) limit else 64e9
}

check_memory <- function(bytes, remedy = "Ask for fewer draws.") {
  limit <- memory_limit()
  if (bytes > limit) {
    abort_limit(
      "The result would take ", signif(bytes / 1e9, 3), " GB of memory, and the limit is ",
      signif(limit / 1e9, 3), " GB (option `perfectsampling.max_bytes`). ", remedy
    )
  }
}

# Positions among `count`, given by name or by number. Negative numbers leave positions out.
check_positions <- function(x, name, labels, count) {
  if (length(x) == 0 || !(is.character(x) || is.numeric(x))) {
    abort_input("`", name, "` must hold names or numbers, not ", describe(x), ".")
  }
  is_exclusion <- FALSE
  if (is.numeric(x)) {
    x <- as_numbers(x, name)
    is_exclusion <- isTRUE(all(x < 0))
  }
  positions <- match(if (is_exclusion) -x else x, if (is.character(x)) labels else seq_len(count))
  if (anyNA(positions)) {
    abort_input(
      "`", name, "` holds ", describe(x[is.na(positions)][1]), ", which is neither a known name ",
      "nor a number from 1 to ", count, "."
    )
  }
  if (is_exclusion) seq_len(count)[-positions] else positions
}

# One value for each label: recycled from a single one, matched by name, or taken in order.
match_by_name <- function(x, name, labels, noun) {
  if (length(x) == 1) {
    return(rep(unname(x), length(labels)))
  }
  if (length(x) != length(labels)) {
    abort_input(
      "`", name, "` has ", length(x), " values and there are ", length(labels), " ", noun,
      ". Give one value, or one for each."
    )
  }
  is_numbered <- identical(labels, as.character(seq_along(labels))) && !all(names(x) %in% labels)
  if (is.null(names(x)) || identical(names(x), labels) || is_numbered) {
    return(unname(x))
  }
  at <- match(labels, names(x))
  if (anyNA(at) || anyDuplicated(at)) {
    abort_input(
      "`", name, "` has names, but no value of its own for ",
      quoted(labels[is.na(at) | duplicated(at)][1]), ". Name it by the ", noun, ", or remove its ",
      "names to use it in order."
    )
  }
  unname(x[at])
}
