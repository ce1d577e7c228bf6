# The columns of a regression: checked, centred within blocks, and scaled for the prior.

# A design has
#   x           the columns that are reported, and after them the blocks' means
#   term        for each reported column the number of its term, with 0 for the intercept
#   blocks      a factor, or `NULL`
#   centring    a matrix that takes rows of the model matrix to rows of `x`, in an average block
#   offsets     what at_average_block() has added to each column of `x`
#   recentring  a matrix that takes `x` to the columns that the prior is about
frame_design <- function(frame, blocks) {
  terms <- attr(frame, "terms")
  check_frame_size(frame, terms)
  x <- in_formula(stats::model.matrix(terms, frame))
  holds <- attr(terms, "factors") > 0
  # Whether a term has all the variables of another.
  contains <- if (length(holds) > 0) crossprod(!holds, holds) == 0
  if (!is.null(blocks)) check_linked_levels(frame[which(rowSums(rbind(holds)) > 0)], blocks)
  design <- new_design(
    x[, , drop = FALSE], attr(x, "assign"), blocks, contains, recentring_of(x, frame)
  )
  c(at_average_block(design), list(contrasts = attr(x, "contrasts")))
}

new_design <- function(x, term, blocks = NULL, contains = diag(max(term)) > 0,
                       recentring = diag(ncol(x))) {
  rownames(x) <- NULL
  check_coefficient_count(ncol(x))
  check_columns(x, 0 %in% term)
  design <- list(
    x = x, term = term, blocks = blocks, centring = diag(ncol(x)), recentring = recentring
  )
  if (!is.null(blocks)) design <- centre_within_blocks(design, contains)
  design
}

# In `year * arm`, the column of `arm` is its effect in the year 0, and a prior that held that near
# 0 would hold the interaction there too. So the prior is about the same model with its numbers
# measured from their means, or from the lower of two values. Without the lower terms that would be
# another model, and the columns stay.
recentring_of <- function(x, frame) {
  terms <- attr(frame, "terms")
  recentring <- diag(ncol(x))
  holds <- attr(terms, "factors") > 0
  if (all(attr(terms, "order") < 2)) {
    return(recentring)
  }
  origin <- function(column) if (is_two_valued(column)) min(column) else mean(column)
  for (j in which(rowSums(holds[, attr(terms, "order") > 1, drop = FALSE]) > 0)) {
    values <- unclass(frame[[j]])
    if (is.factor(frame[[j]]) || !is.numeric(values)) next
    moved <- frame
    moved[[j]] <- values - rep(apply(cbind(values), 2, origin), each = nrow(frame))
    step <- change_of_columns(x, stats::model.matrix(terms, moved), holds[j, ])
    if (!is.null(step)) recentring <- recentring %*% step
  }
  recentring
}

# The matrix that takes `x` to `moved`, if the columns of the terms that `is_moved` differ by
# combinations of the others; or else `NULL`.
change_of_columns <- function(x, moved, is_moved) {
  is_moved <- c(FALSE, is_moved)[attr(x, "assign") + 1]
  if (all(is_moved)) {
    return(NULL)
  }
  change <- (moved - x)[, is_moved, drop = FALSE]
  others <- qr(x[, !is_moved, drop = FALSE], tol = 1e-13)
  slopes <- qr.coef(others, change)
  # Rounding must not link a column to one that has no part in it.
  slopes[abs(slopes) * column_sizes(x)[!is_moved] < 1e-10 * column_sizes(change)[col(slopes)]] <- 0
  if (all(column_sizes(qr.resid(others, change)) <= 1e-8 * column_sizes(change))) {
    step <- diag(ncol(x))
    step[!is_moved, is_moved] <- slopes
    step
  }
}

