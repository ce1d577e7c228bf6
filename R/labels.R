# Labels for tables and plots: readable, short, and still different from each other.

# By taxon where there is a taxonomy, with the category's own name if a taxon has several.
category_labels <- function(counts) {
  names <- taxon_names(counts)
  if (is.null(names)) counts$categories else name_taxa(names, counts$categories)
}

name_taxa <- function(names, categories) {
  is_shared <- names %in% names[duplicated(names)]
  own <- distinct_labels(categories[is_shared], 12)
  replace(names, is_shared, paste0(names[is_shared], " (", own, ")"))
}

# Labels of at most `width` characters, which differ wherever the whole labels do. A label keeps its
# two ends, and a lineage its last. Those that then clash keep the part where they differ.
distinct_labels <- function(labels, width) {
  labels <- shorten(labels, 1e4)
  whole <- unique(labels)
  head <- ifelse(grepl("[;|].*[;|]", whole), 0, (width - 2) %/% 2)
  ends <- substring(whole, nchar(whole) - (width - 3 - head) + 1)
  is_cut <- nchar(whole) > width
  short <- ifelse(is_cut, paste0(substr(whole, 1, head), "...", ends), whole)
  for (at in split(which(is_cut), short[is_cut])) {
    if (length(at) > 1) short[at] <- differing_parts(whole[at], width)
  }
  is_clash <- short %in% short[duplicated(short)]
  numbers <- paste0(" #", seq_len(sum(is_clash)))
  short[is_clash] <- paste0(substr(short[is_clash], 1, width - nchar(numbers)), numbers)
  short[match(labels, whole)]
}

differing_parts <- function(labels, width) {
  shared <- 0
  while (length(unique(substr(labels, 1, shared + 1))) == 1) shared <- shared + 1
  from <- shared - (width - 6) %/% 3
  if (from <= 3) {
    shorten(labels, width)
  } else {
    paste0("...", shorten(substring(labels, from), width - 3))
  }
}

# print() hands these on to the elements of a list, so they are no mistake.
check_no_print_dots <- function(..., digits, quote, right, max, width, useSource) check_no_dots(...) # nolint
