# The layouts that tools export. The first entry whose `signature` fits is used.
#
# A signature is given a view of the table: see view_table(). The column with one of the keys in
# `names` labels the rows, `dropped` marks columns that are not counts, and `suffix` is cut from the
# header. A format with a `refusal` is not read.
count_formats <- list(
  plain = list(signature = function(x) FALSE, is_turned = FALSE, is_literal = TRUE),
  quantification = list(
    signature = function(x) {
      any(x$key %in% c("numreads", "estcounts", "newestreads")) &&
        any(x$key %in% c("tpm", "fractiontotalreads"))
    },
    refusal = "`NumReads`, `est_counts` or `new_est_reads` columns into a matrix, `round()` it,"
  ),
  star = list(
    signature = function(x) {
      # STAR repeats this figure under each of the three ways to count strands.
      at <- match("N_multimapping", x$labels)
      figures <- if (!is.na(at)) unlist(lapply(which(x$is_number), function(j) x$column(j)[at]))
      length(figures) == 3 && length(unique(figures)) == 1
    },
    refusal = "columns for the library's strand (unstranded, forward or reverse) into a matrix,"
  ),
  mothur = list(
    title = "a mothur file", is_turned = FALSE, names = "group",
    signature = function(x) {
      any(x$key %in% mothur_sizes) || identical(x$key[1:2], c("label", "group")) &&
        (length(unique(x$column(1))) == 1 || are_feature_names(x$header[-(1:2)]))
    },
    dropped = function(x) x$key %in% c("label", mothur_sizes)
  ),
  mothur_count = list(
    title = "a mothur file", names = "representativesequence",
    signature = function(x) "representativesequence" %in% x$key
  ),
  featurecounts = list(
    title = "a table of genes, as from featureCounts", names = c("geneid", "gene"),
    signature = function(x) {
      samples <- x$header[x$is_number & !x$key %in% c(gene_annotation, "", "x", "gene")]
      "geneid" %in% x$key || has_coordinates(x) ||
        length(samples) > 0 && all(is_named_like(samples, "[.](bam|sam|cram)$"))
    },
    dropped = function(x) x$key %in% gene_annotation
  ),
  bracken = list(
    title = "Bracken's output", names = "name", suffix = "_num$",
    signature = function(x) {
      "taxonomyid" %in% x$key && all(c("num", "frac") %in% sub(".*_", "", x$header))
    },
    dropped = function(x) !endsWith(x$header, "_num")
  ),
  taxpasta = list(
    title = "taxpasta's output", names = "taxonomyid",
    signature = function(x) "taxonomyid" %in% x$key,
    dropped = function(x) x$key %in% c("lineage", "idlineage", "ranklineage")
  ),
  biom = list(
    title = "a biom export", names = c("otuid", "featureid", "asvid", "otu", "asv"),
    signature = function(x) {
      any(x$key %in% c("otuid", "featureid", "asvid", "consensuslineage")) || has_taxonomy(x)
    },
    # Lineages are the names, if nothing else is.
    dropped = function(x) {
      is_spare <- x$is_number[1] || sum(!x$is_number) > 1
      x$key %in% lineage_keys & !x$is_number & is_spare | x$key == "confidence"
    }
  ),
  qiime2 = list(
    title = "a table from QIIME 2's bar plot", is_turned = FALSE, names = "index",
    signature = function(x) identical(x$key[1], "index") && any(is_qiime_taxon(x$header)),
    dropped = function(x) !is_qiime_taxon(x$header) & !is_named_like(x$header, leftover_header)
  ),
  htseq = list(
    title = "a table of genes, as from HTSeq or STAR",
    signature = function(x) any(c("__no_feature", "N_noFeature") %in% x$labels)
  )
)

# Single words there may describe the samples, if the header speaks of samples.
has_taxonomy <- function(x) {
  at <- which(x$key == "taxonomy" & !x$is_number)
  length(at) > 0 &&
    (are_lineages(x$column(at[1])) || !any(is_named_like(x$key, "^(sample|site|plot|subject)")))
}

is_qiime_taxon <- function(header) names_lineage(header) | is_named_like(header, "\\w;\\w")

gene_annotation <- c("chr", "start", "end", "strand", "length")
leftover_header <- "^(unassigned|unclassified|unknown|others?)(\\W|$)"

