#' The Dirichlet-multinomial distribution
#'
#' Counts that are multinomial given probabilities that are Dirichlet(`alpha`). Both functions work
#' on the log scale, so tiny alphas and huge counts are safe. `rdirmultinom()` uses R's generator.
#'
#' @param x Counts: a numeric vector, or a matrix or data frame with one row an observation.
#' @param alpha Numeric vector with a value for each category, or a matrix with a row for each
#'   observation. A category with alpha 0 never occurs. Names are matched to those of `x`.
#' @param log Flag: return log probabilities?
#' @param n Whole number: how many observations.
#' @param size Whole numbers: the total of every observation, or of each.
#' @return `ddirmultinom()`: a numeric vector with the probability of each row, multinomial
#'   coefficient included. `rdirmultinom()`: a numeric matrix with `n` rows, one an observation,
#'   unlike [rmultinom()].
#' @examples
#' ddirmultinom(c(2, 1, 0), alpha = c(1, 1, 1))
#' set.seed(1)
#' rdirmultinom(4, size = 20, alpha = c(oak = 2, ash = 1, elm = 0.5))
#' @export
ddirmultinom <- function(x, alpha, log = FALSE) {
  check_flag(log, "log")
  x <- whole_counts(read_sheet(x, "rows", "x"), "x")
  cells <- nonzero_cells(x)
  cells$dim <- dim(x)
  alpha <- as_numbers(alpha, "alpha")
  if (!is.matrix(alpha) && length(alpha) > 1) {
    alpha <- match_by_name(alpha, "alpha", labels_or_numbers(colnames(x), ncol(x)), "categories")
  }
  alpha <- check_alpha(alpha, nrow(x))
  if (ncol(alpha) != ncol(x)) {
    abort_input("`alpha` needs a value for each of the ", ncol(x), " categories of `x`.")
  }
  density <- .Call(ffi_dirmult_density, cells, alpha)
  names(density) <- rownames(x)
  if (log) density else exp(density)
}

#' @rdname ddirmultinom
#' @export
rdirmultinom <- function(n, size, alpha) {
  n <- check_draw_count(n)
  alpha <- check_alpha(alpha, n)
  left <- check_sizes(size, n)
  k <- ncol(alpha)
  check_memory(8 * n * k)
  counts <- matrix(0, n, k, dimnames = list(NULL, colnames(alpha)))
  later <- alpha
  later[, k] <- 0
  for (j in rev(seq_len(k - 1))) {
    later[, j] <- later[, j + 1] + alpha[, j + 1]
  }
  # Each category takes a beta-binomial share of what the earlier ones left.
  for (j in seq_len(k)) {
    open <- which(left > 0)
    rows <- pmin(open, nrow(alpha))
    logit <- draw_logit_shares(alpha[rows, j], later[rows, j])
    # The rarer outcome is counted, since a chance near 1 has few digits.
    rare <- draw_binomials(left[open], stats::plogis(-abs(logit)))
    counts[open, j] <- ifelse(logit < 0, rare, left[open] - rare)
    left <- left - counts[, j]
  }
  counts
}

# The logits of beta variates, from the logs of two gammas. The gammas themselves would underflow.
draw_logit_shares <- function(a, b) {
  gammas <- function(shape) stats::rgamma(length(shape), shape + 1)
  shrinkage <- function(shape) stats::rexp(length(shape)) / shape
  logit <- log(gammas(a) / gammas(b)) - shrinkage(a) + shrinkage(b)
  is_coin <- a + b < 1e-100
  logit[is_coin] <- ifelse(stats::runif(sum(is_coin)) < (a / (a + b))[is_coin], Inf, -Inf)
  logit
}

# rbinom() loses accuracy on hundreds of millions of trials. So the trials, seen as uniforms below
# `chance`, are first halved at their median, which has a beta distribution.
draw_binomials <- function(size, chance) {
  count <- numeric(length(size))
  while (length(at <- which(size > 1e7)) > 0) {
    half <- floor((size[at] + 1) / 2)
    below <- stats::rgamma(length(at), half)
    median <- below / (below + stats::rgamma(length(at), size[at] + 1 - half))
    is_below <- median < chance[at]
    count[at] <- count[at] + is_below * half
    size[at] <- ifelse(is_below, size[at] - half, half - 1)
    chance[at] <- ifelse(is_below, (chance[at] - median) / (1 - median), chance[at] / median)
  }
  count + stats::rbinom(length(size), size, chance)
}

# Returns a matrix with one row, or with `rows`.
check_alpha <- function(alpha, rows) {
  if (!is.numeric(alpha) || length(alpha) == 0) {
    abort_input("`alpha` must be a numeric vector or matrix, not ", describe(alpha), ".")
  }
  alpha <- as_numbers(alpha, "alpha")
  if (!is.matrix(alpha)) {
    alpha <- matrix(alpha, 1, dimnames = list(NULL, names(alpha)))
  }
  wrong <- is.na(alpha) | alpha < 0 | alpha > 1e300
  if (any(wrong)) {
    abort_input("`alpha` holds ", alpha[wrong][1], ". Its values must be from 0 to 1e300.")
  }
  if (any(rowSums(alpha) == 0)) {
    abort_input("`alpha` is zero for every category. At least one must be positive.")
  }
  if (!nrow(alpha) %in% c(1, rows)) {
    abort_input("`alpha` has ", nrow(alpha), " rows. Give a vector, or ", rows, " rows.")
  }
  alpha
}

check_sizes <- function(size, n) {
  if (!is.numeric(size) || !length(size) %in% c(1, n)) {
    abort_input("`size` must be one total, or one for each observation, not ", describe(size), ".")
  }
  size <- as.vector(as_numbers(size, "size"))
  wrong <- !is.finite(size) | size < 0 | size > count_limits$total | !is_nearly_whole(size)
  if (any(wrong)) {
    abort_input("`size` holds ", size[wrong][1], ". Totals must be whole numbers from 0 to 1e15.")
  }
  check_memory(8 * n)
  rep_len(round(size), n)
}
