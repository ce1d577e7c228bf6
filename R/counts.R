#' Read a table of counts
#'
#' Turns what a tool exported, or what a reader made of it, into a matrix with one row a sample and
#' one column a category. Every function that takes counts does the same to them, so call this one
#' to look at the result, or to overrule it. One message says what was dropped or turned.
#'
#' @param x A matrix, two-way [table()], data frame or sparse Matrix; a vector, for one sample; a
#'   phyloseq, SummarizedExperiment (its assay `"counts"`, or else its first), `DGEList` or `biom`
#'   object; or the path of a file. Files may be delimited text in UTF-8, UTF-16 or Latin-1, perhaps
#'   compressed; Excel workbooks (the first sheet); `.biom`, `.qza`, `.rds` or MatrixMarket.
#' @param samples String: are the samples in the `"rows"` or the `"columns"` of `x`? `"auto"` means
#'   rows, unless the format or the class says otherwise. The shape is never used to guess.
#' @param format String: `"auto"`, one of the formats below, or `"plain"`, which turns, drops and
#'   guesses nothing. A plain file begins with its header, and only its first column may hold names.
#' @param rank String or `NULL`: a rank, such as `"Genus"`, up to which the taxa are summed. Those
#'   without a name at that rank are pooled under the last name that they have, so no count is lost.
#' @return A numeric matrix with a row for each sample. A sparse matrix stays sparse, as does a biom
#'   table of over 50 million cells. A taxonomy is kept, unprinted, as the result's [comment()].
#'
#' @section Formats:
#' A format is known only by a signature that an ordinary table cannot have. All but `"mothur"` and
#' `"qiime2"` have their samples in columns, and are turned.
#'
#' | `format` | Signature | Not counts |
#' | --- | --- | --- |
#' | `"mothur"` | `numOtus` | `label`, `numOtus` |
#' | `"mothur_count"` | `Representative_Sequence` | `total` |
#' | `"featurecounts"` | `Geneid`; coordinates; or samples named `.bam` | the annotation |
#' | `"bracken"` | `taxonomy_id`, with `_num` and `_frac` | all but `_num` |
#' | `"taxpasta"` | `taxonomy_id` | the ids |
#' | `"biom"` | `#OTU ID`, `Feature ID`, or a `taxonomy` of text | the taxonomy |
#' | `"qiime2"` | `index`, then lineages, as in `level-6.csv` | the samples' data |
#' | `"htseq"` | a row `__no_feature`, or STAR's `N_noFeature` | such rows |
#'
#' Reports on one sample (salmon, kallisto, Bracken, STAR) and files of genotypes are refused, with
#' the way to read them. A `matrix.mtx` beside 10x's barcodes and features is named and turned.
#'
#' @section Rules for any table:
#' * A column of text gives the names, and other text or dates are the samples' data, as in
#'   [sample_matching]. Where rows are taxa, lineages or columns named for ranks are the taxonomy.
#' * A column of numbers is counts, unless its header is empty, `sample`, `site` or like `plot_id`.
#'   A word such as `plot` or `subject` needs a second sign: the numbers run in order, the other
#'   headers are codes, or it leads the table with a number for each row or block. Without one it is
#'   an error, which `format = "plain"` settles; but `population` among other words is counts.
#' * Titles, comments, footnotes, rows without counts and empty columns without a name are dropped.
#'   So is a row or column labelled Total or Sum that holds the sums.
#' * A missing, negative or fractional value is an error that names the cell. Nothing further than
#'   1e-6 from a whole number is rounded for you. Estimated counts can be rounded; relative
#'   abundances cannot be used, because the model needs to know how many observations there were.
#' * A long table, with a row for each count, is an error that shows the [xtabs()] call to widen it.
#' * What is doubtful is kept, with a warning: an unlabelled total or index, a column of years,
#'   trials beside successes, alleles of several loci, or rows that seem to be taxa.
#'
#' @section Limits:
#' A table may have 10 million rows, a million columns, counts of 1e12 in a cell and 1e15 in all.
#' The Markov chains, unlike [rdirmult_direct()], take at most 2e9 in a cell. A sampler's memory is
#' proportional to the non-zero cells plus the output, which is `16 * n * ncol(y)` bytes. An output
#' that cannot fit in memory is refused at once. Long files are read faster with data.table.
#' @examples
#' path <- tempfile(fileext = ".tsv")
#' writeLines(c(
#'   "# Constructed from biom file",
#'   "#OTU ID\tpondA\tpondB\tpondC\ttaxonomy",
#'   "t1\t12.0\t0.0\t7.0\tk__Bacteria; p__Bacteroidetes",
#'   "t2\t3.0\t41.0\t9.0\tk__Bacteria; p__Proteobacteria"
#' ), path)
#' count_table(path, rank = "Phylum")
#' @aliases counts
#' @export
count_table <- function(x, samples = c("auto", "rows", "columns"), format = "auto", rank = NULL) {
  samples <- check_choice(samples, "samples", c("auto", "rows", "columns"))
  readable <- Filter(function(entry) is.null(entry$refusal), count_formats)
  format <- check_choice(format, "format", c("auto", names(readable)))
  sheet <- checked_counts(x, samples, "x", format, rank)
  values <- sheet$values
  if (!isS4(values)) {
    attributes(values) <- list(dim = dim(values), dimnames = dimnames(values))
    storage.mode(values) <- "double"
  }
  if (!is.null(sheet$taxonomy)) comment(values) <- as.matrix(sheet$taxonomy)
  # Lest a sampler undo the caller's choice.
  if (samples != "auto" || format != "auto") {
    tryCatch(checked_counts(values, "auto", "x"), condition = function(second_guess) {
      attr(values, "samples") <<- "rows"
    })
  }
  values
}