# A level that shares no block with the others would be set against their average, under the name
# of a contrast with one of them.
check_linked_levels <- function(variables, blocks) {
  for (j in which(vapply(variables, nlevels, 0) > 2)) {
    values <- variables[[j]]
    is_linked <- crossprod(table(blocks, values)) > 0
    for (step in seq_len(4)) is_linked <- is_linked %*% is_linked > 0
    if (!all(is_linked) && sum(is_linked) > nlevels(values)) {
      pair <- levels(values)[c(1, which.min(is_linked[1, ]))]
      abort_input(
        "The factor ", quoted(names(variables)[j]), " varies within some blocks, but no blocks ",
        "link ", quoted(pair[1]), " with ", quoted(pair[2]), ". Split it into one variable that ",
        "is constant in each block and one that varies, as in `~ patient + after`; or compare ",
        "some levels at a time, with `subset`."
      )
    }
  }
}

# Before the model matrix is built, since a factor of ids would make it enormous.
check_frame_size <- function(frame, terms) {
  holds <- attr(terms, "factors") > 0
  if (length(holds) == 0) {
    return(invisible())
  }
  variables <- frame[seq_len(nrow(holds))][rowSums(holds) > 0]
  levels <- vapply(variables, nlevels, 0)
  if (any(levels == 1)) {
    abort_input(
      "The covariate ", quoted(names(levels)[levels == 1][1]), " is constant: every sample used ",
      "has the same value. Leave it out of `formula`."
    )
  }
  widths <- pmax(levels - 1, vapply(variables, NCOL, 0))
  least <- sum(apply(holds[rowSums(holds) > 0, , drop = FALSE], 2, function(has) prod(widths[has])))
  check_coefficient_count(least + attr(terms, "intercept"), if (max(levels) > 5) {
    paste0(
      " The factor ", quoted(names(which.max(levels))), " has ", format_count(max(levels)),
      " levels. If they are subjects, pairs or batches, give it as `blocks`; if they are numbers, ",
      "make it numeric."
    )
  })
}

check_coefficient_count <- function(count, remedy = NULL) {
  if (count == 0) abort_input("`formula` has no coefficient. Keep the intercept, as in `~ 1`.")
  if (count > regression_limits$coefficients) {
    abort_limit(
      "The model has ", format_count(count), " coefficients, and exact draws reach to ",
      regression_limits$coefficients, ". Leave out a term, or pool a factor's levels.", remedy
    )
  }
}

column_sizes <- function(x) apply(abs(x), 2, max)

less_means <- function(x) x - rep(colMeans(x), each = nrow(x))

is_constant <- function(x) column_sizes(less_means(x)) <= pmax(1e-12 * column_sizes(x), 1e-150)

# Columns of the same size, so that one tolerance serves for their rank.
unit_columns <- function(x) x / rep(pmax(column_sizes(x), 1e-300), each = nrow(x))

check_columns <- function(x, has_intercept, where = "") {
  if (has_intercept) x <- x[, -1, drop = FALSE]
  if (ncol(x) == 0) {
    return(invisible())
  }
  refuse <- function(j, ...) abort_input("The column ", quoted(colnames(x)[j]), ...)
  sizes <- column_sizes(x)
  if (!all(sizes < 1e150)) refuse(which.max(!sizes < 1e150), " is too large. Rescale it.")
  if (any(is_constant(x))) {
    refuse(
      which.max(is_constant(x)), " is constant", where, ". Leave its term out of `formula`; or, ",
      "if no sample has that combination of levels, use `interaction(a, b, drop = TRUE)`."
    )
  }
  x <- unit_columns(if (has_intercept) less_means(x) else x)
  parts <- qr(x)
  if (parts$rank < ncol(x)) {
    j <- parts$pivot[parts$rank + 1]
    others <- colnames(x)[which(abs(qr.coef(parts, x[, j])) > 1e-6)]
    refuse(
      j, " is aliased", where, ": it follows from ", toString(quoted(others)), ", so their ",
      "effects cannot be told apart. Leave one of those terms out of `formula`."
    )
  }
}

block_means <- function(x, blocks) {
  (rowsum(x, as.integer(blocks)) / tabulate(blocks))[as.integer(blocks), , drop = FALSE]
}

less_block_means <- function(x, blocks) x - block_means(x, blocks)

varies_within <- function(x, blocks) {
  x <- less_means(x)
  column_sizes(less_block_means(x, blocks)) > 1e-9 * column_sizes(x)
}

