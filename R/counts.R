#' Read a table of counts
#'
#' Turns what a tool exported, or what a reader made of it, into a matrix with one row a sample and
#' one column a category. Every function that takes counts does the same to them, so call this one
#' to look at the result, or to say which way round the table is. One message says what was dropped
#' or turned.
#'
#' @param x The counts, in any of the forms below, or a string: the path of a file.
#' @param samples String: are the samples in the `"rows"` or the `"columns"` of `x`? `"auto"` means
#'   rows, unless the header or the class says otherwise. The shape is never used to guess.
#' @return A numeric matrix with a row for each sample. A sparse matrix stays sparse.
#'
#' @section Forms:
#' * A matrix, a two-way [table()] or [xtabs()], or a plain vector for a single sample.
#' * A data frame, tibble or data.table.
#' * A sparse matrix of the Matrix package, which is never made dense.
#' * A phyloseq object or `otu_table`, in either orientation.
#' * A SummarizedExperiment, with features in rows. Its assay `"counts"` is used, or else its first.
#' * A text file separated by commas, semicolons or tabs, perhaps compressed, in UTF-8, UTF-16 or
#'   Latin-1. Titles and comments above the header are skipped. It is read faster if data.table is
#'   installed.
#' * An Excel workbook, of which the first sheet is read. This needs readxl.
#'
#' Counts may be integers, integer64, or doubles within 1e-6 of a whole number. Row totals may
#' differ, and rows and columns may be empty.
#'
#' @section Exports that are recognised:
#' | Tool | Known by | What is done |
#' | --- | --- | --- |
#' | biom, QIIME | `#OTU ID`, or `taxonomy` | turned; the taxonomy is dropped |
#' | mothur | `numOtus`, or `label` and `Group` | `label` and `numOtus` are dropped |
#' | mothur's count table | `Representative_Sequence` | turned; the totals are dropped |
#' | featureCounts | `Geneid`, `Length` and `Start`, or `.bam` | turned; annotation is dropped |
#'
#' @section Untidy tables:
#' A column of text gives the names, wherever it is, and other columns of text or dates are dropped.
#' So are rows with no counts, such as blank lines, rules and footnotes; empty columns with no name;
#' and a row or column labelled Total or Sum that holds the sums.
#'
#' A missing, negative or fractional value is an error that names the cell, and nothing is rounded
#' for you. Estimated counts, as from salmon or Bracken, can be rounded; relative abundances cannot
#' be used, because the model needs to know how many observations there were. A long table, with a
#' row for each count, is an error that shows the [xtabs()] call to widen it, or a warning if its
#' columns could be categories. An unlabelled total or index, a column of years, one of trials
#' beside one of successes, or row names like those of taxa, give a warning too.
#'
#' @section Limits:
#' A table may have 10 million rows, a million columns, counts of 1e12 in a cell and 1e15 in all.
#' The Markov chains, unlike [rdirmult_direct()], take at most 2e9 in a cell. A sampler's memory is
#' proportional to the non-zero cells plus the output, which is `16 * n * ncol(y)` bytes. An output
#' that cannot fit in memory is refused at once.
#' @examples
#' path <- tempfile(fileext = ".tsv")
#' writeLines(c(
#'   "# Constructed from biom file",
#'   "#OTU ID\tpondA\tpondB\tpondC\ttaxonomy",
#'   "t1\t12.0\t0.0\t7.0\tk__Bacteria; p__Bacteroidetes",
#'   "t2\t3.0\t41.0\t9.0\tk__Bacteria; p__Proteobacteria"
#' ), path)
#' count_table(path)
#' @aliases counts
#' @export
count_table <- function(x, samples = c("auto", "rows", "columns")) {
  samples <- check_choice(samples, "samples", c("auto", "rows", "columns"))
  values <- checked_counts(x, samples, "x")$values
  if (!isS4(values)) {
    attributes(values) <- list(dim = dim(values), dimnames = dimnames(values))
    storage.mode(values) <- "double"
  }
  # Lest a sampler undo the caller's choice.
  if (samples != "auto" && looks_turned(values)) {
    attr(values, "samples") <- "rows"
  }
  values
}

count_limits <- list(rows = 1e7, columns = 1e6, cell = 1e12, total = 1e15, chain_cell = 2e9)

# The non-zero cells of a table, column by column, with its dimensions and names.
as_counts <- function(y, with_data = FALSE) {
  sheet <- checked_counts(y, "auto", "y")
  values <- sheet$values
  counts <- c(nonzero_cells(values), list(
    dim = dim(values), samples = rownames(values),
    categories = labels_or_numbers(colnames(values), ncol(values))
  ))
  if (with_data && !is.null(sheet$about)) {
    counts$sample_data <- sheet$about[sheet$places[[1]], , drop = FALSE]
  }
  counts
}

# A readable name for each category, or `NULL`.
taxon_names <- function(counts) NULL

