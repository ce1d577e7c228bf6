# Data frames of counts, as read.csv() and its relatives leave them.

frame_sheet <- function(frame, is_turned, name, format, by_taxon) {
  if (format != "plain") frame <- with_true_header(frame, name)
  columns <- frame_columns(frame)
  labels <- own_row_names(frame)
  entry <- find_format(format, columns, name, labels)
  layout <- if (format == "plain") {
    plain_layout(columns, nrow(frame))
  } else {
    untidy_layout(columns, nrow(frame), entry, isTRUE(attr(frame, "is_file")), name)
  }
  role <- layout$role
  rows <- layout$rows
  if (any(role == "names")) labels <- as_labels(columns[[which(role == "names")]])
  kept <- which(role == "counts")
  counts <- lapply(kept, function(j) {
    as_count_column(columns[[j]], j, rows, list(labels, names(columns)), name)
  })
  beside <- if (any(role %in% c("names", "dropped"))) {
    list2DF(lapply(columns[role %in% c("names", "dropped")], `[`, rows))
  }
  if (by_taxon && !are_lineages(names(columns))) entry$is_turned <- TRUE
  is_turned <- c(is_turned, entry$is_turned)[1]
  names(counts) <- entry$header[kept]
  values <- columns_as_matrix(counts, length(rows), labels[rows], rows, is_turned)
  changes <- c(attr(frame, "promoted"), describe_changes(
    entry, is_turned, names(columns)[role == "dropped"], nrow(frame) - length(rows)
  ))
  new_sheet(values, rows, kept, is_turned,
    changes = changes, about = if (!is_turned) beside,
    taxonomy = if (is_turned) find_taxonomy(beside)
  )
}

# The `rows` to use, and each column's `role`: "counts", "names", "dropped" or "empty".
plain_layout <- function(columns, size) {
  has_names <- length(columns) > 0 && (identical(which(!nzchar(names(columns))), 1L) ||
    holds_names(columns[[1]]))
  list(rows = seq_len(size), role = replace(rep("counts", length(columns)), +has_names, "names"))
}

untidy_layout <- function(columns, size, entry, is_file, name) {
  rows <- without_void_rows(columns, seq_len(size), is_rule)
  role <- vapply(seq_along(columns), column_role, "", columns, rows)
  role[entry$dropped] <- "dropped"
  own <- columns[setdiff(which(role != "empty"), entry$dropped)]
  has_index <- length(own) > 3 && is_saved_index(own[[1]][rows], names(own))
  check_not_long(if (has_index) own[-1] else own, name)
  text <- setdiff(which(role == "dropped"), entry$dropped)
  index <- if (length(entry$names) == 0) index_columns(columns, rows, is_file, name)
  role[intersect(index, which(role == "counts"))] <- "dropped"
  role[utils::head(c(entry$names, names_column(columns, text, rows, role), index), 1)] <- "names"
  counts <- columns[role == "counts"]
  if (length(counts) > 1) {
    rows <- without_footnote(counts, without_void_rows(counts, rows, is_blank))
  }
  list(rows = rows, role = role)
}

own_row_names <- function(frame) if (.row_names_info(frame) > 0) row.names(frame)

as_labels <- function(column) {
  if (is.double(column) && !is.object(column)) {
    text <- format(column, scientific = FALSE, trim = TRUE, digits = 15, drop0trailing = TRUE)
    return(ifelse(is.na(column), NA, text))
  }
  trim(as.character(column))
}

# Text that is not valid is left alone, since trimming by bytes could cut a character in two.
trim <- function(text) {
  is_valid <- validEnc(text)
  replace(text, is_valid, trimws(text[is_valid], whitespace = "[\\h\\v]"))
}

# A plain list of vectors: a matrix or data frame among the columns gives its own.
frame_columns <- function(frame) {
  columns <- as.list(frame)
  spread <- function(column, label) {
    if (length(dim(column)) != 2) {
      return(stats::setNames(list(column), label))
    }
    parts <- frame_columns(
      as.data.frame(if (is.data.frame(column)) column else unclass(plain_numbers(column)))
    )
    if (is.null(colnames(column))) {
      names(parts) <- paste0(label, if (ncol(column) > 1) seq_len(ncol(column)))
    }
    parts
  }
  header <- labels_or_blanks(names(columns), length(columns))
  do.call(c, c(list(list()), unname(Map(spread, columns, header))))
}

labels_or_blanks <- function(labels, count = 0) {
  if (is.null(labels)) character(count) else replace(labels, is.na(labels), "")
}

