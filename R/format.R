# Values as they appear in messages and printed results.

# What cannot be printed is escaped. A backslash is not, so a second pass changes nothing.
shorten <- function(label, width = 60) {
  label <- gsub("\\\\", "\\", encodeString(as.character(label), na.encode = TRUE), fixed = TRUE)
  ifelse(nchar(label) > width, paste0(substr(label, 1, width - 3), "..."), label)
}

quoted <- function(label) paste0("\"", shorten(label), "\"")

some_labels <- function(labels, most = 3) {
  more <- if (length(labels) > most) paste(" and", format_count(length(labels) - most), "more")
  paste0(toString(quoted(utils::head(labels, most))), more)
}

format_count <- function(x) format(x, big.mark = ",", scientific = any(x >= 1e15), trim = TRUE)

count_of <- function(count, one, many = paste0(one, "s")) {
  paste(format_count(count), if (count == 1) one else many)
}

format_duration <- function(seconds) {
  units <- c(second = 1, minute = 60, hour = 3600, day = 86400)
  unit <- max(1, which(seconds >= 2 * units))
  count_of(signif(seconds / units[[unit]], 2), names(units)[unit])
}

# What a wrong argument was, in a few words.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.atomic(x)) {
    paste("an object of class", quoted(class(x)[1]))
  } else if (length(x) != 1) {
    paste("a", mode(x), if (is.matrix(x)) "matrix" else "vector", "of length", length(x))
  } else if (is.character(x)) {
    quoted(x)
  } else {
    format(x, digits = 15)
  }
}

# A row, column or the like by number, and by name if it has one.
describe_place <- function(kind, index, labels = NULL) {
  number <- format(index, scientific = FALSE)
  paste0(kind, " ", number, if (!is.null(labels)) paste0(" (", quoted(labels[index]), ")"))
}

describe_cell <- function(row, column, labels = NULL) {
  paste0(
    describe_place("row", row, labels[[1]]), ", ", describe_place("column", column, labels[[2]])
  )
}

labels_or_numbers <- function(labels, count) {
  numbers <- as.character(seq_len(count))
  if (is.null(labels)) {
    return(numbers)
  }
  missing <- is.na(labels) | !nzchar(labels)
  labels[missing] <- numbers[missing]
  as.vector(labels)
}

print_wrapped <- function(paragraphs) {
  writeLines(strwrap(paragraphs, width = min(getOption("width"), 100)))
}

format_percent <- function(x) {
  text <- vapply(signif(100 * x, 3), format, "", scientific = FALSE)
  paste0(ifelse(x > 0 & x < 1e-5, "<0.001", text), "%")
}

# `text` is a character matrix with a row for each of `labels`. print() would escape them again.
print_table <- function(labels, text, label_width = 24) {
  pad <- function(cells) strrep(" ", max(nchar(cells, "width")) - nchar(cells, "width"))
  labels <- c("", distinct_labels(labels, label_width))
  lines <- labels <- paste0(labels, pad(labels))
  cat("\n")
  for (j in seq_len(ncol(text))) {
    cells <- shorten(c(colnames(text)[j], text[, j]), 1000)
    longer <- paste0(lines, " ", pad(cells), cells)
    if (j > 1 && nchar(longer[1], "width") > getOption("width")) {
      writeLines(lines)
      longer <- paste0(labels, " ", pad(cells), cells)
    }
    lines <- longer
  }
  writeLines(lines)
}
