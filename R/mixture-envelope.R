# The envelope of rmixweights_direct(), in the notation of vignette("method"). Every choice made
# here gives exact draws, and the choices only make the envelope's mass small.

# For each row, the first row that equals it. A projection finds the candidates.
first_copies <- function(x) {
  key <- drop(x %*% (2 + sin(seq_len(ncol(x)))))
  first <- match(key, key)
  copies <- which(first != seq_along(first))
  differs <- rowSums(x[copies, , drop = FALSE] != x[first[copies], , drop = FALSE]) > 0
  replace(first, copies[differs], copies[differs])
}

# Identical columns make one `component`, whose priors add. Equal `rows` are kept once, with a
# `weight`. An observation that only one component can explain adds to that one's `prior`.
reduced_mixture <- function(likelihood, prior) {
  first <- first_copies(t(likelihood))
  component <- match(first, unique(first))
  rows <- unname(likelihood[, unique(first), drop = FALSE])
  prior <- group_sums(prior, component, ncol(rows))
  is_sure <- rowSums(rows > 0) == 1
  copies <- tabulate(first_copies(rows), nrow(rows)) * !is_sure
  list(
    rows = rows[copies > 0, , drop = FALSE], weight = copies[copies > 0], component = component,
    prior = prior + colSums(rows[is_sure, , drop = FALSE]),
    log_constant = lgamma(sum(prior)) - lgamma(nrow(rows) + sum(prior)) - sum(lgamma(prior))
  )
}

# Maximises sum(weight * log(rows %*% x)) + sum(pull * log(x)) - sum(x) by primal-dual Newton steps.
find_anchor <- function(mixture, pull, x, run) {
  objective <- function(x) sum(mixture$weight * log(mixture$rows %*% x), pull * log(x), -x)
  dual <- NULL
  for (iteration in 1:60) {
    check_deadline(run)
    scaled <- mixture$rows / drop(mixture$rows %*% x)
    slack <- 1 - drop(mixture$weight %*% scaled)
    gradient <- pull / x - slack
    if (is.null(dual)) dual <- pmax(slack, pull / x, 0.5 / (1 + x))
    curvature <- crossprod(scaled * sqrt(mixture$weight)) + diag(dual / x, length(x))
    unit <- 1 / sqrt(diag(curvature))
    step <- unit * solve(curvature * outer(unit, unit) + diag(1e-12, length(x)), unit * gradient)
    if (sum(step * gradient) < 1e-4 && all(abs(step) < 0.05 * x)) break
    dual <- pmax(pull / x - dual * step / x, dual / 100)
    size <- 0.99 / max(-step / x, 0.99)
    before <- objective(x)
    while (size > 1e-6 && objective(x + size * step) < before) size <- size / 2
    x <- x + size * step
  }
  x
}

# The envelope in which the `is_active` components are active, after some `rounds` of clustering.
# `centre` is a point near the posterior mean.
envelope_for <- function(mixture, is_active, centre, rounds, run) {
  prior <- mixture$prior
  # The slight pull that is left on an active component keeps its anchor off zero.
  anchor <- find_anchor(mixture, prior - 0.99 * is_active, centre, run)
  order <- c(which(is_active), which(!is_active))
  active <- seq_len(sum(is_active))
  has_row <- is_active & prior > 1
  fitted <- c(drop(mixture$rows %*% anchor), anchor[has_row])
  rows <- rbind(mixture$rows, diag(length(prior))[has_row, , drop = FALSE])[, order, drop = FALSE]
  rows <- rows / fitted
  weight <- c(mixture$weight, prior[has_row] - 1)
  active_rows <- rows[, active, drop = FALSE]
  sums_for <- function(shares) crossprod(shares * weight, cbind(rows, 1))
  shares <- active_rows * rep(centre[is_active], each = nrow(rows)) + 1e-12
  sums <- sums_for(shares / rowSums(shares))
  best <- list(log_mass = Inf)
  for (round in seq_len(rounds)) {
    check_deadline(run)
    envelope <- envelope_from_sums(sums, prior[!is_active])
    if (is.null(envelope)) break
    if (envelope$log_mass < best$log_mass) best <- envelope
    sizes <- sums[, ncol(sums)]
    gain <- active_rows %*% (envelope$inverse / rep(sizes, each = length(active))) -
      rep(0.5 / sizes, each = nrow(rows))
    hard <- rowsum(cbind(rows, 1) * weight, max.col(gain, "first"))
    sums <- sums / 2
    taken <- as.integer(rownames(hard))
    sums[taken, ] <- sums[taken, ] + hard / 2
  }
  best$log_mass <- best$log_mass + sum(weight * log(fitted)) + mixture$log_constant
  c(best, list(is_active = is_active, order = order, rows = rows, row_weight = weight))
}

# `sums` has a row for each cluster: the weighted sum of its rows, and last its total weight.
envelope_from_sums <- function(sums, inactive_prior) {
  sizes <- sums[, ncol(sums)]
  clusters <- sums[, -ncol(sums), drop = FALSE] / sizes
  active <- seq_along(sizes)
  square <- clusters[, active, drop = FALSE]
  scale <- rowSums(square)
  if (!all(is.finite(square / scale)) || rcond(square / scale) < 1e-8) {
    return(NULL)
  }
  inverse <- solve(square / scale) / rep(scale, each = length(active))
  beta <- colSums(inverse)
  rate <- c(beta, 1 - drop(beta %*% clusters[, -active, drop = FALSE]))
  shape <- c(sizes + 1, inactive_prior)
  log_mass <- if (all(rate > 0)) {
    sum(lgamma(shape) - shape * log(rate)) - c(determinant(square)$modulus)
  } else {
    Inf
  }
  list(clusters = clusters, inverse = inverse, shape = shape, rate = rate, log_mass = log_mass)
}