# Fills the matrix in place, and the right way round, so that it is the only copy.
columns_as_matrix <- function(columns, size, labels, rows = seq_len(size), is_turned = FALSE) {
  values <- if (is_turned) matrix(0, length(columns), size) else matrix(0, size, length(columns))
  for (j in seq_along(columns)) {
    column <- plain_numbers(columns[[j]])
    if (length(column) > size) column <- column[rows]
    if (is_turned) values[j, ] <- column else values[, j] <- column
  }
  header <- if (any(nzchar(names(columns)))) names(columns)
  dimnames(values) <- if (is_turned) list(header, labels) else list(labels, header)
  values
}

is_text_column <- function(column) is.character(column) || is.factor(column)

is_blank <- function(column) {
  if (is_text_column(column)) is.na(column) | is_named_like(column, "^\\s*$") else is.na(column)
}

is_rule <- function(column) {
  is_blank(column) | (is_text_column(column) & is_named_like(column, "^[-=_*~+. ]+$"))
}

# A row is void if `is_void` holds in every column.
without_void_rows <- function(columns, rows, is_void) {
  void <- rows
  for (column in columns) if (length(void) > 0) void <- void[is_void(column[void])]
  setdiff(rows, void)
}

# A separator in a footnote spills its words into some of the columns of counts.
without_footnote <- function(columns, rows) {
  if (length(rows) < 2 || !is_text_column(columns[[1]])) {
    return(rows)
  }
  last <- vapply(columns, function(column) as.character(column[max(rows)]), "")
  is_prose <- is_named_like(last[1], "[a-z] [a-z]|^ [a-z]{3}") && !any(reads_as_number(last))
  if (is_prose) without_footnote(columns, rows[-length(rows)]) else rows
}

column_role <- function(j, columns, rows) {
  column <- columns[[j]]
  if (is.numeric(column) && !is.na(column[rows[1]])) {
    return("counts")
  }
  if (all(is_blank(column[rows]))) {
    spare <- "^(|X(\\.[0-9]+)?|V[0-9]+|\\.{3}[0-9]+|notes?|comments?|remarks?)$"
    return(if (is_named_like(names(columns)[j], spare)) "empty" else "counts")
  }
  is_labelled <- j == 1 || is_named_like(names(columns)[j], id_header)
  if (holds_names(column[rows], is_labelled)) "dropped" else "counts"
}

# The bare words could name categories too.
id_word <- "^(plot|subject|patient|population|name|row)s?$|^index$"
id_header <- paste0(
  "^(x\\.+|#)?((sample|site|plot|subject|patient|population)s?[._ -]?(id|no|name|number)?",
  "|id|names?|index|row)$"
)

# The likeliest of the text columns, which stand at `places`.
names_column <- function(columns, places, rows, role) {
  merits <- vapply(places, function(j) {
    labels <- columns[[j]][rows][!is_blank(columns[[j]][rows])]
    is_unique <- length(labels) > 0.7 * length(rows) && !anyDuplicated(labels)
    merit <- is_unique * (4 + is_text_column(labels)) + all(role[seq_len(j - 1)] == "empty") +
      2 * is_named_like(names(columns)[j], id_header)
    merit * !is_named_like(names(columns)[j], "note|comment|remark")
  }, 0)
  if (any(merits > 0)) places[which.max(merits)]
}

# Numbers that label the rows. Only a file's empty header makes that certain.
index_columns <- function(columns, rows, is_file, name) {
  header <- names(columns)
  if (length(columns) < 3 || !any(nzchar(header))) {
    return(NULL)
  }
  is_number <- vapply(columns, is.numeric, NA)
  is_index <- is_number & is_named_like(header, id_header)
  is_saved <- !"V2" %in% header && is_saved_index(columns[[1]][rows], header)
  is_index[1] <- is_number[1] && any(is_index[1], is_saved, is_file & header[1] == "")
  others <- which(is_number & !is_index)
  words <- which(is_index & is_named_like(header, id_word))
  for (j in words) is_index[j] <- word_is_label(columns[[j]][rows], j, others, header, name)
  at <- which(is_index)
  if (length(at) > 0 && any(!is_file, at[1] %in% words)) {
    text <- paste0(
      "In `", name, "`, ", describe_place("column", at[1], header), " looks like an index of the ",
      "rows, so it is not used as counts. ", plain_advice
    )
    if (is_file) inform(text, class = "perfectsampling_reading") else warn(text)
  }
  at
}

plain_advice <- "If it holds counts, rename it or use `count_table(format = \"plain\")`."