mothur_sizes <- c(outer(c("num", "numrare"), c("otus", "asvs", "phylotypes"), paste0))

# All five columns of annotation, or lengths that are the spans.
has_coordinates <- function(x) {
  at <- match(c("start", "end", "length"), x$key)
  !anyNA(at) && (all(gene_annotation %in% x$key) || identical(diff(at), c(1L, 1L)) &&
    all(x$is_number[at]) && isTRUE(all(x$column(at[3]) == x$column(at[2]) - x$column(at[1]) + 1)))
}

are_feature_names <- function(labels) {
  pattern <- "^((z?otu|asv|denovo)[ ._-]?[0-9]+|ens[a-z]*[gt][0-9]{6,}.*)$"
  length(labels) > 1 && all(is_named_like(labels, pattern))
}

# Readers mend a header in different ways, so only its letters and digits are compared.
header_keys <- function(header) {
  header <- iconv(as.character(header), to = "ASCII", sub = "")
  tolower(gsub("[^A-Za-z0-9]", "", sub("^X\\.+([A-Za-z])", "\\1", header)))
}

# Of a matrix, or of a list of columns whose rows have the `labels`.
view_table <- function(table, labels) {
  is_list <- is.list(table)
  header <- iconv(as.character(if (is_list) names(table) else colnames(table)), sub = "byte")
  list(
    header = labels_or_blanks(header), key = header_keys(labels_or_blanks(header)),
    is_number = if (is_list) vapply(table, is.numeric, NA) else rep(TRUE, ncol(table)),
    labels = if (is_list && length(table) > 0 && is_text_column(table[[1]])) table[[1]] else labels,
    column = function(j) if (is_list) table[[j]] else table[, j]
  )
}

# The format's entry, with `names` and `dropped` as positions, and the `header` to use.
find_format <- function(format, table, name, labels = rownames(table)) {
  x <- view_table(table, labels)
  entry <- count_formats[[format]]
  if (format == "auto") entry <- Find(function(entry) entry$signature(x), count_formats)
  if (!is.null(entry$refusal)) {
    abort_input(
      "`", name, "` is the report on one sample, and its columns are not samples or categories. ",
      "Bind the samples' ", entry$refusal, " and give it to `count_table(samples = \"columns\")`."
    )
  }
  if (identical(entry$names, "group")) check_one_label(x, name)
  header <- if (is.list(table)) names(table) else colnames(table)
  names <- if (any(x$key %in% entry$names)) which.max(x$key %in% entry$names)
  list(
    title = entry$title, is_literal = entry$is_literal, names = names,
    is_turned = !is.null(entry) && !isFALSE(entry$is_turned),
    dropped = setdiff(if (!is.null(entry$dropped)) which(entry$dropped(x)), names),
    header = if (is.null(entry$suffix)) header else sub(entry$suffix, "", header)
  )
}

check_one_label <- function(x, name) {
  labels <- if ("label" %in% x$key) unique(x$column(match("label", x$key)))
  labels <- labels[!is_blank(labels)]
  if (length(labels) > 1) {
    abort_input(
      "`", name, "` is a mothur file with ", length(labels), " labels, which cluster the same ",
      "reads in different ways. Keep the rows of one, such as ", quoted(labels[1]), "."
    )
  }
}

describe_changes <- function(entry, is_turned, dropped_columns, dropped_rows = 0) {
  changes <- c(
    if (is_turned && entry$is_turned) "turned it, since its samples are in columns",
    if (length(dropped_columns) > 0) {
      noun <- if (length(dropped_columns) > 1) "columns" else "column"
      paste("dropped the", noun, some_labels(dropped_columns, 6))
    },
    if (dropped_rows > 0) paste("dropped", count_of(dropped_rows, "row"), "without counts")
  )
  c(if (length(changes) > 0 && !is.null(entry$title)) paste("this is", entry$title), changes)
}

# HTSeq and STAR list the reads that no gene took as if they were genes.
drop_unassigned_reads <- function(sheet) {
  labels <- colnames(sheet$values)
  if (!any(c("__no_feature", "N_noFeature") %in% labels)) {
    return(sheet)
  }
  at <- which(is_named_like(labels, "^__|^N_(unmapped|multimapping|noFeature|ambiguous)$"))
  drop_lines(sheet, 2, at, paste("dropped the reads in", some_labels(labels[at], 6)))
}