count_limits <- list(rows = 1e7, columns = 1e6, cell = 1e12, total = 1e15, chain_cell = 2e9)

# The non-zero cells of a table, column by column, with its dimensions and names.
as_counts <- function(y, with_data = FALSE) {
  cells <- plain_cells(y)
  sheet <- if (is.null(cells)) checked_counts(y, "auto", "y") else list(values = y)
  values <- sheet$values
  counts <- c(if (is.null(cells)) nonzero_cells(values) else cells, list(
    dim = dim(values), samples = rownames(values),
    categories = labels_or_numbers(colnames(values), ncol(values))
  ))
  counts$taxonomy <- sheet$taxonomy
  counts$sample_data <- if (with_data) sheet$about
  counts
}

checked_counts <- function(x, samples, name, format = "auto", rank = NULL) {
  is_settled <- identical(attr(x, "samples", exact = TRUE), "rows") && samples == "auto"
  if (is_settled && format == "auto") format <- "plain"
  sheet <- read_sheet(x, samples, name, format, by_taxon = !is.null(rank))
  if (format != "plain") sheet <- drop_totals(drop_unassigned_reads(sheet), name)
  check_table_size(dim(sheet$values), name)
  sheet$values <- whole_counts(sheet, name)
  check_table_total(sum(margin_sums(sheet$values, 2)), name)
  if (format != "plain") warn_of_doubts(sheet, name, samples == "auto")
  sheet <- with_taxonomy(sheet, rank)
  if (length(sheet$changes) > 0) {
    inform(
      "Read ", count_of(nrow(sheet$values), "sample"), " of ",
      count_of(ncol(sheet$values), "category", "categories"), ": ",
      paste(sheet$changes, collapse = "; "), ".", class = "perfectsampling_reading"
    )
  }
  sheet
}

# A "sheet" is a table on its way in: its `values`, with samples in rows; the `places` that its rows
# and columns had in the input; whether it `is_turned`; `changes`, in words; and perhaps data frames
# `about` its samples and of its `taxonomy`. `by_taxon` says that the categories have a taxonomy.
read_sheet <- function(x, samples, name, format = "auto", by_taxon = FALSE) {
  if (is.character(x) && length(x) == 1 && is.null(dim(x))) x <- read_count_file(x, format)
  is_turned <- switch(samples, rows = FALSE, columns = TRUE)
  sheet <- if (is.data.frame(x)) {
    frame_sheet(x, is_turned, name, format, by_taxon)
  } else {
    matrix_sheet(open_container(x, name), is_turned, name, format, by_taxon)
  }
  sheet$changes <- c(attr(x, "changes"), sheet$changes)
  sheet
}

new_sheet <- function(values, rows, columns, is_turned, ...) {
  places <- if (is_turned) list(columns, rows) else list(rows, columns)
  list(values = values, places = places, is_turned = is_turned, ...)
}

matrix_sheet <- function(source, is_turned, name, format, by_taxon) {
  values <- as_count_array(source$values, name)
  # A container, or a table that has been read before, leaves nothing to recognise.
  if (length(c(source$is_turned, source$taxonomy)) > 0) format <- "plain"
  entry <- find_format(format, values, name)
  if (by_taxon && are_lineages(rownames(values))) entry$is_turned <- TRUE
  is_turned <- c(is_turned, source$is_turned, entry$is_turned)[1]
  kept <- setdiff(seq_len(ncol(values)), c(entry$names, entry$dropped))
  changes <- describe_changes(entry, is_turned, colnames(values)[entry$dropped])
  if (length(kept) < ncol(values)) {
    if (length(entry$names) > 0) rownames(values) <- as_labels(values[, entry$names])
    values <- values[, kept, drop = FALSE]
    colnames(values) <- entry$header[kept]
  } else if (all(ncol(values) == 3, !isS4(values), is.null(entry$is_literal))) {
    check_not_long(frame_columns(as.data.frame(unclass(values))), name)
  }
  rows <- seq_len(nrow(values))
  if (is_turned) values <- if (isS4(values)) Matrix::t(values) else t(values)
  if (is_turned != isTRUE(source$is_turned)) source <- NULL
  new_sheet(values, rows, kept, is_turned,
    changes = changes, about = source$about, taxonomy = source$taxonomy
  )
}

# A numeric base matrix, or a Matrix.
as_count_array <- function(x, name) {
  if (is_matrix_object(x)) {
    return(as_general_sparse(x))
  }
  if (inherits(x, "ftable")) x <- as.matrix(x)
  if (is.character(x) && length(dim(x)) == 2 && length(x) > 0) {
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
      "The table or assay in `", name, "` has ", length(dim(x)), " dimensions. Make it a two-way ",
      "table of samples by categories, with `margin.table()` or `ftable()`, or take one layer."
    )
  }
  x <- unclass(plain_numbers(x))
  if (length(dim(x)) == 2) x else matrix(x, 1, dimnames = list(NULL, names(x)))
}
