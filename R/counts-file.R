# Files of counts. The parsing is done by data.table, readxl or base R; this code finds the
# encoding, the separator and the header.

# An object; or a data frame with the file's own header, and `changes` that say what was assumed.
read_count_file <- function(path, format) {
  if (is.na(path) || !utils::file_test("-f", path) || file.access(path, 4) != 0) {
    abort_input(
      "There is no file to read at ", quoted(path), ". Give the path of a file of counts, or the ",
      "counts themselves."
    )
  }
  # A full path cannot be taken for a URL, or for a name like "stdin".
  path <- normalizePath(path)
  is_plain <- format == "plain"
  readers <- binary_readers(is_plain)
  start <- sub("^(20|09|0a|0d)+7b", "7b", paste(read_bytes(path, 64), collapse = ""))
  at <- which(startsWith(start, names(readers)))
  if (length(at) == 0) read_delimited(path, is_plain) else unless_damaged(path, readers[[at]](path))
}

abort_file <- function(path, ...) abort_input("The file ", quoted(basename(path)), " ", ...)

unless_damaged <- function(path, code) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "perfectsampling_error")) {
      abort_file(path, "is damaged: ", shorten(conditionMessage(error), 200), ". Save it again.")
    }
  })
}

# gzfile() also reads files that are not compressed.
reading <- function(path, read, mode = "rb") {
  connection <- gzfile(path, mode)
  on.exit(close(connection))
  unless_damaged(path, withCallingHandlers(read(connection), warning = function(warning) {
    stop(conditionMessage(warning))
  }))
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

# The lines, in UTF-8.
read_text <- function(path) {
  bytes <- read_bytes(path)
  zeros <- which(utils::head(bytes, 4096) == 0)
  if (length(zeros) > max(2, min(length(bytes), 4096) / 8)) {
    encoding <- if (mean(zeros %% 2 == 0) > 0.5) "UTF-16LE" else "UTF-16BE"
    recoded <- iconv(list(bytes), encoding, "UTF-8", toRaw = TRUE)[[1]]
    if (!is.null(recoded)) bytes <- recoded
  }
  nul <- grepRaw(as.raw(0), bytes, fixed = TRUE)
  if (length(nul) > 0) {
    abort_file(
      path, "has a NUL byte in line ", sum(bytes[seq_len(nul)] == 10) + 1, ", so it is damaged, ",
      "or is not text. Save the table again as text, with tabs or commas."
    )
  }
  connection <- rawConnection(bytes)
  on.exit(close(connection))
  lines <- readLines(connection, warn = FALSE)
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

# In each line, after the field that may be its name.
count_numerals <- function(lines, separator) {
  vapply(lines, function(line) sum(reads_as_number(split_line(line, separator)[-1])), 0)
}

# The separator is the one that gives the most numbers. Commas come last, since they may be decimal.
find_separator <- function(lines) {
  lines <- substr(lines, 1, 2000)
  marks <- c("\t", ";", "|", ",")
  counts <- vapply(marks, function(mark) stats::median(count_numerals(lines, mark)), 0)
  is_present <- vapply(marks, function(mark) mean(grepl(mark, lines, fixed = TRUE)) >= 0.5, NA)
  if (any(counts > 0)) marks[which.max(counts > 0.4 * max(counts))] else c(marks[is_present], "")[1]
}

read_delimited <- function(path, is_plain) {
  lines <- read_text(path)
  if (length(lines) == 0) abort_file(path, "is empty. Check that the export finished.")
  if (!is_plain) check_is_table(lines, path)
  changes <- attr(lines, "changes")
  # Long comments would crowd the header out of the first lines.
  comments <- if (!is_plain) match(FALSE, startsWith(lines, "#"), length(lines)) - 2
  lines <- lines[seq_along(lines) > max(0, comments)]
  top <- utils::head(lines, 60)
  separator <- find_separator(utils::tail(top, ceiling(length(top) / 2)))
  notes <- if (!is_plain) count_footnotes(lines, separator) else 0
  if (notes > 0) {
    changes <- c(changes, paste("dropped the note", some_labels(utils::tail(lines, notes), 6)))
  }
  lines <- lines[seq_len(length(lines) - notes)]
  cells <- lapply(utils::head(lines, 60), split_line, separator)
  found <- if (is_plain) header_at(1) else locate_header(lines, cells)
  body <- lines[seq_along(lines) >= found$first]
  if (length(body) == 0) {
    abort_file(path, "has no rows of counts below its header. Check that it is the right file.")
  }
  header <- if (found$header > 0) trim(cells[[found$header]])
  as_text <- text_columns(cells[seq_along(cells) >= found$first], body, separator)
  frame <- name_columns(parse_lines(body, separator, as_text), header, path)
  structure(frame, changes = c(changes, found$remark), is_file = TRUE)
}

# Text that other programs must read first.
check_is_table <- function(lines, path) {
  if (startsWith(lines[1], "#Compressed Format")) {
    abort_file(path, "is compressed by mothur. Expand it with `count.seqs(count=..., compress=f)`.")
  }
  first <- split_line(lines[1], "")
  labels <- sub("\\s.*", "", utils::head(lines, 40))
  is_pop <- tolower(trim(utils::head(lines, 1e5))) == "pop"
  is_format <- c(
    genepop = any(is_named_like(lines[which(is_pop) + 1], ",\\s*[0-9]{4,6}(\\s|$)")),
    fstat = length(first) == 4 && all(is_named_like(first, "^[0-9]+$")) && first[4] %in% 1:3 &&
      is_named_like(trim(lines[2]), "^[^\\s,;]+$"),
    structure = is_named_like(path, "[.]stru?$") || mean(duplicated(labels)) >= 0.4 &&
      any(is_named_like(utils::head(lines, 200), "\\s-9(\\s|$)")) && all(table(labels) <= 2)
  )
  found <- names(which(is_format))[1]
  if (!is.na(found)) {
    abort_file(
      path, "holds genotypes. Read it with `adegenet::read.", found, "()`, and give the result to ",
      "`rdirmult_shared()`."
    )
  }
}

# Last lines of prose, which may hold the separator but are short of numbers.
count_footnotes <- function(lines, separator) {
  last <- rev(utils::tail(lines, 30))
  numerals <- count_numerals(last, separator)
  unquoted <- gsub("\"[^\"]*\"", "", last)
  is_spaced <- grepl(paste0(separator, " "), unquoted, fixed = TRUE) & nzchar(separator)
  is_prose <- is_spaced & !is_spaced[which.max(numerals)] & is_named_like(last, "[a-z]:? [a-z]")
  is_marked <- is_named_like(last, "^\"?([#*]|(notes?|sources?) ?:)")
  is_note <- numerals < max(numerals) & (is_marked | is_prose & numerals < 2)
  match(FALSE, is_note) - 1
}

# Columns with names like "007", or with numbers like "2.300" among plain ones or semicolons.
text_columns <- function(cells, body, separator) {
  dotted <- body[is_named_like(body, "(?<![\\w.])[1-9][0-9]{0,2}[.][0-9]{3}(?![0-9])")]
  is_mixed <- separator == ";" || any(is_named_like(unlist(lapply(cells, `[`, -1)), "^[0-9]+$"))
  dotted <- if (is_mixed) lapply(utils::head(dotted, 20), split_line, separator)
  where <- function(rows, pattern) lapply(rows, function(row) which(is_named_like(row, pattern)))
  as.integer(unique(unlist(c(where(cells, "^0[0-9]+$"), where(dotted, grouped_digits)))))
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

read_workbook <- function(path, is_plain) {
  check_installed("readxl", "to read Excel workbooks")
  read_as <- function(type) {
    readxl::read_excel(
      path, col_names = FALSE, col_types = type, progress = FALSE, .name_repair = "minimal"
    )
  }
  grid <- Map(with_dates_spelled_out, read_as("text"), read_as("list"))
  if (length(grid) == 0) abort_file(path, "has nothing on its first sheet. Put the counts there.")
  grid <- list2DF(grid)
  sheets <- readxl::excel_sheets(path)
  found <- if (is_plain) header_at(1) else find_header(first_rows(grid))
  used <- if (length(sheets) > 1) paste("used the first sheet,", quoted(sheets[1]))
  structure(frame_below_header(grid, found), is_file = TRUE, changes = c(used, found$remark))
}

# As text, a date is its number of days since 1900, which would pass for a count.
with_dates_spelled_out <- function(text, cells) {
  seconds <- rapply(cells, as.double, "POSIXct", deflt = NA_real_)
  is_date <- !is.na(seconds)
  replace(text, is_date, format(.POSIXct(seconds[is_date], "UTC")))
}
