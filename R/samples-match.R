#' How samples are matched to their data
#'
#' One rule serves groups, strata, clusters and covariates. The printed fit says what was done.
#'
#' 1. `id` settles it: a column's name, `"row.names"`, or `FALSE` for the order of the rows.
#' 2. Otherwise rows are matched by name, if the row names or a column hold each sample's name once.
#'    Rows for other samples are ignored. Text, or a header such as `sample` or `id`, goes before
#'    other numbers, such as the row numbers that sorting leaves. Leading zeros, and the changes
#'    that [make.names()] makes to a header, do not count.
#' 3. If two ways of matching disagree, or a column looks like ids but does not match, that is an
#'    error. A column looks like ids if it finds most samples, or if its values are distinct and it
#'    is text or has such a header. Notes and dates do not.
#' 4. Otherwise rows are taken in order. There is a warning if a column of distinct phrases could be
#'    ids, or if `data` has ids and the samples are merely numbered 1, 2, 3, as are those of a file
#'    without names.
#'
#' A vector is matched by its names. Without names it is taken in order, unless `data` is in another
#' order than the samples: then it must be one of the columns.
#'
#' Without `data`, a formula is looked up in what the table holds about its samples: the sample data
#' of a container, or columns of text beside the counts. A column that is read as counts is never a
#' label too.
#' @name sample_matching
NULL

# Returns each sample's row, and `how` it was found. `used` names the model's own variables, which
# are not suspected of being ids.
match_samples <- function(counts, data, id, used = NULL) {
  id <- check_id(id, data, counts)
  ways <- if (!isFALSE(id) && !is.null(counts$samples)) ways_to_match(counts$samples, data, id)
  way <- if (is.character(id)) ways[[1]] else choose_way(ways, counts$samples, used)
  if (is.null(way)) {
    how <- if (is.null(attr(data, "is_own"))) "in order" else "by the table that holds both"
    check_one_each(nrow(data), "data", counts, "row", "rows")
    return(matching(seq_len(nrow(data)), how))
  }
  if (anyNA(way$rows)) abort_unmatched(way, counts$samples)
  matching(way$rows, paste("by", way$title))
}

matching <- function(rows, how) {
  list(rows = rows, how = paste0("Samples were matched to their data ", how, "."))
}

check_id <- function(id, data, counts) {
  if (is.null(id)) id <- attr(data, "matched_by")
  if (is.null(id) || isFALSE(id)) {
    return(id)
  }
  if (!is.character(id) || !isTRUE(id %in% c(names(data), if (!is.null(data)) "row.names"))) {
    abort_input("`id` must name a column of `data`, or be FALSE, not ", describe(id), ".")
  }
  if (is.null(counts$samples)) {
    abort_input("`id` is given, but the samples have no names. Give the counts row names.")
  }
  id
}

# A way for the row names, and for each column that could hold names.
ways_to_match <- function(samples, data, id) {
  columns <- c(as.list(data), list(row.names = attr(data, "row.names")))
  numbers <- parse_numbers(samples)
  fewest <- min(nrow(data), length(unique(samples))) / 2
  could_name <- function(x) {
    is_measure <- is.numeric(x) && any(x %% 1 != 0, na.rm = TRUE) && !any(x %in% numbers)
    is.null(dim(x)) && is.atomic(x) && !is_measure && length(unique(x)) >= fewest
  }
  at <- if (is.null(id)) which(vapply(columns, could_name, NA)) else match(id, names(columns))
  if (is.null(id) && is.null(own_row_names(data))) at <- setdiff(at, length(columns))
  lapply(at, function(j) new_way(samples, columns[[j]], names(columns)[j], j == 1))
}

new_way <- function(samples, column, header, is_first) {
  keys <- as_labels(column)
  filled <- keys[!is_blank(keys)]
  is_row_names <- header %in% "row.names"
  is_text <- is_text_column(column) && !all(reads_as_number(filled))
  is_headed <- is_named_like(header, id_header)
  says_id <- any(is_text, is_headed, is_row_names & is.character(column))
  # Row numbers count only if they fit, and a column only if few of its values repeat.
  kinds <- if (is_row_names && !is_text) 0 else length(unique(filled))
  list(
    header = header, keys = keys, rows = find_names(samples, keys), says_id = says_id,
    title = if (is_row_names) "the row names" else paste("the column", quoted(header)),
    may_be_rank = !any(says_id, is_first, is_row_names) && setequal(keys, seq_along(samples)),
    may_hint = kinds > max(1, 0.9 * length(filled) - 1),
    is_suspect = says_id && kinds > max(1, 0.9 * length(filled), length(keys) / 2),
    is_plain_text = is_text && !is_headed && !is_row_names
  )
}

# The place of each sample among `keys`, or NA unless it has just one. Readers mend the names in a
# header, and drop the zeros before a number, so those differences do not count.
find_names <- function(samples, keys, by_likeness = FALSE) {
  if (identical(keys, trim(samples))) {
    return(seq_along(keys))
  }
  spellings <- c(identity, make.names, function(x) sub("^X?0*([0-9]+)$", "\\1", x))
  if (by_likeness) {
    spellings <- c(
      spellings, header_keys, function(x) sub("^\\D*0*([0-9]+)\\D*$", "\\1", x),
      function(x) sub("[._-].*", "", x)
    )
  }
  texts <- lapply(list(trim(samples), keys), function(x) encodeString(enc2utf8(x)))
  best <- rep(NA_integer_, length(samples))
  for (spell in spellings) {
    own <- spell(texts[[1]])
    theirs <- spell(texts[[2]])
    unclear <- c(theirs[duplicated(theirs)], own[duplicated(own) & !duplicated(samples)])
    rows <- replace(match(own, theirs), own %in% unclear, NA)
    if (sum(is.na(rows)) < sum(is.na(best))) best <- rows
    if (!anyNA(best)) break
  }
  best
}