# The means of an interaction are centred on the columns between blocks that it contains. In a
# nearly balanced design they would otherwise be nearly aliased with those.
centre_within_blocks <- function(design, contains) {
  x <- design$x
  term <- design$term
  if (term[1] != 0) abort_input("With `blocks`, `formula` needs its intercept.")
  is_within <- varies_within(x, design$blocks)
  means <- block_means(x, design$blocks)
  hidden <- x[, 0, drop = FALSE]
  for (j in which(is_within)) {
    base <- which(!is_within & c(TRUE, contains[term[j], ])[term + 1])
    parts <- qr(x[, base, drop = FALSE], tol = 1e-13)
    design$centring[base, j] <- -qr.coef(parts, means[, j])
    rest <- matrix(qr.resid(parts, means[, j]), dimnames = list(NULL, colnames(x)[j]))
    between <- cbind(less_means(x[, !is_within & term > 0, drop = FALSE]), hidden, rest)
    is_new <- max(abs(rest)) > 1e-8 * diff(range(x[, j])) &&
      qr(unit_columns(between))$rank == ncol(between)
    if (is_new) hidden <- cbind(hidden, rest)
  }
  x[, is_within] <- x[, is_within] - means[, is_within]
  design$recentring[!is_within, is_within] <- 0
  check_columns(x, TRUE, " within the blocks")
  check_coefficient_count(ncol(x) + ncol(hidden), paste0(
    " Of these, `blocks` adds ", ncol(hidden), ", for terms that are not balanced over the blocks."
  ))
  design$x <- cbind(x, hidden)
  design
}

# Gives the columns within blocks their average mean again. The intercept is then that of the model
# matrix, at the reference levels, and no other coefficient changes.
at_average_block <- function(design) {
  shifts <- c(0, -design$centring[1, -1])
  design$offsets <- c(shifts, numeric(ncol(design$x) - length(shifts)))
  design$x <- design$x + rep(design$offsets, each = nrow(design$x))
  design$centring[1, -1] <- 0
  design
}

is_two_valued <- function(column) {
  gaps <- pmin(column - min(column), max(column) - column)
  all(gaps <= 1e-10 * diff(range(column)))
}

# Columns `x` whose coefficients have a standard normal prior, and the matrix that `unscale`s those.
scale_for_prior <- function(design, prior_sd) {
  reported <- seq_along(design$term)
  recentring <- diag(ncol(design$x))
  recentring[reported, reported] <- design$recentring
  x <- design$x
  # Column by column, since a matrix product may round equal rows differently.
  for (at in asplit(which(recentring != diag(ncol(x)), arr.ind = TRUE), 1)) {
    x[, at[2]] <- x[, at[2]] + recentring[at[1], at[2]] * design$x[, at[1]]
  }
  spans <- apply(x, 2, function(column) {
    if (is_two_valued(column)) diff(range(column)) else 2 * stats::sd(column)
  })
  has_intercept <- design$term[1] == 0
  sds <- if (has_intercept) c(10, prior_sd / spans[-1]) else 10 / spans
  centres <- if (has_intercept) c(0, colMeans(x)[-1]) else 0 * spans
  unscale <- diag(sds, length(sds))
  unscale[1, ] <- unscale[1, ] - centres * sds
  list(x = unname(t((t(x) - centres) * sds)), unscale = recentring %*% unscale)
}

# Columns that are almost the same, as a year and its square are, need huge coefficients of opposite
# signs to show what sets them apart. The prior forbids those, and the posterior would not say so.
warn_of_near_aliasing <- function(design) {
  at <- which(design$term > 0)
  if (length(at) < 2 || design$term[1] != 0) {
    return(invisible())
  }
  x <- scale_for_prior(design, 1)$x
  own_share <- vapply(at, function(j) {
    sqrt(sum(qr.resid(qr(x[, seq_along(design$term)[-j]]), x[, j])^2) / sum(x[, j]^2))
  }, 0)
  if (any(own_share < 0.05)) {
    warn(
      "The columns ", some_labels(colnames(design$x)[at[own_share < 0.05]]), " almost follow from ",
      "the others, so the prior will hide what sets them apart. Write a curve with `poly()`, or ",
      "leave a term out."
    )
  }
}
