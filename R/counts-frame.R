# Data frames of counts, as read.csv() and its relatives leave them.

#' @param frame Data frame.
#' @noRd
frame_as_matrix <- function(frame) {
  columns <- as.list(frame)
  samples <- if (.row_names_info(frame) > 0) row.names(frame)
  has_names <- length(columns) > 0 && holds_sample_names(columns[[1]])
  if (has_names) {
    samples <- as.character(columns[[1]])
  }
  kept <- seq_along(columns) > has_names
  for (j in which(kept)) {
    check_count_column(columns[[j]], j, list(samples, names(columns)))
  }
  values <- unlist(lapply(columns[kept], plain_numbers), use.names = FALSE)
  matrix(as.double(values), nrow(frame), sum(kept), dimnames = list(samples, names(columns)[kept]))
}

#' @param text Character vector or factor.
#' @noRd
reads_as_number <- function(text) {
  grepl("^\\s*[-+]?[0-9][0-9., ]*([eE][-+]?[0-9]+)?\\s*$", as.character(text), useBytes = TRUE)
}

#' A stray word, or dashes for zeros, make a column of counts text. It must not then pass for names
#' @param column A data frame's first column.
#' @noRd
holds_sample_names <- function(column) {
  if (inherits(column, c("Date", "POSIXt"))) {
    return(TRUE)
  }
  if (!is.character(column) && !is.factor(column)) {
    return(FALSE)
  }
  is_numeral <- reads_as_number(column)
  if (all(is_numeral)) {
    return(all(grepl("^[0-9]+$", column, useBytes = TRUE)) && !anyDuplicated(column))
  }
  words <- column[!is_numeral]
  are_placeholders <- all(grepl("^[-.?*_ ]*$", words, useBytes = TRUE)) ||
    (any(is_numeral) && anyDuplicated(words) > 0)
  mean(is_numeral) < 0.5 && !are_placeholders
}

#' @param column One column of a data frame.
#' @param j Whole number: its position.
#' @param labels List of the frame's row and column names.
#' @noRd
check_count_column <- function(column, j, labels) {
  is_blank <- is.logical(column) && all(is.na(column))
  if ((is.numeric(column) || is_blank) && NCOL(column) == 1) {
    return(invisible())
  }
  if (!is.character(column) && !is.factor(column)) {
    abort_input(
      "In `y`, ", describe_place("column", j, labels[[2]]), " is ", describe(column),
      ", not a column of counts. Remove it, or convert it with `as.numeric()`."
    )
  }
  row <- which.max(is.na(suppressWarnings(as.double(iconv(column, to = "ASCII", sub = "?")))))
  abort_input(
    "`y` has the text ", quoted(column[row]), " in ", describe_cell(row, j, labels),
    ". Make that column numeric, or remove it", if (j == 1) {
      ": it looks more like counts than names. If it does hold names, read with `row.names = 1`."
    } else {
      ": only a first column may hold names. For data with one row a count, use `xtabs()`."
    }
  )
}