# A "sheet" is a table on its way in: its `values`, with samples in rows; the `places` that its rows
# and columns had in the input; whether it `is_turned`; and `changes`, in words.
checked_counts <- function(x, samples, name) {
  if (identical(attr(x, "samples", exact = TRUE), "rows") && samples == "auto") {
    samples <- "rows"
  }
  sheet <- drop_totals(read_sheet(x, samples, name), name)
  check_table_size(dim(sheet$values), name)
  sheet$values <- whole_counts(sheet, name)
  check_table_total(sum(margin_sums(sheet$values, 2)), name)
  if (length(sheet$changes) > 0) {
    inform(
      "Read ", count_of(nrow(sheet$values), "sample"), " of ",
      count_of(ncol(sheet$values), "category", "categories"), ": ",
      paste(sheet$changes, collapse = "; "), "."
    )
  }
  warn_of_margins(sheet, name)
  warn_of_trials(sheet, name)
  warn_of_index(sheet, name)
  warn_of_dates(sheet, name)
  if (samples == "auto" && !sheet$is_turned) warn_of_features_in_rows(sheet, name)
  sheet
}

read_sheet <- function(x, samples, name) {
  changes <- NULL
  if (is.character(x) && length(x) == 1 && is.null(dim(x))) {
    x <- read_count_file(x)
    changes <- attr(x, "changes")
  }
  sheet <- if (is.data.frame(x)) {
    frame_sheet(x, samples, name)
  } else if (isS4(x) && !is_matrix_object(x)) {
    container_sheet(x, samples, name)
  } else {
    matrix_sheet(as_count_array(x, name), samples, name)
  }
  sheet$changes <- c(changes, sheet$changes)
  sheet
}

new_sheet <- function(values, rows, columns, is_turned, changes = NULL) {
  places <- if (is_turned) list(columns, rows) else list(rows, columns)
  list(values = values, places = places, is_turned = is_turned, changes = changes)
}

transposed <- function(values, is_turned) {
  if (!is_turned) values else if (isS4(values)) Matrix::t(values) else t(values)
}

matrix_sheet <- function(values, samples, name) {
  export <- recognise_export(colnames(values), function(j) values[, j], name)
  kept <- setdiff(seq_len(ncol(values)), c(export$names, export$dropped))
  is_turned <- if (samples == "auto") export$is_turned else samples == "columns"
  changes <- describe_changes(export, is_turned, colnames(values)[export$dropped])
  if (length(kept) < ncol(values)) {
    if (length(export$names) > 0) rownames(values) <- as_labels(values[, export$names])
    values <- values[, kept, drop = FALSE]
  } else if (ncol(values) == 3 && !isS4(values)) {
    check_not_long(frame_columns(as.data.frame(unclass(values))), name)
  }
  new_sheet(transposed(values, is_turned), seq_len(nrow(values)), kept, is_turned, changes)
}

# A numeric base matrix, or a Matrix.
as_count_array <- function(x, name) {
  if (is_matrix_object(x)) {
    return(as_general_sparse(x))
  }
  if (inherits(x, "ftable")) {
    x <- as.matrix(x)
  }
  check_count_array(x, name)
  x <- unclass(plain_numbers(x))
  if (length(dim(x)) == 2) x else matrix(x, 1, dimnames = list(NULL, names(x)))
}

check_count_array <- function(x, name) {
  if (is.character(x) && is.matrix(x) && length(x) > 0) {
    at <- arrayInd(which.max(!reads_as_number(x)), dim(x))
    abort_input(
      "`", name, "` is a matrix of text: it has ", quoted(x[at]), " in ",
      describe_cell(at[1], at[2], dimnames(x)), ". Pass numbers, or the original data frame."
    )
  }
  if (!is.numeric(x)) {
    abort_input(
      "`", name, "` must be a matrix, table or data frame of counts, or a file's path, not ",
      describe(x), ". See `?count_table`."
    )
  }
  if (length(dim(x)) > 2) {
    abort_input(
      "`", name, "` has ", length(dim(x)), " dimensions. Make it a two-way table of samples by ",
      "categories, with `margin.table()` or `ftable()`."
    )
  }
}

# The table inside a phyloseq or SummarizedExperiment object.
container_sheet <- function(x, samples, name) {
  is_turned <- FALSE
  about <- NULL
  if (methods::is(x, "phyloseq") || methods::is(x, "otu_table")) {
    about <- if (methods::is(x, "phyloseq")) as_plain_frame(phyloseq::sample_data(x, FALSE))
    about <- about[phyloseq::sample_names(phyloseq::otu_table(x)), , drop = FALSE]
    is_turned <- phyloseq::taxa_are_rows(phyloseq::otu_table(x))
    x <- methods::as(phyloseq::otu_table(x), "matrix")
  } else if (methods::is(x, "SummarizedExperiment")) {
    is_turned <- TRUE
    about <- as_plain_frame(SummarizedExperiment::colData(x))
    x <- counts_assay(x, name)
  }
  values <- as_count_array(x, name)
  is_turned <- if (samples == "auto") is_turned else samples == "columns"
  places <- lapply(dim(values), seq_len)
  c(new_sheet(transposed(values, is_turned), places[[1]], places[[2]], is_turned), about = list(about))
}

counts_assay <- function(x, name) {
  if (length(SummarizedExperiment::assays(x)) == 0) {
    abort_input("`", name, "` has no assay. Give it one named \"counts\".")
  }
  number <- match("counts", SummarizedExperiment::assayNames(x), nomatch = 1)
  values <- SummarizedExperiment::assay(x, number)
  if (length(dim(values)) > 2) {
    abort_input(
      "The assay of `", name, "` has ", length(dim(values)), " dimensions, and counts have two: ",
      "features and samples. Take one layer of it, as by `assay(", name, ")[, , 1]`, and give ",
      "that to `count_table(samples = \"columns\")`."
    )
  }
  if (is_matrix_object(values) || is.matrix(values)) values else as.matrix(values)
}
