# What is permuted to test the columns `x` given the columns `z`, and how.

# Of the part of `x` that is more than rounding beside `like`.
orthonormal_basis <- function(x, like = x) {
  if (ncol(x) == 0) {
    return(x)
  }
  parts <- svd(x / rep(pmax(sqrt(colSums(like^2)), 1e-300), each = nrow(x)), nv = 0)
  parts$u[, parts$d > 1e-8, drop = FALSE]
}

less_projection <- function(x, basis) x - basis %*% crossprod(basis, x)

# What is left of `x` within the `strata`, given `z`.
residual_columns <- function(x, z, strata) {
  less_projection(less_block_means(x, strata), orthonormal_basis(less_block_means(z, strata), z))
}

# With fewer arrangements of whole blocks, an interaction could not be found in a table of any
# width.
fewest_for_products <- 1000

choose_scheme <- function(x, z, blocks) {
  by_products <- if (!is.null(blocks)) scheme_for_products(x, z, blocks)
  if (isTRUE(by_products$arrangements >= fewest_for_products)) {
    return(by_products)
  }
  scheme <- scheme_for_blocks(x, z, blocks)
  if (!is.null(by_products)) {
    scheme[c("z", "blocks", "block")] <- by_products[c("z", "blocks", "block")]
    scheme$assumes_one_trend <- TRUE
  }
  scheme
}

# Columns that vary within the blocks move within them. Otherwise whole blocks move.
scheme_for_blocks <- function(x, z, blocks) {
  x <- less_means(x)
  z <- orthonormal_basis(less_means(z))
  if (is.null(blocks)) {
    return(new_scheme(x, z))
  }
  if (ncol(orthonormal_basis(residual_columns(x, z, blocks), x)) > 0) {
    # What cannot be tested within the blocks must not be mistaken for what can.
    rest <- svd(residual_columns(orthonormal_basis(x), z, blocks), nu = 0)
    between <- orthonormal_basis(x) %*% rest$v[, rest$d <= 1e-8, drop = FALSE]
    return(new_scheme(x, cbind(z, between), strata = blocks))
  }
  within <- svd(cbind(0, less_block_means(z, blocks)))
  kept <- within$d > 1e-8
  slopes <- within$v[-1, kept, drop = FALSE] %*%
    (crossprod(within$u[, kept, drop = FALSE], x) / within$d[kept])
  new_scheme(x - z %*% slopes, z, clusters = blocks)
}

# For columns that are each a column within the blocks times one between them, as in `time:arm`; or
# else `NULL`. The second factor moves with whole blocks, since each block has a trend of its own.
scheme_for_products <- function(x, z, blocks) {
  is_within <- varies_within(z, blocks)
  pairs <- expand.grid(within = which(is_within), between = which(!is_within & !is_constant(z)))
  products <- z[, pairs$within, drop = FALSE] * z[, pairs$between, drop = FALSE]
  at <- apply(x, 2, function(column) {
    match(TRUE, colSums(abs(products - column)) <= 1e-9 * sum(abs(column)))
  })
  if (anyNA(at)) {
    return(NULL)
  }
  between <- less_means(z[, pairs$between[at], drop = FALSE])
  scheme <- new_scheme(between, between[, 0], clusters = blocks)
  leaders <- match(seq_len(ncol(scheme$values)) - 1, scheme$labels[scheme$unit + 1])
  # The null fit must not know the labels that move, so the blocks' own levels stand in for them.
  scheme[c("z", "blocks", "block", "values", "carrier", "stretch")] <- list(
    orthonormal_basis(cbind(1, z[, is_within, drop = FALSE])),
    nlevels(blocks), as.integer(blocks) - 1L, t(between[leaders, , drop = FALSE]),
    z[, pairs$within[at], drop = FALSE], 1
  )
  scheme
}

