# Data frames of counts, as read.csv() and its relatives leave them.

frame_sheet <- function(frame, samples, name) {
  frame <- with_true_header(frame, name)
  columns <- frame_columns(frame)
  export <- recognise_export(names(columns), function(j) columns[[j]], name)
  rows <- rows_with_content(columns, nrow(frame))
  role <- column_roles(columns, rows, export)
  if (is.null(export$tool)) {
    check_not_long(without_index(columns[role != "empty"], rows), name)
  }
  role <- with_names_role(role, columns, rows, export, isTRUE(attr(frame, "is_file")), name)
  labels <- if (any(role == "names")) {
    as_labels(columns[[which(role == "names")]])
  } else {
    own_row_names(frame)
  }
  kept <- which(role == "counts")
  rows <- rows_with_counts(columns[kept], rows)
  columns[kept] <- lapply(kept, function(j) {
    as_count_column(columns[[j]], j, rows, list(labels, names(columns)), name)
  })
  is_turned <- if (samples == "auto") export$is_turned else samples == "columns"
  changes <- c(attr(frame, "promoted"), describe_changes(
    export, is_turned, names(columns)[role == "dropped"], nrow(frame) - length(rows)
  ))
  values <- columns_as_matrix(columns[kept], length(rows), labels[rows], rows, is_turned)
  is_label <- role %in% c("names", "dropped") & !is_turned
  about <- if (any(is_label)) list2DF(columns[is_label])
  c(new_sheet(values, rows, kept, is_turned, changes), about = list(about))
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

labels_or_blanks <- function(labels, count) {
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

# Of `rows`, those in which `is_void` holds for every column.
void_rows <- function(columns, rows, is_void) {
  for (column in columns) {
    if (length(rows) == 0) break
    rows <- rows[is_void(column[rows])]
  }
  rows
}

rows_with_content <- function(columns, size) {
  setdiff(seq_len(size), void_rows(columns, seq_len(size), is_rule))
}

rows_with_counts <- function(columns, rows) {
  if (length(columns) < 2) rows else setdiff(rows, void_rows(columns, rows, is_blank))
}

# Each column holds "counts", or is "dropped" or "empty".
column_roles <- function(columns, rows, export) {
  role_of <- function(j) {
    column <- columns[[j]]
    if (is.numeric(column) && !is.na(column[rows[1]])) {
      return("counts")
    }
    column <- column[rows]
    if (all(is_blank(column))) {
      is_spare <- is_named_like(
        names(columns)[j], "^(|X(\\.[0-9]+)?|V[0-9]+|\\.{3}[0-9]+|notes?|comments?|remarks?)$"
      )
      return(if (is_spare) "empty" else "counts")
    }
    is_labelled <- j == 1 || is_named_like(names(columns)[j], id_header)
    if (holds_names(column, is_labelled)) "dropped" else "counts"
  }
  replace(vapply(seq_along(columns), role_of, ""), export$dropped, "dropped")
}

# One column may give the "names" instead.
with_names_role <- function(role, columns, rows, export, is_file, name) {
  text <- setdiff(which(role == "dropped"), export$dropped)
  named_by <- c(
    export$names, names_column(columns[text], text, rows, role),
    index_column(columns, rows, is_file, name)
  )
  index <- named_by[-1][role[named_by[-1]] == "counts"]
  replace(replace(role, index, "dropped"), utils::head(named_by, 1), "names")
}

id_header <- paste0(
  "^(x\\.+|#)?((sample|site|plot|subject|patient|population)s?[._ -]?(id|no|name|number)?",
  "|id|names?|index|row)$"
)

# The likeliest of the text columns, which stand at `places`.
names_column <- function(columns, places, rows, role) {
  merit <- function(column, header, place) {
    labels <- column[rows][!is_blank(column[rows])]
    is_full <- length(labels) > 0.7 * length(rows)
    is_unique <- is_full && !anyDuplicated(labels)
    is_note <- is_named_like(header, "note|comment|remark")
    is_first <- all(role[seq_len(place - 1)] == "empty")
    is_unique_text <- is_unique && is_text_column(column)
    (4 * is_unique + 2 * is_named_like(header, id_header) + is_first + is_unique_text) * !is_note
  }
  merits <- as.double(unlist(Map(merit, columns, names(columns), places)))
  places[merits > 0 & merits == max(merits, 0)][seq_len(any(merits > 0))]
}

# Numbers that label the rows. Only a file's empty header makes that certain.
index_column <- function(columns, rows, is_file, name) {
  header <- names(columns)
  is_candidate <- is_named_like(header, id_header)
  if (length(columns) < 3) {
    return(NULL)
  }
  is_candidate[1] <- is_candidate[1] || starts_with_index(columns[[1]][rows], header, is_file)
  at <- Filter(function(j) is.numeric(columns[[j]]), which(is_candidate))
  if (length(at) > 0 && !is_file) {
    warn(
      "In `", name, "`, ", describe_place("column", at[1], header), " looks like an index of the ",
      "rows, so it is not used as counts. If it does hold counts, rename it."
    )
  }
  at
}

without_index <- function(columns, rows) {
  has_index <- length(columns) > 3 && is_saved_index(columns[[1]][rows], names(columns))
  if (has_index) columns[-1] else columns
}

starts_with_index <- function(first, header, is_file) {
  any(nzchar(header)) &&
    ((is_file && header[1] == "") || (!"V2" %in% header && is_saved_index(first, header)))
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
  if (is_labelled) {
    column <- without_total(column)
  }
  is_numeral <- reads_as_number(column)
  if (all(is_numeral)) {
    return(is_labelled && all(is_named_like(column, "^[0-9]+$")) && !anyDuplicated(column))
  }
  words <- column[!is_numeral]
  placeholder <- "^([-.?*_ ]*|n[./]?[ad][.]?|nan|null|#.*|[<>~] ?[0-9]+|\\xe2\\x80[\\x93\\x94])$"
  are_placeholders <- all(is_named_like(words, placeholder)) ||
    (any(is_numeral) && anyDuplicated(words) > 0)
  mean(is_numeral) < 0.5 && !are_placeholders
}

without_total <- function(labels) {
  at <- which_are_totals(labels)
  if (length(at) == 1 && length(labels) > 1) labels[-at] else labels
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
