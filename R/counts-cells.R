# Tables as their non-zero cells: `row`, `column` and `count`, column by column.

# Of a base matrix or a Matrix. Missing values count as non-zero.
nonzero_cells <- function(x) {
  if (!isS4(x)) {
    return(.Call(ffi_nonzero_cells, x))
  }
  x <- Matrix::drop0(as_general_sparse(x))
  list(row = x@i + 1L, column = rep.int(seq_len(ncol(x)), diff(x@p)), count = x@x)
}

# `margin` is "row" or "column".
margin_totals <- function(counts, margin) {
  group_sums(counts$count, counts[[margin]], counts$dim[if (margin == "row") 1 else 2])
}

# `group` has values from 1 to `size`.
group_sums <- function(x, group, size) .Call(ffi_group_sums, as.double(x), as.integer(group), size)

# The counts of some samples, in the order of `rows`, which has no repeats.
take_samples <- function(counts, rows) {
  counts <- take_cells(counts, "row", rows)
  counts$dim[1] <- length(rows)
  replace(counts, "samples", list(counts$samples[rows]))
}

# `columns` is in rising order.
take_categories <- function(counts, columns) {
  counts <- take_cells(counts, "column", columns)
  counts$dim[2] <- length(columns)
  counts$taxonomy <- counts$taxonomy[columns, , drop = FALSE]
  replace(counts, "categories", list(counts$categories[columns]))
}

take_cells <- function(counts, margin, at) {
  counts[[margin]] <- match(counts[[margin]], at)
  cells <- c("row", "column", "count")
  replace(counts, cells, lapply(counts[cells], `[`, !is.na(counts[[margin]])))
}

counts_of_sample <- function(counts, row) {
  own <- counts$row == row
  replace(numeric(counts$dim[2]), counts$column[own], counts$count[own])
}

# The average of the non-empty samples' shares.
mean_shares <- function(counts) {
  totals <- margin_totals(counts, "row")
  group_sums(counts$count / totals[counts$row], counts$column, counts$dim[2]) / sum(totals > 0)
}
