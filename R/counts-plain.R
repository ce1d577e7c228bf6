# A short cut for the commonest input: a bare matrix of counts on which no rule of reading could
# act. It may pass over a harmless table, but must never take one that a rule would touch. So a new
# rule about labels needs its word in `telling_keys`.

# Whole labels, by their letters and digits. A reader may have put "X" in front.
telling_keys <- paste0("^x?(?:", paste(sep = "|",
  "(?:grand|row|col|column)?(?:total|sum)s?(?:reads|counts?)?|year|month|date|index|label|length",
  "tpm|fractiontotalreads|nmultimapping|n?nofeature|representativesequence|consensuslineage",
  "num(?:rare)?(?:otu|asv|phylotype)s|(?:gene|otu|asv|feature|taxonomy)id"
), ")$")

# The non-zero cells of `y`, or `NULL` if it has to be read in full.
plain_cells <- function(y) {
  is_bare <- is.matrix(y) && is.numeric(y) && length(attributes(y)) == 1 + !is.null(dimnames(y))
  cells <- if (is_bare) .Call(ffi_plain_cells, y, count_limits)
  if (is.null(cells) || are_telling(dimnames(y))) {
    return(NULL)
  }
  if (is.null(c(find_trials(y), find_index(y[, 1], dimnames(y)[[2]])))) cells
}

are_telling <- function(dimnames) {
  labels <- unlist(dimnames, use.names = FALSE)
  if (is.null(labels)) {
    return(FALSE)
  }
  header <- dimnames[[2]]
  # Three named columns may be a long table.
  length(header) == 3 || any(is_named_like(labels, "[;|]|__|[^ -~]|[.](bam|sam|cram)$")) ||
    any(is_named_like(gsub("[^A-Za-z0-9]", "", labels, perl = TRUE), telling_keys)) ||
    are_alleles(header) || are_feature_names(dimnames[[1]])
}