# The way to use, which may prove incomplete; or `NULL` to take the rows in order.
choose_way <- function(ways, samples, used) {
  complete <- Filter(function(way) !anyNA(way$rows), ways)
  named <- Filter(function(way) way$says_id, complete)
  best <- c(named, complete, list(NULL))[[1]]
  in_order <- seq_along(samples)
  rows <- if (is.null(best)) in_order else best$rows
  # Only names can contradict names. Short of those, a likeness will do, as of "M03" to 3.
  ways <- lapply(Filter(function(way) way$says_id || length(named) == 0, ways), function(way) {
    is_needed <- way$may_hint && length(named) == 0
    c(way, list(hints = if (is_needed) find_names(samples, way$keys, TRUE) else way$rows))
  })
  ways <- Filter(function(way) !way$header %in% used || finds_most(way, samples), ways)
  rivals <- Filter(function(way) contradicts(way, rows), ways)
  if (is.null(best)) {
    return(if (length(rivals) > 0) rivals[[1]] else unmatched_ids(ways, samples))
  }
  # Among samples numbered from 1, any ranking of the rows would pass for their names.
  if (best$may_be_rank && any(rows != in_order)) {
    rivals <- c(rivals, list(list(title = "the order of the rows", hints = in_order)))
  }
  if (length(rivals) > 0) abort_disagreement(best, rivals[[1]], samples)
  best
}

finds_most <- function(way, samples) {
  !anyNA(way$rows) || way$says_id && mean(!is.na(way$rows) | samples %in% way$keys) > 0.5
}

# Does the way hint at most samples, and at some in other rows?
contradicts <- function(way, rows) {
  found <- way$hints
  if (mean(is.na(found)) >= 0.5 || all(found == rows, na.rm = TRUE)) {
    return(FALSE)
  }
  # Days or doses in even steps overlap the samples' numbers by chance.
  is_scale <- length(unique(diff(parse_numbers(way$keys)))) == 1 && !is.unsorted(found, TRUE)
  any(way$says_id, !anyNA(found), !is_scale)
}

# The way that forbids taking the rows in order, or `NULL`.
unmatched_ids <- function(ways, samples) {
  in_order <- seq_along(samples)
  mostly <- function(text, pattern) sum(is_named_like(text, pattern)) > sum(!is_blank(text)) / 2
  date <- "^(\\d{1,4}[-/.]\\w{1,3}[-/.]\\d{2,4}|\\d\\d?:\\d\\d)"
  is_remark <- function(way) {
    is_date <- mostly(way$keys, date) && !mostly(samples, date)
    way$is_plain_text && (is_date || is_named_like(way$header, "note|comment|remark|descri"))
  }
  suspects <- Filter(function(way) {
    way$is_suspect && !identical(way$hints, in_order) && !is_remark(way)
  }, ways)
  is_firm <- function(way) {
    !identical(samples, as.character(in_order)) && !(way$is_plain_text && mostly(way$keys, " "))
  }
  firm <- c(Filter(function(way) finds_most(way, samples), ways), Filter(is_firm, suspects))
  if (length(firm) == 0 && length(suspects) > 0) {
    warn(
      "The rows of `data` are taken in order, since ", suspects[[1]]$title, " does not hold the ",
      "samples' names, such as ", quoted(samples[1]), ". ", id_advice
    )
  }
  if (length(firm) > 0) firm[[1]]
}

id_advice <- paste(
  "Name the column that holds the samples' names with `id` (\"row.names\" for the row names), or",
  "use `id = FALSE` to take the rows in order."
)

abort_unmatched <- function(way, samples, subject = "`data`", advice = id_advice) {
  sample <- samples[which.max(is.na(way$rows))]
  spare <- setdiff(way$keys[!seq_along(way$keys) %in% way$rows], c(samples, NA))
  has_several <- sum(way$keys %in% sample | make.names(encodeString(way$keys)) %in% sample) > 1
  abort_input(
    subject, " seems to name the samples in ", way$title, ", but has ",
    if (has_several) "several entries" else "no entry", " for ", quoted(sample),
    if (length(spare) > 0) paste(", and no sample is", quoted(spare[1])),
    ". Make the names agree. ", advice
  )
}

abort_disagreement <- function(way, rival, samples) {
  at <- which(way$rows != rival$hints)[1]
  abort_input(
    "`data` can be matched to the samples in two ways. The sample ", quoted(samples[at]),
    " is in row ", way$rows[at], " by ", way$title, ", and in row ", rival$hints[at], " by ",
    rival$title, ". ", id_advice
  )
}

check_one_each <- function(size, name, counts, one = "entry", many = "entries") {
  if (size != counts$dim[1]) {
    abort_input(
      "`", name, "` has ", count_of(size, one, many), ", and there are ",
      count_of(counts$dim[1], "sample"), ". Give one for each sample.",
      if (size == counts$dim[2]) {
        " If the samples are in columns, use `count_table(y, samples = \"columns\")`."
      }
    )
  }
}
