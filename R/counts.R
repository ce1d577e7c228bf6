#' Tables of counts
#'
#' The Dirichlet-multinomial functions take a table `y` with one row a sample and one column a
#' category. Row totals may differ, and rows and columns may be empty.
#'
#' @section Forms:
#' These all give the same draws.
#'
#' * A matrix, a two-way [table()] or [xtabs()], or a plain vector for a single sample.
#' * A data frame, tibble or data.table. A leading column of text is taken as sample names.
#' * A sparse matrix of the Matrix package, which is never made dense.
#' * A phyloseq object or `otu_table`, in either orientation.
#' * A SummarizedExperiment, with features in rows. Its assay `"counts"` is used, or else its first.
#'
#' Counts may be integers, integer64, or doubles within 1e-6 of a whole number.
#'
#' @section Checks:
#' Missing, negative and fractional values and other columns of text are errors that name the cell.
#' Nothing is rounded or dropped: relative abundances cannot be used, because the model needs to
#' know how many observations there were. A row or column that is the sum of the others, or a first
#' column that numbers the rows, gives a warning and is used as it stands.
#'
#' @section Limits:
#' A table may have 10 million rows, a million columns, counts of 1e12 in a cell and 1e15 in all.
#' The Markov chains, unlike [rdirmult_direct()], take at most 2e9 in a cell. Memory is
#' proportional to the non-zero cells plus the output, which is `16 * n * ncol(y)` bytes. An output
#' that cannot fit in memory is refused at once.
#' @name counts
NULL

count_limits <- list(rows = 1e7, columns = 1e6, cell = 1e12, total = 1e15, chain_cell = 2e9)

#' The non-zero cells of a table, column by column, with its dimensions and names
#' @param y The user's table.
#' @noRd
as_counts <- function(y) {
  given <- y
  y <- as_count_matrix(given)
  check_table_size(dim(y))
  labels <- unname(dimnames(y))
  if (is.data.frame(given) && length(given) > ncol(y)) {
    attr(labels[[2]], "skipped") <- 1
  }
  cells <- check_count_cells(nonzero_cells(y), labels)
  check_table_total(sum(cells$count))
  counts <- c(cells, list(
    dim = dim(y), samples = labels[[1]], categories = labels_or_numbers(colnames(y), ncol(y))
  ))
  warn_of_margins(counts, labels)
  warn_of_index(counts, labels)
  counts
}

#' A numeric base matrix or a Matrix, with samples in rows
#' @param y The user's table.
#' @noRd
as_count_matrix <- function(y) {
  if (isS4(y)) {
    y <- unwrap_container(y)
  }
  if (is.data.frame(y)) {
    return(frame_as_matrix(y))
  }
  if (isS4(y) && methods::is(y, "Matrix")) {
    return(y)
  }
  if (inherits(y, "ftable")) {
    y <- as.matrix(y)
  }
  check_count_array(y)
  values <- plain_numbers(y)
  if (length(dim(y)) == 2) {
    return(if (inherits(y, "integer64")) array(values, dim(y), dimnames(y)) else values)
  }
  matrix(values, 1, dimnames = list(NULL, names(y)))
}

#' @param y Any object.
#' @noRd
check_count_array <- function(y) {
  if (is.character(y) && is.matrix(y) && length(y) > 0) {
    at <- arrayInd(which.max(!reads_as_number(y)), dim(y))
    abort_input(
      "`y` is a matrix of text: it has ", quoted(y[at]), " in ",
      describe_cell(at[1], at[2], dimnames(y)), ". Pass numbers, or the original data frame."
    )
  }
  if (!is.numeric(y)) {
    abort_input(
      "`y` must be a matrix, table or data frame of counts, not ", describe(y), ". See `?counts`."
    )
  }
  if (length(dim(y)) > 2) {
    abort_input(
      "`y` has ", length(dim(y)), " dimensions. Make it a two-way table of samples by ",
      "categories, with `margin.table()` or `ftable()`."
    )
  }
}

#' @param x Numeric or integer64 vector or array.
#' @noRd
plain_numbers <- function(x) {
  if (!inherits(x, "integer64")) {
    return(unclass(x))
  }
  check_installed("bit64", "to read integer64 counts")
  as.double(x)
}

#' The table inside a phyloseq or SummarizedExperiment object
#' @param y An S4 object.
#' @noRd
unwrap_container <- function(y) {
  if (methods::is(y, "phyloseq") || methods::is(y, "otu_table")) {
    table <- phyloseq::otu_table(y)
    values <- methods::as(table, "matrix")
    return(if (phyloseq::taxa_are_rows(table)) t(values) else values)
  }
  if (methods::is(y, "SummarizedExperiment")) {
    if (length(SummarizedExperiment::assays(y)) == 0) {
      abort_input("`y` has no assay. Give it one named \"counts\".")
    }
    assay <- match("counts", SummarizedExperiment::assayNames(y), nomatch = 1)
    values <- SummarizedExperiment::assay(y, assay)
    return(if (methods::is(values, "Matrix")) Matrix::t(values) else t(as.matrix(values)))
  }
  y
}

#' The cells that are not zero, missing ones included, column by column
#' @param x A base matrix or a Matrix.
#' @noRd
nonzero_cells <- function(x) {
  if (isS4(x)) {
    x <- methods::as(methods::as(methods::as(x, "dMatrix"), "generalMatrix"), "CsparseMatrix")
    return(list(row = x@i + 1L, column = rep.int(seq_len(ncol(x)), diff(x@p)), count = x@x))
  }
  at <- unname(if (anyNA(x)) which(is.na(x) | x != 0) else which(x != 0)) - 1
  list(
    row = as.integer(at %% nrow(x) + 1), column = as.integer(at %/% nrow(x) + 1),
    count = as.double(x[at + 1])
  )
}

#' @param counts List from `as_counts()`.
#' @param margin String: "row" or "column".
#' @noRd
margin_totals <- function(counts, margin) {
  group_sums(counts$count, counts[[margin]], counts$dim[if (margin == "row") 1 else 2])
}

#' @param x Numeric vector.
#' @param group Integer vector of the same length, with values from 1 to `size`.
#' @param size Whole number.
#' @noRd
group_sums <- function(x, group, size) .Call(ffi_group_sums, as.double(x), as.integer(group), size)
