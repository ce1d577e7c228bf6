# A taxonomy is a data frame of text, with a row for each category and its ranks from the top down.

standard_ranks <- c("Kingdom", "Phylum", "Class", "Order", "Family", "Genus", "Species")
lineage_keys <- c("taxonomy", "consensuslineage", "taxon", "lineage")

names_lineage <- function(labels) is_named_like(labels, "^([kdp]|D_0)__")

are_lineages <- function(text) {
  is_text_column(text) && any(is_named_like(text, "[a-z)] ?[;|] ?[a-z]|^[kdp]__"))
}

# Among the `columns` that describe the categories, or `NULL`.
find_taxonomy <- function(columns) {
  columns <- Filter(is_text_column, as.list(columns))
  key <- header_keys(names(columns))
  ranks <- stats::na.omit(match(tolower(c("Domain", standard_ranks, "Name")), key))
  lineages <- Filter(are_lineages, columns[key %in% lineage_keys])
  if (length(lineages) > 0) {
    split_lineages(lineages[[1]], columns[key == "ranklineage"])
  } else if (length(ranks) > 0 || any(key %in% lineage_keys)) {
    as_taxonomy(columns[c(ranks, which(key %in% lineage_keys))])
  }
}

as_taxonomy <- function(ranks) {
  list2DF(lapply(as.data.frame(ranks, optional = TRUE), function(taxa) {
    taxa <- sub("^([a-z]|D_[0-9]+)?__|\\([0-9]+\\)$", "", as_labels(taxa))
    replace(taxa, is_blank(taxa), NA)
  }))
}

# A rank is given by a prefix such as "g__", by a list of `named` ranks, or else by its place.
split_lineages <- function(lineages, named = NULL) {
  split <- function(text) strsplit(sub("^Root;", "", as_labels(text)), "\\s*[;|]\\s*")
  parts <- split(lineages)
  taxa <- unlist(parts)
  depth <- sequence(lengths(parts))
  ranks <- if (max(depth) > 7) paste0("Rank", seq_len(max(depth))) else standard_ranks
  prefixed <- match(sub("^d", "k", substr(taxa, 1, 3)), paste0(strsplit("kpcofgs", "")[[1]], "__"))
  if (length(named) > 0) {
    given <- sub("^(superkingdom|domain)$", "kingdom", unlist(split(named[[1]])))
    if (length(given) == length(taxa)) prefixed <- match(given, tolower(standard_ranks))
  }
  if (!all(is.na(prefixed))) {
    ranks <- standard_ranks
    depth <- prefixed
  }
  table <- matrix(NA_character_, length(parts), length(ranks), dimnames = list(NULL, ranks))
  table[cbind(rep(seq_along(parts), lengths(parts)), depth)[!is.na(depth), , drop = FALSE]] <-
    taxa[!is.na(depth)]
  as_taxonomy(table[, seq_len(max(depth, na.rm = TRUE)), drop = FALSE])
}

# A readable name for each category, or `NULL`.
taxon_names <- function(counts) {
  if (is.null(counts$taxonomy)) {
    return(NULL)
  }
  ranks <- counts$taxonomy
  if (all(c("Genus", "Species") %in% names(ranks))) {
    at <- which(is_named_like(ranks$Species, "^(?-i)[a-z]") & !is.na(ranks$Genus))
    ranks$Species[at] <- paste(ranks$Genus[at], ranks$Species[at])
  }
  own <- counts$categories
  lowest <- Reduce(function(above, taxa) ifelse(is.na(taxa), above, taxa), ranks, own)
  # The labels of rank_labels() say more than the taxon alone.
  begins_with <- function(...) startsWith(paste0(own, " "), paste0(..., " "))
  ifelse(begins_with(lowest) | begins_with("unclassified ", lowest), own, lowest)
}

taxon_ids <- function(values) make.unique(labels_or_numbers(colnames(values), NCOL(values)))

# Sums the sheet's categories up to `rank`, if there is one, and names the rows of its taxonomy.
with_taxonomy <- function(sheet, rank) {
  if (!is.null(rank)) {
    ranks <- down_to_rank(sheet, rank)
    lineage <- do.call(paste, c(unname(ranks), sep = "\r"))
    taxon <- match(lineage, unique(lineage))
    ranks <- ranks[!duplicated(taxon), , drop = FALSE]
    sums <- sheet$values %*% Matrix::sparseMatrix(seq_along(taxon), taxon, x = 1)
    dimnames(sums) <- list(rownames(sheet$values), rank_labels(ranks))
    sheet$values <- if (isS4(sheet$values)) sums else as.matrix(sums)
    sheet$taxonomy <- ranks
    sheet$changes <- c(sheet$changes, paste("summed", format_count(length(taxon)), "taxa by", rank))
  }
  if (!is.null(sheet$taxonomy)) row.names(sheet$taxonomy) <- taxon_ids(sheet$values)
  sheet
}

# A name that several lineages share, such as "uncultured", is told apart by the one above it.
rank_labels <- function(ranks) {
  lowest <- function(ranks) taxon_names(list(taxonomy = ranks, categories = character(nrow(ranks))))
  last <- length(ranks)
  labels <- trim(paste(ifelse(is.na(ranks[[last]]), "unclassified", ""), lowest(ranks)))
  is_shared <- labels %in% labels[duplicated(labels)] & !is.na(ranks[[last]])
  above <- lowest(ranks[-last])
  make.unique(ifelse(is_shared & nzchar(above), paste0(labels, " (", above, ")"), labels), " ")
}

down_to_rank <- function(sheet, rank) {
  labels <- colnames(sheet$values)
  ranks <- if (are_lineages(labels)) split_lineages(labels) else sheet$taxonomy
  at <- if (is.character(rank) && length(rank) == 1) match(tolower(rank), tolower(names(ranks)))
  if (!isTRUE(at > 0)) {
    abort_input(
      "`rank` is ", describe(rank), ", but the table has ",
      if (is.null(ranks)) "no taxonomy" else paste("the ranks", some_labels(names(ranks), 12)), "."
    )
  }
  ranks[seq_len(at)]
}
