# Is this really a table of counts?

#' @param dim Integer vector: rows and columns.
#' @noRd
check_table_size <- function(dim) {
  if (dim[2] < 2) {
    abort_input(
      "`y` has ", count_of(dim[2], "column"), " of counts, and needs one for each of at least two ",
      "categories. If it came from a file, check the separator (`sep`) and any lines above the ",
      "header (`skip`). Give a single sample as a vector."
    )
  }
  if (dim[1] > count_limits$rows || dim[2] > count_limits$columns) {
    abort_limit(
      "`y` is ", format_count(dim[1]), " by ", format_count(dim[2]), ", and the limit is ",
      format_count(count_limits$rows), " rows and ", format_count(count_limits$columns),
      " columns. Pool rare categories, or split the samples."
    )
  }
}

#' @param x Numeric vector.
#' @noRd
is_nearly_whole <- function(x) abs(x - round(x)) <= 1e-6 + 8 * .Machine$double.eps * abs(x)

#' Returns the cells, rounded, without those that round to zero
#' @param cells List from `nonzero_cells()`.
#' @param labels List of row and column names, or `NULL`.
#' @param name String: the argument's name.
#' @noRd
check_count_cells <- function(cells, labels, name = "y") {
  count <- cells$count
  refuse <- function(is_wrong, remedy, abort_with = abort_input) {
    if (any(is_wrong)) {
      at <- which.max(is_wrong)
      abort_with(
        "`", name, "` has ", describe(count[at]), " in ",
        describe_cell(cells$row[at], cells$column[at], labels),
        if (sum(is_wrong) > 1) paste(", the first of", count_of(sum(is_wrong), "such cell")),
        ". ", remedy
      )
    }
  }
  refuse(is.na(count), "Use 0 if nothing was counted, or remove that row or column.")
  refuse(count < -1e-6 | is.infinite(count), "Counts must be finite and not negative.")
  refuse(!is_nearly_whole(count), paste(
    "These are not counts. The model needs the whole numbers that were observed, not relative",
    "abundances, percentages or counts with a constant added."
  ))
  refuse(count > count_limits$cell, "The limit is 1e12 in a cell.", abort_limit)
  cells$count <- round(count)
  if (any(cells$count == 0)) {
    cells <- lapply(cells, `[`, cells$count > 0)
  }
  cells
}

#' @param total Number: the sum of the counts.
#' @noRd
check_table_total <- function(total) {
  if (total == 0) {
    abort_input("`y` holds no counts. At least one cell must be positive.")
  }
  if (total > count_limits$total) {
    abort_limit("`y` holds ", format_count(total), " counts, and the limit is 1e15.")
  }
}

#' @param counts List from `as_counts()`.
#' @param labels List of row and column names, or `NULL`.
#' @noRd
warn_of_margins <- function(counts, labels) {
  margins <- c("row", "column")
  for (side in 1:2) {
    at <- find_margin(counts, margins[side], margins[-side], labels[[side]])
    if (!is.na(at)) {
      warn(
        "In `y`, ", describe_place(margins[side], at, labels[[side]]), " is the sum of the other ",
        margins[side], "s. If it is a total, remove it."
      )
    }
  }
}

#' The row or column that is the sum of the others, or `NA`
#' @param counts List from `as_counts()`.
#' @param along,across Strings: "row" and "column", in either order.
#' @param labels Character vector, or `NULL`.
#' @noRd
find_margin <- function(counts, along, across, labels) {
  totals <- margin_totals(counts, along)
  at <- max(0, which(2 * totals == sum(totals)))
  if (at == 0) {
    return(NA)
  }
  # Two equal rows, or a few small counts, add up by chance.
  is_named <- is_named_like(labels[at], "total|sum")
  is_unlikely <- sum(totals > 0) > 2 && totals[at] >= 10 && length(unique(counts[[across]])) > 1
  own <- counts[[along]] == at
  crossing <- margin_totals(counts, across)[counts[[across]][own]]
  if ((is_named || is_unlikely) && all(2 * counts$count[own] == crossing)) at else NA
}

#' @param counts List from `as_counts()`.
#' @param labels List of row and column names, or `NULL`.
#' @noRd
warn_of_index <- function(counts, labels) {
  rows <- counts$dim[1]
  own <- counts$column == 1
  if (rows < 2 || sum(own) < rows - 1) {
    return(invisible())
  }
  first <- replace(numeric(rows), counts$row[own], counts$count[own])
  index_names <- "^(x|[.]{3}1|index|row|year|(sample|site|plot|subject)?[._ ]?(id|no)?)$"
  is_named <- is_named_like(labels[[2]][1], index_names)
  if ((is_named && !anyDuplicated(first)) || (rows >= 4 && all(diff(first) == 1))) {
    warn(
      "In `y`, ", describe_place("column", 1, labels[[2]]), " looks like an index of the rows, ",
      "but is being used as counts. If it is an index, remove it, or read the file with ",
      "`row.names = 1`."
    )
  }
}

#' @param label String, or `NULL`.
#' @param pattern String: a regular expression.
#' @noRd
is_named_like <- function(label, pattern) {
  !is.null(label) && grepl(pattern, label, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
}
