# Tables that can be read, but are probably not what was meant.

warn_of_lines <- function(sheet, name, side, lines, doubt, remedy) {
  for (at in lines[seq_along(lines) <= 3]) {
    warn(
      "In `", name, "`, ", describe_line(sheet, side, at), " ", doubt, ". It is being used as ",
      "counts. ", remedy
    )
  }
}

warn_of_doubts <- function(sheet, name, may_be_turned) {
  values <- sheet$values
  doubt <- function(...) warn_of_lines(sheet, name, ...)
  for (side in 1:2) {
    doubt(side, find_sums(values, side), "is the sum of the others", "If it is a total, remove it.")
  }
  doubt(2, find_trials(values), "looks like the number of trials",
    "If it is, subtract the other column from it, to count the failures."
  )
  side <- if (sheet$is_turned) 1 else 2
  header <- dimnames(values)[[side]]
  doubt(side, find_index(line_of(values, side, 1), header), "looks like an index of the rows",
    "If it is an index, remove it, or read with `row.names = 1`."
  )
  doubt(side, which(is_named_like(header, "^(year|month|date)$")), "looks like a date",
    "If it is a date, remove it."
  )
  is_taxon <- names_lineage(header)
  if (any(is_taxon)) {
    doubt(side, which(!is_taxon & !is_named_like(header, leftover_header)),
      "stands among lineages, but is not one", "If it describes the samples, remove it."
    )
  }
  parents <- sub("[|][a-z]__[^|]*$", "", colnames(values), useBytes = TRUE)
  parents <- parents[which(parents != colnames(values))]
  doubt(2, utils::head(which(colnames(values) %in% parents), 1),
    "is a clade that holds other taxa of the table, so reads count twice", "Keep those of one rank."
  )
  if (are_alleles(colnames(values))) {
    warn(
      "The categories of `", name, "` look like the alleles of several loci. As one table they ",
      "understate FST. Give `rdirmult_shared()` a table for each locus, or the `genind` object."
    )
  }
  if (may_be_turned && !sheet$is_turned && has_taxa_in_rows(sheet)) {
    warn(
      "The rows of `", name, "` are being used as samples, but look like taxa or genes. Say which ",
      "they are with `count_table(", name, ", samples = \"columns\")`, or \"rows\"."
    )
  }
}

has_taxa_in_rows <- function(sheet) {
  are_feature_names(rownames(sheet$values)) || any(names_lineage(rownames(sheet$values))) ||
    any(c("taxonomy", "phylum") %in% header_keys(names(sheet$about)))
}

# As adegenet::tab() names them: "locus.allele".
are_alleles <- function(header) {
  length(header) > 3 && all(is_named_like(header, ".[.]([0-9]{2,3}|[acgt])$")) &&
    sum(table(sub("[.][^.]*$", "", header, useBytes = TRUE)) > 1) > 1
}

find_sums <- function(values, side) {
  totals <- margin_sums(values, side)
  at <- max(0, which(2 * totals == sum(totals)))
  if (at == 0 || sum(totals > 0) < 3 || !holds_sums(values, side, at)) {
    return(NULL)
  }
  # A few small counts can be the sums of the others by chance.
  sums <- Filter(function(x) x > 0, line_of(values, side, at))
  is_beyond_chance <- sum(sums) >= 10 && length(sums) >= 3 - (prod(sums) > 1e4)
  if (is_beyond_chance || any(is_named_like(dimnames(values)[[side]][at], "total|sum"))) at
}

# Successes and trials, where the model needs successes and failures.
find_trials <- function(values) {
  if (ncol(values) != 2) {
    return(NULL)
  }
  at <- which.max(margin_sums(values, 2))
  larger <- line_of(values, 2, at)
  smaller <- line_of(values, 2, 3 - at)
  is_named <- is_named_like(colnames(values)[at], "^(n|size|trials|attempts)$|total")
  is_fixed <- length(larger) >= 5 && all(larger == larger[1]) && any(smaller != smaller[1])
  if (any(is_named, is_fixed) && all(larger >= smaller)) at
}

# "No" is a number, unless it stands beside "Yes".
find_index <- function(first, header) {
  is_named <- any(is_named_like(header[1], paste0("^(x|[.]{3}1|no)$|", id_header))) &&
    !any(is_named_like(header, "^yes$"))
  is_distinct <- is_named && length(first) > 1 && sum(first == 0) < 2 && !anyDuplicated(first)
  if (is_distinct || (length(first) >= 4 && all(diff(first) == 1))) 1
}

# A long table has a row for each pair of a sample and a category.
check_not_long <- function(columns, name) {
  if (!length(columns) %in% 3:8 || !all(nzchar(names(columns)))) {
    return(invisible())
  }
  is_text <- !vapply(columns, is.numeric, NA)
  is_count <- !is_text &
    is_named_like(names(columns), "^(counts?|n|freq(uency)?|abundance|value|reads)$")
  count <- c(which(is_count), rev(which(!is_text)), 0)[1]
  is_label <- is_text |
    is_named_like(names(columns), "sample|site|plot|taxon|otu|species|categ|id$")
  keys <- long_keys(columns, setdiff(order(!is_label), count), any(is_count) && any(is_label))
  signs <- c(any(is_count), any(is_label[keys]))
  is_sure <- sum(!is_text) == 1 || all(signs)
  if (all(count > 0, length(keys) == 2, is_sure || (length(columns) == 3 && any(signs)))) {
    terms <- names(columns)[c(count, keys)]
    terms <- vapply(terms, function(x) deparse(as.name(x), backtick = TRUE), "")
    (if (is_sure) abort_input else warn)(
      "`", name, "` looks like a long table, with a row for each count. Widen it, samples first, ",
      "with `xtabs(", terms[1], " ~ ", terms[2], " + ", terms[3], ", ", name, ")`."
    )
  }
}

# Two columns that repeat their values, but never together. If the header `is_telling`, one of them
# need not repeat, and pairs may.
long_keys <- function(columns, candidates, is_telling) {
  repeats <- vapply(columns[candidates], function(x) length(x) / max(1, length(unique(x))), 0)
  if (!is_telling || length(candidates) > 2) candidates <- candidates[repeats >= 1.5]
  if (length(candidates) < 2 || all(repeats == 1)) {
    return(NULL)
  }
  pairs <- utils::combn(candidates, 2, sort, simplify = FALSE)
  is_key <- function(at) !anyDuplicated(paste(columns[[at[1]]], columns[[at[2]]], sep = "\r"))
  c(Filter(is_key, pairs), if (is_telling) pairs, list(NULL))[[1]]
}
