# Is this really a table of counts? A `sheet` is as in counts.R, and `name` is the argument's.

is_named_like <- function(labels, pattern) {
  grepl(pattern, labels, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
}

# Line number `at` on the `side` of the samples (1) or the categories (2), as the user gave it.
describe_line <- function(sheet, side, at) {
  label <- dimnames(sheet$values)[[side]][at]
  paste0(
    if ((side == 1) != sheet$is_turned) "row " else "column ",
    format(sheet$places[[side]][at], scientific = FALSE),
    if (!is.null(label)) paste0(" (", quoted(label), ")")
  )
}

margin_sums <- function(values, side) {
  sums <- if (isS4(values)) list(Matrix::rowSums, Matrix::colSums) else list(rowSums, colSums)
  unname(sums[[side]](values, na.rm = TRUE))
}

line_of <- function(values, side, at) unname(if (side == 1) values[at, ] else values[, at])

# Is that line the sum of the others? Crossing lines at `ignored` are not looked at.
holds_sums <- function(values, side, at, ignored = integer()) {
  own <- line_of(values, side, at)
  gap <- abs(2 * own - margin_sums(values, 3 - side)) - 1e-6 - 1e-13 * abs(own)
  isTRUE(all(gap[setdiff(seq_along(gap), ignored)] <= 0))
}

# Compiling the long pattern takes longer than sampling a small table, so most labels are spared it.
which_are_totals <- function(labels) {
  if (is.null(labels) || !any(is_named_like(labels, "total|sum"))) {
    return(integer())
  }
  which(is_named_like(
    labels, "^\\W*(grand|row|col(umn)?)?\\W?(totals?|sums?)(\\W?(reads|counts?))?\\W*$"
  ))
}

drop_totals <- function(sheet, name) {
  labelled <- lapply(1:2, function(side) which_are_totals(dimnames(sheet$values)[[side]]))
  if (sum(lengths(labelled)) == 0) {
    return(sheet)
  }
  dropped <- lapply(1:2, function(side) {
    Filter(function(at) holds_sums(sheet$values, side, at, labelled[[3 - side]]), labelled[[side]])
  })
  for (side in 1:2) {
    # Of two columns, a total is the number of trials: see warn_of_trials().
    is_pair <- side == 2 && ncol(sheet$values) == 2
    for (at in setdiff(if (!is_pair) labelled[[side]], dropped[[side]])) {
      warn(
        "In `", name, "`, ", describe_line(sheet, side, at), " is labelled as a total, but is not ",
        "the sum of the others, and so is used as counts. If it is a total, remove it."
      )
    }
    for (at in dropped[[side]]) {
      sheet$changes <- c(
        sheet$changes, paste("dropped the totals in", describe_line(sheet, side, at))
      )
    }
  }
  if (length(unlist(dropped)) > 0) {
    kept <- lapply(1:2, function(side) setdiff(seq_len(dim(sheet$values)[side]), dropped[[side]]))
    sheet$values <- sheet$values[kept[[1]], kept[[2]], drop = FALSE]
    sheet$places <- Map(`[`, sheet$places, kept)
  }
  sheet
}

check_table_size <- function(dim, name) {
  if (dim[2] < 2) {
    abort_input(
      "`", name, "` has ", count_of(dim[2], "column"), " of counts, and needs one for each of at ",
      "least two categories. Widen a long table with `xtabs()`. If a reader left a file in one ",
      "column, give its path to `count_table()`, which finds the separator (`sep`). Give a single ",
      "sample as a vector."
    )
  }
  if (dim[1] > count_limits$rows || dim[2] > count_limits$columns) {
    abort_limit(
      "`", name, "` is ", format_count(dim[1]), " by ", format_count(dim[2]), ", and the limit is ",
      format_count(count_limits$rows), " rows and ", format_count(count_limits$columns),
      " columns. Pool rare categories, or split the samples."
    )
  }
}

is_nearly_whole <- function(x) abs(x - round(x)) <= 1e-6 + 8 * .Machine$double.eps * abs(x)

# The sheet's values, rid of rounding error.
whole_counts <- function(sheet, name) {
  values <- sheet$values
  if (.Call(ffi_are_counts, if (isS4(values)) values@x else values, count_limits$cell)) {
    return(values)
  }
  cells <- nonzero_cells(values)
  count <- cells$count
  refuse <- function(is_wrong, remedy, abort_with = abort_input) {
    if (any(is_wrong)) {
      at <- which.max(is_wrong)
      place <- c(describe_line(sheet, 1, cells$row[at]), describe_line(sheet, 2, cells$column[at]))
      abort_with(
        "`", name, "` has ", describe(count[at]), " in ",
        toString(if (sheet$is_turned) rev(place) else place),
        if (sum(is_wrong) > 1) paste(", the first of", count_of(sum(is_wrong), "such cell")),
        ". ", remedy
      )
    }
  }
  refuse(is.na(count), "Use 0 if nothing was counted, or remove that row or column.")
  refuse(count < -1e-6 | is.infinite(count), "Counts must be finite and not negative.")
  refuse(!is_nearly_whole(count), advice_on_fractions(values, count))
  refuse(count > count_limits$cell, "The limit is 1e12 in a cell.", abort_limit)
  abs(round(values))
}

advice_on_fractions <- function(values, count) {
  is_scaled <- function(side) {
    sums <- margin_sums(values, side)
    sums <- sums[sums > 0]
    add_up_to <- function(whole) all(sums > 0.9 * whole & sums < 1.02 * whole)
    any(vapply(c(1, 100, 1e6), add_up_to, NA)) ||
      (length(sums) > 2 && max(sums) < 1.0001 * min(sums))
  }
  if (max(count) <= 1 || is_scaled(1) || is_scaled(2)) {
    paste(
      "These are not counts, but relative abundances or scaled values. The model needs to know how",
      "many observations there were, which no arithmetic on shares can restore. Export the raw",
      "counts."
    )
  } else if (length(count) == prod(dim(values)) && all(is_nearly_whole(count - count[1]))) {
    "These are not counts: a constant seems to have been added. Subtract it; zeros are fine."
  } else {
    paste(
      "If these are estimated counts, as from salmon, kallisto or Bracken, round them with",
      "`round()`. If they were normalised, use the raw counts."
    )
  }
}

check_table_total <- function(total, name) {
  if (total == 0) {
    abort_input("`", name, "` holds no counts. At least one cell must be positive.")
  }
  if (total > count_limits$total) {
    abort_limit("`", name, "` holds ", format_count(total), " counts, and the limit is 1e15.")
  }
}

warn_of_margins <- function(sheet, name) {
  for (side in 1:2) {
    totals <- margin_sums(sheet$values, side)
    at <- max(0, which(2 * totals == sum(totals)))
    if (at == 0 || sum(totals > 0) < 3 || !holds_sums(sheet$values, side, at)) next
    is_labelled <- any(is_named_like(dimnames(sheet$values)[[side]][at], "total|sum"))
    if (is_labelled || is_beyond_chance(line_of(sheet$values, side, at))) {
      warn(
        "In `", name, "`, ", describe_line(sheet, side, at), " is the sum of the others. ",
        "If it is a total, remove it."
      )
    }
  }
}

# "No" is a number, unless it stands beside "Yes".
begins_with_index_name <- function(header) {
  length(header) > 0 && is_named_like(header[1], paste0("^(x|[.]{3}1|no)$|", id_header)) &&
    !any(is_named_like(header, "^yes$"))
}

warn_of_index <- function(sheet, name) {
  side <- if (sheet$is_turned) 1 else 2
  first <- line_of(sheet$values, side, 1)
  is_named <- begins_with_index_name(dimnames(sheet$values)[[side]])
  is_distinct <- length(first) > 1 && sum(first == 0) < 2 && is_named && !anyDuplicated(first)
  if (is_distinct || (length(first) >= 4 && all(diff(first) == 1))) {
    warn(
      "In `", name, "`, ", describe_line(sheet, side, 1), " looks like an index of the rows, but ",
      "is being used as counts. If it is an index, remove it, or read with `row.names = 1`."
    )
  }
}

warn_of_dates <- function(sheet, name) {
  side <- if (sheet$is_turned) 1 else 2
  for (at in which(is_named_like(dimnames(sheet$values)[[side]], "^(year|month|date)$"))) {
    warn(
      "In `", name, "`, ", describe_line(sheet, side, at), " looks like a date, but is being used ",
      "as counts. If it is a date, remove it."
    )
  }
}

warn_of_features_in_rows <- function(sheet, name) {
  if (are_feature_names(rownames(sheet$values))) {
    warn(
      "The rows of `", name, "` are being used as samples, but have names like those of taxa or ",
      "genes. Say which they are with `count_table(", name, ", samples = \"columns\")`, or ",
      "\"rows\"."
    )
  }
}

# A few small counts can be the sums of the others by chance.
is_beyond_chance <- function(sums) {
  sums <- sums[which(sums > 0)]
  sum(sums) >= 10 && length(sums) >= if (prod(sums) > 1e4) 2 else 3
}

# Successes and trials, where the model needs successes and failures.
warn_of_trials <- function(sheet, name) {
  if (ncol(sheet$values) != 2) {
    return(invisible())
  }
  at <- which.max(margin_sums(sheet$values, 2))
  larger <- line_of(sheet$values, 2, at)
  smaller <- line_of(sheet$values, 2, 3 - at)
  header <- colnames(sheet$values)[at]
  is_named <- length(header) > 0 && is_named_like(header, "^(n|size|trials|attempts)$|total")
  is_fixed <- length(larger) >= 5 && all(larger == larger[1]) && any(smaller != smaller[1])
  if (any(is_named, is_fixed) && all(larger >= smaller)) {
    warn(
      "In `", name, "`, ", describe_line(sheet, 2, at), " looks like the number of trials, but is ",
      "used as a category. If it is, subtract the other column from it, to count the failures."
    )
  }
}
