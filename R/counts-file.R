# Files of counts. The parsing is done by data.table, readxl or base R; this code finds the
# encoding, the separator and the header.

# A data frame with the file's own header, and `changes` that say what was assumed.
read_count_file <- function(path) {
  if (is.na(path) || !utils::file_test("-f", path) || file.access(path, 4) != 0) {
    abort_input(
      "There is no file to read at ", quoted(path), ". Give the path of a file of counts, or the ",
      "counts themselves."
    )
  }
  # A full path cannot be taken for a URL, or for a name like "stdin".
  path <- normalizePath(path)
  start <- read_bytes(path, 4096)
  begins_with <- function(...) identical(utils::head(start, ...length()), as.raw(c(...)))
  if (begins_with(0x89, 0x48, 0x44, 0x46) || begins_with(0x7b)) {
    abort_file(path, "is in biom's own format. Export it with `biom convert --to-tsv`.")
  }
  is_workbook <- begins_with(0x50, 0x4b, 3, 4) || begins_with(0xd0, 0xcf, 0x11, 0xe0)
  frame <- if (is_workbook) read_workbook(path) else read_delimited(read_text(path, start), path)
  attr(frame, "is_file") <- TRUE
  frame
}

abort_file <- function(path, ...) abort_input("The file ", quoted(basename(path)), " ", ...)

# gzfile() also reads files that are not compressed.
reading <- function(path, read) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  damaged <- function(condition) {
    abort_file(path, "is damaged: ", conditionMessage(condition), ". Save it again.")
  }
  tryCatch(read(connection), warning = damaged, error = damaged)
}

read_bytes <- function(path, most = Inf) {
  reading(path, function(connection) {
    blocks <- list(raw())
    while (length(block <- readBin(connection, "raw", min(most, 2^24))) > 0) {
      blocks[[length(blocks) + 1]] <- block
      most <- most - length(block)
    }
    unlist(blocks)
  })
}

# The lines, in UTF-8. `start` holds the file's first bytes.
read_text <- function(path, start) {
  zeros <- which(start == 0)
  if (length(zeros) > 0) {
    encoding <- if (mean(zeros %% 2 == 0) > 0.5) "UTF-16LE" else "UTF-16BE"
    text <- tryCatch(iconv(list(read_bytes(path)), encoding, "UTF-8"), error = function(error) NA)
    if (is.na(text)) {
      abort_file(
        path, "is neither text nor a workbook. Save the table as text, with tabs or commas."
      )
    }
    lines <- strsplit(chartr("\r", "\n", text), "\n", fixed = TRUE)[[1]]
  } else {
    lines <- reading(path, function(connection) readLines(connection, warn = FALSE))
  }
  is_latin <- !all(validUTF8(lines))
  if (is_latin) {
    # Windows extends Latin-1, but leaves five of its bytes undefined.
    windows <- iconv(lines, "CP1252", "UTF-8")
    lines <- ifelse(is.na(windows), iconv(lines, "latin1", "UTF-8"), windows)
  }
  Encoding(lines) <- "UTF-8"
  if (length(lines) > 0) lines[1] <- sub("^\ufeff", "", lines[1])
  structure(
    lines[is_named_like(lines, "[^\\s\\x1a]")], changes = if (is_latin) "took the text for Latin-1"
  )
}

split_line <- function(line, separator) {
  suppressWarnings(scan(
    text = line, what = "", sep = separator, quote = "\"", strip.white = TRUE, quiet = TRUE,
    na.strings = character()
  ))
}

# The separator is the one that gives the most numbers. Commas come last, since they may be decimal.
find_separator <- function(lines) {
  lines <- substr(lines, 1, 2000)
  numbers <- function(separator) {
    stats::median(
      vapply(lines, function(line) sum(reads_as_number(split_line(line, separator)[-1])), 0)
    )
  }
  marks <- c("\t", ";", "|", ",")
  counts <- vapply(marks, numbers, 0)
  is_present <- vapply(marks, function(mark) mean(grepl(mark, lines, fixed = TRUE)) >= 0.5, NA)
  if (any(counts > 0)) marks[which.max(counts > 0.4 * max(counts))] else c(marks[is_present], "")[1]
}

read_delimited <- function(lines, path) {
  if (length(lines) == 0) {
    abort_file(path, "is empty. Check that the export finished.")
  }
  if (startsWith(lines[1], "#Compressed Format")) {
    abort_file(
      path, "is in mothur's compressed format. Expand it with `count.seqs(count=..., compress=f)`."
    )
  }
  # Long comments would crowd the header out of the first lines.
  comments <- max(0, match(FALSE, startsWith(lines, "#"), length(lines)) - 2)
  top <- utils::head(lines[seq_along(lines) > comments], 60)
  separator <- find_separator(utils::tail(top, ceiling(length(top) / 2)))
  cells <- lapply(top, split_line, separator)
  found <- find_header(cells)
  if (found$header == 0 && is_alone_in_quotes(top, found$first)) {
    found <- list(header = found$first, first = found$first + 1)
  }
  body <- lines[seq_along(lines) >= comments + found$first]
  if (length(body) == 0) {
    abort_file(path, "has no rows of counts below its header. Check that it is the right file.")
  }
  header <- if (found$header > 0) trim(cells[[found$header]])
  padded <- unique(unlist(lapply(cells[seq_along(cells) >= found$first], function(row) {
    which(is_named_like(row, "^0[0-9]+$"))
  })))
  columns <- parse_lines(body, separator, as.integer(padded))
  structure(name_columns(columns, header, path), changes = c(attr(lines, "changes"), found$remark))
}

