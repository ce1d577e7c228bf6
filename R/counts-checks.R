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

drop_lines <- function(sheet, side, at, change) {
  if (length(at) == 0) {
    return(sheet)
  }
  beside <- c("about", "taxonomy")[side]
  sheet[[beside]] <- sheet[[beside]][-at, , drop = FALSE]
  sheet$changes <- c(sheet$changes, change)
  sheet$places[[side]] <- sheet$places[[side]][-at]
  values <- sheet$values
  sheet$values <- if (side == 1) values[-at, , drop = FALSE] else values[, -at, drop = FALSE]
  sheet
}

drop_totals <- function(sheet, name) {
  labelled <- lapply(1:2, function(side) which_are_totals(dimnames(sheet$values)[[side]]))
  sums <- lapply(1:2, function(side) {
    Filter(function(at) holds_sums(sheet$values, side, at, labelled[[3 - side]]), labelled[[side]])
  })
  for (side in which(lengths(labelled) > 0)) {
    # Of two columns, a total is the number of trials: see find_trials().
    if (side == 1 || ncol(sheet$values) > 2) {
      warn_of_lines(sheet, name, side, setdiff(labelled[[side]], sums[[side]]),
        "is labelled as a total, but is not the sum of the others", "If it is a total, remove it."
      )
    }
    change <- paste("dropped the totals in", describe_line(sheet, side, sums[[side]]))
    sheet <- drop_lines(sheet, side, sums[[side]], change)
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
  side <- if (sheet$is_turned) 1 else 2
  is_empty <- anyNA(count) && all(is.na(line_of(values, side, cells[[side]][is.na(count)][1])))
  refuse(is.na(count), if (is_empty) {
    "That column is empty. Fill in its names or counts, or remove it."
  } else {
    "Use 0 if nothing was counted, or remove that row or column."
  })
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
    paste0(
      if (max(count) < 1000 && all(count >= 1, is_nearly_whole(1000 * count))) {
        "If a point groups thousands, as in 2.300 for 2300, save the counts as plain digits. "
      },
      "If these are estimated counts, as from salmon, kallisto or Bracken, round them with ",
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