# The samples of a cluster move together, as one unit, and units stay in their stratum. A unit's
# label stands for its row of `x`, less what `z` explains. The scheme has
#   z            orthonormal, with the intercept
#   blocks       how many have their level taken out of the residuals, and each sample's `block`
#   unit         for each sample, from 0; units are in order of their strata
#   labels       for each unit, from 0
#   values       a column for each label, and no rows if nothing is left to test
#   carrier      a row for each sample, which multiplies its values
#   stretch      the length of the first column of `x`, which `values` has made 1
#   arrangements how many different ones there are
#   spare        the units' degrees of freedom beyond `x` and `z`; infinite if `z` explains nothing
#                of them, since the test is then exact
new_scheme <- function(x, z, clusters = NULL, strata = NULL) {
  stratum <- if (is.null(strata)) rep(1L, nrow(x)) else as.integer(factor(strata))
  cluster <- if (is.null(clusters)) seq_len(nrow(x)) else as.integer(clusters)
  unit <- match(cluster, unique(cluster[order(stratum)]))
  stratum <- stratum[match(seq_len(max(unit)), unit)]
  by_unit <- function(columns) rowsum(columns, unit) / tabulate(unit)
  z <- orthonormal_basis(cbind(1, z))
  # A unit's means of `z` can be rounding alone, so they are judged beside `z` itself.
  explained <- orthonormal_basis(less_block_means(by_unit(z), stratum), z)
  left <- less_projection(less_block_means(by_unit(x), stratum), explained)
  basis <- orthonormal_basis(left, x)
  if (ncol(basis) == 1 && ncol(x) == 1) basis <- left / sqrt(sum(left^2))
  labels <- row_classes(basis)
  spare <- max(unit) - max(stratum) - ncol(explained) - ncol(basis)
  list(
    z = z, blocks = 0, block = integer(),
    unit = unit - 1L, labels = labels - 1L, stratum_end = cumsum(tabulate(stratum)),
    values = t(unname(basis[match(seq_len(max(labels)), labels), , drop = FALSE])),
    carrier = matrix(1, nrow(x), ncol(basis)), stretch = sqrt(sum(left[, 1]^2)),
    arrangements = count_arrangements(labels, stratum),
    spare = if (ncol(explained) > 0) spare else Inf,
    description = describe_exchange(clusters, strata)
  )
}

# Numbers the rows, with one number for those that differ by rounding alone.
row_classes <- function(x) {
  classes <- rep(1L, nrow(x))
  for (j in seq_len(ncol(x))) {
    sorted <- order(classes, x[, j])
    classes[sorted] <- cumsum(c(TRUE, diff(classes[sorted]) > 0 | diff(x[sorted, j]) > 1e-10))
  }
  classes
}

count_arrangements <- function(labels, stratum) {
  alike <- tabulate(row_classes(cbind(stratum, labels)))
  round(exp(sum(lfactorial(tabulate(stratum))) - sum(lfactorial(alike))))
}

describe_exchange <- function(clusters, strata) {
  count <- function(labels) count_of(length(unique(labels)), "block")
  paste0(
    if (is.null(clusters)) "samples" else paste(count(clusters), "of samples"),
    if (!is.null(strata)) paste(" within", count(strata))
  )
}

# All arrangements are tried if they are no more than the `permutations` and the observed one.
with_permutations <- function(scheme, permutations) {
  scheme$is_enumerated <- scheme$arrangements <= min(permutations + 1, 1e6)
  scheme$permutations <- if (scheme$is_enumerated) scheme$arrangements else permutations
  scheme
}

# Joins what `use` makes of each batch of arrangements, given their labels as columns, from 1.
over_arrangements <- function(scheme, run, use) {
  routine <- list(call = function(spec, task) .Call(ffi_arrangements, spec, task), spec = scheme)
  batch <- ceiling(1e6 / length(scheme$labels))
  unlist(lapply(seq(0, scheme$permutations - 1, by = batch), function(first) {
    stop_if_late(run)
    task <- list(first = first, count = min(batch, scheme$permutations - first))
    use(run_task(routine, run, task)$labels + 1L)
  }))
}

# Arrangements that span what the observed one spans, such as two equal groups swapped, tie with it.
least_p_value <- function(scheme, run) {
  if (scheme$arrangements * length(scheme$labels) > 2e6) {
    return(1 / scheme$arrangements)
  }
  observed <- t(orthonormal_basis(less_means(t(scheme$values)[scheme$labels + 1, , drop = FALSE])))
  values <- observed[, match(seq_len(ncol(scheme$values)) - 1, scheme$labels), drop = FALSE]
  mean(over_arrangements(with_permutations(scheme, Inf), run, function(labels) {
    overlaps <- lapply(seq_len(nrow(observed)), function(j) {
      colSums((observed %*% matrix(values[j, labels], nrow(labels)))^2)
    })
    Reduce(`+`, overlaps) > nrow(observed) - 1e-8
  }))
}