# write.csv() quotes a header of numbers, and never the counts.
is_alone_in_quotes <- function(lines, at) {
  has_quotes <- grepl("\"", lines[seq_along(lines) >= at], fixed = TRUE)
  length(has_quotes) > 1 && has_quotes[1] && !any(has_quotes[-1])
}

# A list of columns; those at `as_text` stay text. fread() stops early on lines that it does not
# expect, and base R then takes over.
parse_lines <- function(lines, separator, as_text) {
  has_quotes <- any(is_named_like(lines, paste0("(^|[", separator, " ])\"")))
  quote <- if (has_quotes) "\"" else ""
  if (nzchar(separator) && length(lines) > 1000 && requireNamespace("data.table", quietly = TRUE)) {
    frame <- tryCatch(suppressWarnings(data.table::fread(
      text = lines, sep = separator, quote = quote, header = FALSE, fill = TRUE, skip = 0,
      colClasses = list(character = as_text), integer64 = "double", encoding = "UTF-8",
      logical01 = FALSE, data.table = FALSE, showProgress = FALSE, nThread = thread_count(NULL)
    )), error = function(error) NULL)
    if (NROW(frame) == length(lines)) {
      return(as.list(frame))
    }
  }
  by_base <- function(quote) parse_lines_by_base(lines, separator, quote, as_text)
  tryCatch(by_base(quote), warning = function(unclosed_quote) by_base(""))
}

parse_lines_by_base <- function(lines, separator, quote, as_text) {
  connection <- textConnection(lines)
  on.exit(close(connection))
  width <- max(utils::count.fields(connection, separator, quote, comment.char = ""), na.rm = TRUE)
  columns <- scan(
    text = lines, what = rep(list(""), width), sep = separator, quote = quote, fill = TRUE,
    strip.white = TRUE, multi.line = FALSE, quiet = TRUE
  )
  for (j in setdiff(seq_len(width), as_text)) {
    columns[[j]] <- utils::type.convert(columns[[j]], as.is = TRUE, numerals = "no.loss")
  }
  columns
}

# write.table() leaves the names' column out of the header.
name_columns <- function(columns, header, path) {
  used <- max(
    0, Position(function(column) !all(is_blank(column)), columns, right = TRUE), na.rm = TRUE
  )
  named <- max(0, which(nzchar(header)))
  if (!is.null(header) && used > length(header)) {
    is_long <- !is_blank(columns[[used]])
    if (used > named + 1 || mean(is_long) < 0.5) {
      abort_file(
        path, "has ", used, " fields in row ", which.max(is_long), " of its counts, and ", named,
        " in its header. Look there for a separator inside a name or a number."
      )
    }
    header <- c("", header)
  }
  size <- max(length(header), used)
  columns <- c(columns, rep(list(rep(NA, length(columns[[1]]))), size))[seq_len(size)]
  list2DF(stats::setNames(columns, c(header, character(size))[seq_len(size)]))
}

read_workbook <- function(path) {
  check_installed("readxl", "to read Excel workbooks")
  unreadable <- function(error) {
    abort_file(
      path, "is an archive, but not a workbook that can be read. Export the table as text."
    )
  }
  sheets <- tryCatch(readxl::excel_sheets(path), error = unreadable)
  read_as <- function(type) {
    tryCatch(error = unreadable, readxl::read_excel(
      path, col_names = FALSE, col_types = type, progress = FALSE, .name_repair = "minimal"
    ))
  }
  grid <- read_as("text")
  if (nrow(grid) == 0) {
    abort_file(path, "has nothing on its first sheet. Put the counts there.")
  }
  grid <- list2DF(Map(with_dates_spelled_out, grid, read_as("list")))
  found <- find_header(first_rows(grid))
  structure(frame_below_header(grid, found), changes = c(
    if (length(sheets) > 1) paste("used the first sheet,", quoted(sheets[1])), found$remark
  ))
}

# As text, a date is its number of days since 1900, which would pass for a count.
with_dates_spelled_out <- function(text, cells) {
  seconds <- rapply(cells, as.double, "POSIXct", deflt = NA_real_)
  is_date <- !is.na(seconds)
  replace(text, is_date, format(.POSIXct(seconds[is_date], "UTC")))
}