# Column `j` holds the numbers `x` under an id_word, and the `others` are counts.
word_is_label <- function(x, j, others, header, name) {
  x <- plain_numbers(x[!is.na(x)])
  among_words <- isTRUE(mean(is_named_like(header[others], "^[^\\d_]{3,}$")) > 0.5)
  if (runs_in_order(x) || !among_words) {
    return(TRUE)
  }
  if (is_named_like(header[j], "^pop") || sum(x == 0) > 1) {
    return(FALSE)
  }
  if (j > others[1] || length(unique(table(x) > 1)) > 1) {
    abort_input(
      "In `", name, "`, ", describe_place("column", j, header), " could hold labels or counts. ",
      plain_advice, " If it holds labels, call it `id`."
    )
  }
  TRUE
}

# Without gaps, or sorted and too many for that to be chance.
runs_in_order <- function(x) {
  is_serial <- all(diff(sort(unique(x))) == 1) && (1 %in% x || length(unique(x)) > 2)
  length(unique(x)) > 1 && (is_serial || (length(x) > 4 && !is.unsorted(x)))
}

reads_as_number <- function(text) {
  no_break_space <- "\\xc2\\xa0"
  thin_space_or_apostrophe <- "\\xe2\\x80[\\xaf\\x99\\x89]"
  is_named_like(text, paste0(
    "^(\\s|", no_break_space, ")*[-+]?[0-9]([0-9.,' ]|", no_break_space, "|",
    thin_space_or_apostrophe, ")*(e[-+]?[0-9]+)?\\s*$"
  ))
}

# A stray word, or dashes for zeros, make a column of counts text. It must not then pass for names.
# Distinct whole numbers kept as text are names only where the column `is_labelled` as such.
holds_names <- function(column, is_labelled = TRUE) {
  if (!is_text_column(column)) {
    return(inherits(column, c("Date", "POSIXt")))
  }
  column <- column[!is_blank(column)]
  total <- if (is_labelled) which_are_totals(column)
  if (length(total) == 1 && length(column) > 1) column <- column[-total]
  is_numeral <- reads_as_number(column)
  if (all(is_numeral)) {
    return(all(is_labelled, is_named_like(column, "^[0-9]+$"), !anyDuplicated(column)))
  }
  words <- column[!is_numeral]
  placeholder <- "^([-.?*_ ]*|n[./]?[ad][.]?|nan|null|#.*|[<>~] ?[0-9]+|\\xe2\\x80[\\x93\\x94])$"
  are_placeholders <- all(is_named_like(words, placeholder)) ||
    (any(is_numeral) && anyDuplicated(words) > 0)
  mean(is_numeral) < 0.5 && !are_placeholders
}

# Digits may be grouped by spaces or apostrophes, and may end in a decimal comma. A comma before
# three digits could be either, and is not read.
parse_numbers <- function(text) {
  numbers <- suppressWarnings(as.double(iconv(text, to = "ASCII", sub = "?")))
  at <- which(is.na(numbers) & reads_as_number(text))
  plain <- gsub("[ ']", "", iconv(text[at], to = "ASCII", sub = ""))
  numbers[at] <- suppressWarnings(
    as.double(sub("^([-+]?[0-9]+),([0-9]{1,2}|[0-9]{4,})$", "\\1.\\2", plain))
  )
  numbers
}

grouped_digits <- "^[1-9][0-9]{0,2}([.][0-9]{3})+$"

# Only the `rows` are checked. `labels` holds the frame's row and column names.
as_count_column <- function(column, j, rows, labels, name) {
  if (is.numeric(column) || (is.logical(column) && all(is.na(column)))) {
    return(column)
  }
  if (!is_text_column(column)) {
    abort_input(
      "In `", name, "`, ", describe_place("column", j, labels[[2]]), " is ", describe(column),
      ", not a column of counts. Remove it, or convert it with `as.numeric()`."
    )
  }
  text <- as.character(column)
  numbers <- parse_numbers(text)
  # "2.300" may be 2300, unless other cells show the point to be decimal.
  is_grouped <- is_named_like(text, grouped_digits)
  if (all(is_grouped | !is_named_like(text, "[.]"))) numbers[is_grouped] <- NA
  row <- rows[is.na(numbers[rows]) & !is_blank(text[rows])][1]
  if (!is.na(row)) {
    abort_input(
      "`", name, "` has the text ", quoted(text[row]), " in ", describe_cell(row, j, labels), ". ",
      if (reads_as_number(text[row])) {
        "Its marks could be decimal points or could group digits. Save the counts as plain digits."
      } else if (j == 1) {
        "That column looks like counts. If it holds names, use `read.csv(file, row.names = 1)`."
      } else {
        "Write a number there, 0 if nothing was counted, or remove that column."
      }
    )
  }
  numbers
}
