# Finding the header among a file's first rows, below any titles and comments.

# The header's number, which is 0 if there is none, and `first`, that of the first row of data. A
# `remark` says what was assumed.
header_at <- function(row, remark = NULL) list(header = row, first = row + 1, remark = remark)

# `cells` is a list of character vectors, one for each row.
find_header <- function(cells) {
  filled <- vapply(cells, function(row) sum(!is_rule(row)), 0)
  numerals <- vapply(cells, function(row) sum(reads_as_number(row)), 0)
  is_comment <- vapply(cells, function(row) is_named_like(row[1], "^#"), NA)
  numerals[is_comment] <- 0
  has_counts <- numerals >= max(1, min(2, max(numerals, 0)))
  if (!any(has_counts)) {
    return(header_at(which.max(c(filled, 1) > 0)))
  }
  width <- stats::median(filled[has_counts])
  first <- which.max(has_counts & filled >= floor(width))
  usual <- stats::median(numerals[has_counts])
  above <- seq_len(first - 1)
  # The header of the rows' names or numbers may be blank.
  is_wide <- filled[above] >= max(2, usual - 1, width - 2)
  header <- max(0, above[is_wide & numerals[above] < usual / 2])
  if (header > 0) {
    return(header_at(header))
  }
  first <- which.max(has_counts & filled >= width - 1)
  numeric_header(cells[[first]], first, numerals[first] < usual || lengths(cells)[first] < width)
}

# A file's `lines` may settle what its `cells` leave open. write.csv() quotes a header of numbers,
# and never the counts. HTSeq and STAR write no header.
locate_header <- function(lines, cells) {
  found <- find_header(cells)
  has_quotes <- grepl("\"", lines[seq_along(cells)][seq_along(cells) >= found$first], fixed = TRUE)
  if (found$header == 0 && length(has_quotes) > 1 && identical(which(has_quotes), 1L)) {
    return(header_at(found$first))
  }
  is_bare <- !is.null(found$remark) && any(startsWith(lines, "__no_feature"))
  if (is_bare) list(header = 0, first = 1, remark = "found no header") else found
}

# The first full row is mostly numbers, which may be counts or the names of categories.
numeric_header <- function(row, number, differs_from_data) {
  is_sure <- any(
    differs_from_data, is_blank(row[1]), is_named_like(row[1], id_header),
    header_keys(row) %in% c(unlist(lapply(count_formats, `[[`, "names")), "numotus")
  )
  row <- row[!is_blank(row)]
  if (is_sure || (!reads_as_number(row[1]) && !anyDuplicated(row) && !"0" %in% row)) {
    remark <- if (!is_sure) "took the first row for the header, though it holds numbers"
    return(header_at(number, remark))
  }
  list(header = 0, first = number, remark = "found no header")
}

# `grid` is a data frame of text, in which the header is one of the rows.
frame_below_header <- function(grid, found) {
  columns <- lapply(grid, function(column) {
    text <- column[seq_along(column) >= found$first]
    # As in sample names like "007".
    is_padded <- any(is_named_like(text, "^0[0-9]+$"))
    if (is_padded) text else utils::type.convert(text, as.is = TRUE, numerals = "no.loss")
  })
  header <- vapply(grid, function(column) as.character(column[found$header][1]), "")
  list2DF(stats::setNames(columns, trim(labels_or_blanks(unname(header), length(header)))))
}

first_rows <- function(grid) {
  top <- vapply(grid, function(column) as.character(column[1:100]), character(100))
  lapply(seq_len(min(nrow(grid), 100)), function(row) top[row, ])
}

# A reader that took a title for the header leaves every column as text.
with_true_header <- function(frame, name) {
  check_header_kept(frame, name)
  if (length(frame) < 2 || isTRUE(attr(frame, "is_file")) || !is_all_text(frame)) {
    return(frame)
  }
  grid <- list2DF(lapply(frame, as.character))
  found <- find_header(first_rows(grid))
  is_title <- mean(is_named_like(names(frame)[-1], "^(X(\\.[0-9]+)?|V[0-9]+|\\.{3}[0-9]+)$")) >= 0.5
  if (!is_title || found$header == 0 || !is.null(found$remark)) {
    return(frame)
  }
  structure(
    frame_below_header(grid, found), promoted = paste("took row", found$header, "for the header")
  )
}

# Read with `comment.char = "#"`, a biom export loses its header and its first taxon becomes one.
check_header_kept <- function(frame, name) {
  last <- length(frame)
  if (last > 2 && is_text_column(frame[[last]]) && names_lineage(names(frame)[last])) {
    abort_input(
      "`", name, "` is a biom export that has lost its header, which begins with # and so was ",
      "skipped as a comment. Give the file's path to `count_table()`."
    )
  }
}

is_all_text <- function(frame) {
  all(vapply(frame, function(x) is.null(dim(x)) && (is_text_column(x) || all(is.na(x))), NA))
}
