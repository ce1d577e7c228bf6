# The exports of biom, mothur and featureCounts, known by their headers.

# Readers mend a header in different ways, so only its letters and digits are compared.
header_keys <- function(header) {
  header <- iconv(as.character(header), to = "ASCII", sub = "")
  tolower(gsub("[^A-Za-z0-9]", "", sub("^X\\.+([A-Za-z])", "\\1", header)))
}

# Returns the `tool`, whether its table `is_turned`, the column of `names` and those `dropped`.
# `column` is a function that fetches one.
recognise_export <- function(header, column, name) {
  key <- header_keys(header)
  check_not_one_sample(key, name)
  where <- function(...) which(key %in% c(...))
  sizes <- grep("^num(rare)?(otus|asvs|phylotypes)$", key)
  if (length(sizes) > 0 || identical(key[1:2], c("label", "group"))) {
    check_one_label(where("label"), column, name)
    return(new_export("a mothur file", FALSE, where("group"), c(where("label"), sizes)))
  }
  if ("representativesequence" %in% key) {
    return(new_export("a mothur file", TRUE, where("representativesequence"), integer()))
  }
  annotation <- where("chr", "start", "end", "strand", "length")
  if (any("geneid" %in% key, all(c("length", "start") %in% key)) ||
    are_alignments(header, annotation)) {
    tool <- if (length(annotation) > 0) "featureCounts output" else "a table of genes"
    return(new_export(tool, TRUE, where("geneid"), annotation))
  }
  lineage <- where("taxonomy", "consensuslineage")
  ids <- where("otuid", "featureid", "asvid")
  if (length(c(ids, lineage)) > 0) {
    return(new_export("a biom export", TRUE, ids, c(lineage, where("confidence"))))
  }
  new_export(NULL, FALSE, integer(), integer())
}

new_export <- function(tool, is_turned, names, dropped) {
  list(tool = tool, is_turned = is_turned, names = utils::head(names, 1), dropped = dropped)
}

are_alignments <- function(header, skipped = integer()) {
  header <- header[!seq_along(header) %in% skipped]
  length(header) > 0 && all(is_named_like(header, "[.](bam|sam|cram)$"))
}

are_feature_names <- function(labels) {
  length(labels) > 1 && all(
    is_named_like(labels, "^((z?otu|asv|denovo)[ ._-]?[0-9]+|ens[a-z]*[gt][0-9]{6,}.*)$")
  )
}

looks_turned <- function(values) {
  are_alignments(colnames(values)) || are_feature_names(rownames(values))
}

check_one_label <- function(at, column, name) {
  labels <- if (length(at) > 0) unique(column(at[1]))
  labels <- labels[!is_blank(labels)]
  if (length(labels) > 1) {
    abort_input(
      "`", name, "` is a mothur file with ", length(labels), " labels, which cluster the same ",
      "reads in different ways. Keep the rows of one, such as ", quoted(labels[1]), "."
    )
  }
}

check_not_one_sample <- function(key, name) {
  counts <- c(numreads = "NumReads", estcounts = "est_counts", newestreads = "new_est_reads")
  found <- counts[names(counts) %in% key]
  if (length(found) > 0 && any(c("tpm", "fractiontotalreads") %in% key)) {
    abort_input(
      "`", name, "` is the report on one sample, and its columns are not categories. Bind the ",
      "samples' `", found[1], "` columns into a matrix, `round()` it, and give it to ",
      "`count_table(samples = \"columns\")`."
    )
  }
}

describe_changes <- function(export, is_turned, dropped_columns, dropped_rows = 0) {
  if (!is_turned && length(dropped_columns) + dropped_rows == 0) {
    return(NULL)
  }
  shown <- c(quoted(utils::head(dropped_columns, 6)), if (length(dropped_columns) > 6) "...")
  changes <- c(
    if (is_turned && export$is_turned) "turned it, since its samples are in columns",
    if (length(dropped_columns) > 0) {
      paste0("dropped the column", if (length(dropped_columns) > 1) "s", " ", toString(shown))
    },
    if (dropped_rows > 0) paste("dropped", count_of(dropped_rows, "row"), "without counts")
  )
  c(if (length(changes) > 0 && !is.null(export$tool)) paste("this is", export$tool), changes)
}

# A long table has a row for each pair of a sample and a category.
check_not_long <- function(columns, name) {
  long <- if (length(columns) %in% 3:8) long_layout(columns)
  if (!is.null(long)) {
    terms <- vapply(names(columns)[long$at], function(x) deparse(as.name(x), backtick = TRUE), "")
    (if (long$is_sure) abort_input else warn)(
      "`", name, "` looks like a long table, with a row for each count. Widen it, samples first, ",
      "with `xtabs(", terms[1], " ~ ", terms[2], " + ", terms[3], ", ", name, ")`."
    )
  }
}

# Where the count and its two keys are `at`, and whether that `is_sure`; or `NULL`.
long_layout <- function(columns) {
  is_text <- !vapply(columns, is.numeric, NA)
  is_count <- !is_text & is_named_like(
    names(columns), "^(counts?|n|freq(uency)?|abundance|value|reads)$"
  )
  is_named <- any(is_count)
  count <- if (is_named) which.max(is_count) else max(0, which(!is_text))
  is_label <- is_text | is_named_like(
    names(columns), "sample|site|plot|taxon|otu|species|categ|id$"
  )
  keys <- long_keys(columns, setdiff(order(!is_label), count), is_named && any(is_label))
  if (count == 0 || length(keys) != 2) {
    return(NULL)
  }
  signs <- c(is_named, any(is_label[keys]))
  is_sure <- sum(!is_text) == 1 || all(signs)
  if (is_sure || (length(columns) == 3 && any(signs))) list(at = c(count, keys), is_sure = is_sure)
}

# Two columns that repeat their values, but never together. If the header `is_telling`, one of them
# need not repeat, and pairs may.
long_keys <- function(columns, candidates, is_telling) {
  repeats <- vapply(columns[candidates], function(x) length(x) / length(unique(x)), 0)
  keys <- if (is_telling && length(candidates) == 2) {
    candidates
  } else {
    utils::head(candidates[repeats >= 1.5], 2)
  }
  is_long <- length(keys) == 2 && any(repeats > 1) && all(nzchar(names(columns))) &&
    (is_telling || !anyDuplicated(paste(columns[[keys[1]]], columns[[keys[2]]], sep = "\r")))
  if (is_long) sort(keys)
}
