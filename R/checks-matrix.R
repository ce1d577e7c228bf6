# Matrices other than counts: likelihoods, transition matrices and graphs.

is_matrix_object <- function(x) isS4(x) && methods::is(x, "Matrix")

# A base matrix of doubles, from a matrix, table, data frame or Matrix.
as_numeric_matrix <- function(x, name, keep_sparse = FALSE) {
  if (is_matrix_object(x)) {
    if (keep_sparse) {
      return(x)
    }
    x <- as.matrix(as_general_sparse(x))
  }
  if (is.data.frame(x)) {
    x <- frame_as_numbers(x, name)
  }
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x))) {
    abort_input("`", name, "` must be a numeric matrix, not ", describe(x), ".")
  }
  array(as.double(plain_numbers(x)), dim(x), dimnames(x))
}

# One column of text, or the index that write.csv() adds, gives the rows' names.
frame_as_numbers <- function(frame, name) {
  columns <- frame_columns(frame)
  labels <- own_row_names(frame)
  is_text <- !vapply(columns, function(column) is.numeric(column) || is.logical(column), NA)
  if (length(columns) > 0 && is_saved_index(columns[[1]], names(columns))) {
    inform("In `", name, "`, the first column numbers the rows, and was left out.")
    columns <- columns[-1]
    is_text <- is_text[-1]
  }
  at <- which(is_text)[1]
  if (!is.na(at) && holds_names(columns[[at]])) {
    labels <- as.character(columns[[at]])
    columns <- columns[-at]
    is_text <- is_text[-at]
  }
  if (any(is_text)) {
    column <- columns[[which.max(is_text)]]
    abort_input(
      "In `", name, "`, the column ", quoted(names(columns)[which.max(is_text)]), " holds ",
      quoted(column[which.max(!reads_as_number(column))]), ". Make it numeric, or remove it: only ",
      "one column may hold names."
    )
  }
  values <- columns_as_matrix(columns, nrow(frame), labels)
  # read.csv() mends the names in a header, and not those in a column.
  if (!is.null(labels) && identical(make.names(labels), colnames(values))) {
    colnames(values) <- labels
  }
  values
}

# `fread()` calls an empty first field "V1", as it does the first column of a file with no header.
first_field <- function(header) {
  if (header[1] == "V1" && !"V2" %in% header && length(header) > 2) "" else header[1]
}

# The column that a header's empty first field becomes, in each of the usual readers.
is_saved_index <- function(column, header) {
  name <- first_field(header)
  if (!is.numeric(column) || length(column) < 2 || !name %in% c("X", "...1", "V1", "X1", "")) {
    return(FALSE)
  }
  column <- plain_numbers(column)
  is_shuffled <- name %in% c("X", "...1", "") && length(column) > 3 && !anyDuplicated(column)
  isTRUE(
    all(if (is_shuffled) column == round(column) & column >= 0 else column == seq_along(column))
  )
}

# Repeated entries of a pattern matrix in triplet form count once, so it is compressed first.
as_general_sparse <- function(x) {
  if (package_version(getNamespaceVersion("Matrix")) < "1.5.0") {
    abort_input("Sparse matrices need version 1.5-0 or later of the package Matrix. Update it.")
  }
  methods::as(methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix"), "dMatrix")
}

# The non-zero cells of a square matrix, which must all be finite, and its `size` and `labels`.
square_cells <- function(x, name) {
  x <- as_numeric_matrix(x, name, keep_sparse = TRUE)
  if (nrow(x) != ncol(x) || nrow(x) == 0) {
    abort_input(
      "`", name, "` must be square and not empty, but it is ", nrow(x), " by ", ncol(x), "."
    )
  }
  if (nrow(x) > 1e7) {
    abort_limit("`", name, "` has ", format_count(nrow(x)), " rows, and the limit is 10 million.")
  }
  if (setequal(rownames(x), colnames(x)) && any(rownames(x) != colnames(x), na.rm = TRUE)) {
    abort_input(
      "`", name, "` has the same names on its rows and columns, but in different orders. Put them ",
      "in one order, as by `", name, "[, rownames(", name, ")]`."
    )
  }
  cells <- nonzero_cells(x)
  at <- which(!is.finite(cells$count))[1]
  if (!is.na(at)) {
    abort_input(
      "`", name, "` has ", cells$count[at], " in ",
      describe_cell(cells$row[at], cells$column[at], dimnames(x)), ". Every entry must be finite."
    )
  }
  kept <- cells$count != 0
  list(
    row = cells$row[kept], column = cells$column[kept], value = cells$count[kept], size = nrow(x),
    labels = if (is.null(colnames(x))) rownames(x) else colnames(x)
  )
}
