# Objects and binary files that hold a table. Each gives its `values`, whether it `is_turned`, and
# perhaps data `about` its samples and a `taxonomy`.

open_container <- function(x, name) {
  is <- function(...) any(vapply(c(...), methods::is, NA, object = x))
  if (inherits(x, "count_source")) {
    x
  } else if (!isS4(x) || is_matrix_object(x)) {
    # t() and subsetting may have left the taxonomy behind.
    is_current <- is.matrix(comment(x)) && identical(rownames(comment(x)), taxon_ids(x))
    list(values = x, taxonomy = if (is_current) as_taxonomy(comment(x)))
  } else if (is("phyloseq", "otu_table")) {
    open_phyloseq(x)
  } else if (is("SummarizedExperiment")) {
    open_experiment(x, name)
  } else if (is("DGEList")) {
    new_source(x[["counts"]], TRUE, x[["samples"]], find_taxonomy(x[["genes"]]))
  } else if (is("biom")) {
    open_biom(x)
  } else if (is("genind", "genpop")) {
    abort_input("`", name, "` holds a table for each locus. Give it to `rdirmult_shared()`.")
  } else {
    list(values = x)
  }
}

new_source <- function(values, is_turned, about = NULL, taxonomy = NULL) {
  source <- list(values = values, is_turned = is_turned, about = about, taxonomy = taxonomy)
  structure(source, class = "count_source")
}

open_phyloseq <- function(x) {
  table <- phyloseq::otu_table(x)
  in_order <- function(slot, labels) slot[match(labels, rownames(slot)), , drop = FALSE]
  ranks <- phyloseq::access(x, "tax_table")
  if (!is.null(ranks)) ranks <- in_order(methods::as(ranks, "matrix"), phyloseq::taxa_names(table))
  new_source(
    methods::as(table, "matrix"), phyloseq::taxa_are_rows(table),
    in_order(as_plain_frame(phyloseq::access(x, "sam_data")), phyloseq::sample_names(table)),
    if (!is.null(ranks)) as_taxonomy(ranks)
  )
}

open_experiment <- function(x, name) {
  if (length(SummarizedExperiment::assays(x)) == 0) {
    abort_input("`", name, "` has no assay. Give it one named \"counts\".")
  }
  number <- match("counts", SummarizedExperiment::assayNames(x), nomatch = 1)
  values <- SummarizedExperiment::assay(x, number)
  new_source(
    if (is_matrix_object(values) || length(dim(values)) > 2) values else as.matrix(values), TRUE,
    as_plain_frame(SummarizedExperiment::colData(x)),
    find_taxonomy(as_plain_frame(SummarizedExperiment::rowData(x)))
  )
}

# Version 1 of biom. biomformat::biom_data() is slow, and loses the shape of a single row.
open_biom <- function(x) {
  ids <- lapply(x[c("rows", "columns")], vapply, function(line) as.character(line$id), "")
  cells <- matrix(unlist(x$data), ncol = length(x$data))
  if (x$matrix_type == "sparse") {
    cells <- Matrix::sparseMatrix(cells[1, ], cells[2, ],
      x = as.double(cells[3, ]), dims = lengths(ids), index1 = FALSE
    )
  }
  entries <- function(lines, field) {
    vapply(lines, function(line) paste(line$metadata[[field]], collapse = ";"), "")
  }
  about <- sapply(names(x$columns[[1]]$metadata), entries, lines = x$columns, simplify = FALSE)
  values <- if (isS4(cells)) cells else t(cells)
  biom_source(values, unname(ids), about, entries(x$rows, "taxonomy"))
}

# Version 2. biomformat would copy a neighbour's counts into an empty sample.
read_hdf5_biom <- function(path) {
  check_installed("rhdf5", "to read biom files of version 2")
  x <- rhdf5::h5read(path, "/")
  ids <- list(c(x$observation$ids), c(x$sample$ids))
  cells <- lapply(x$sample$matrix, as.double)
  values <- Matrix::sparseMatrix(
    cells$indices, p = cells$indptr, x = cells$data, dims = lengths(ids), index1 = FALSE
  )
  ranks <- x$observation$metadata$taxonomy
  lineages <- if (is.matrix(ranks)) apply(ranks, 2, paste, collapse = ";") else ranks
  biom_source(values, ids, x$sample$metadata, lineages)
}

biom_source <- function(values, ids, about, lineages) {
  dimnames(values) <- ids
  about <- lapply(Filter(function(x) length(x) == ncol(values), about), c)
  new_source(
    if (prod(dim(values)) > 5e7) values else as.matrix(values), TRUE,
    if (length(about) > 0) utils::type.convert(list2DF(about), as.is = TRUE),
    if (any(nzchar(lineages))) split_lineages(lineages)
  )
}

read_json_biom <- function(path) {
  check_installed("biomformat", "to read biom files")
  open_biom(biomformat::read_biom(rawToChar(read_bytes(path))))
}

read_archive <- function(path, is_plain) {
  members <- utils::unzip(path, list = TRUE)$Name
  table <- grep("^[^/]+/data/feature-table[.]biom$", members, value = TRUE)
  if (any(startsWith(members, "xl/"))) {
    return(read_workbook(path, is_plain))
  }
  if (length(table) != 1) {
    abort_file(path, "is an archive, but not a workbook or a QIIME 2 FeatureTable[Frequency].")
  }
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  read_hdf5_biom(utils::unzip(path, table, junkpaths = TRUE, exdir = folder))
}

read_matrix_market <- function(path) {
  values <- reading(path, Matrix::readMM, "rt")
  labels <- lapply(c("(features|genes)", "barcodes"), function(kind) {
    files <- list.files(dirname(path), paste0("^", kind, "[.]tsv([.]gz)?$"), full.names = TRUE)
    if (length(files) > 0) sub("\t.*", "", readLines(files[1], warn = FALSE))
  })
  is_10x <- startsWith(basename(path), "matrix.mtx") && all(lengths(labels) == dim(values))
  if (is_10x) new_source(`dimnames<-`(values, labels), TRUE) else values
}

# Known by their first bytes, in hexadecimal, after any decompression.
binary_readers <- function(is_plain) {
  list(
    "89484446" = read_hdf5_biom, "7b" = read_json_biom, "580a0000" = readRDS,
    "504b0304" = function(path) read_archive(path, is_plain),
    "d0cf11e0" = function(path) read_workbook(path, is_plain),
    "25254d6174726978" = read_matrix_market,
    "524458330a" = function(path) abort_file(path, "is a workspace. Open it with `load()`.")
  )
}
