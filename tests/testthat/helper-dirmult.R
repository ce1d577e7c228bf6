# The Dirichlet-multinomial posterior by polynomial expansion. It shares no code with the samplers.

paper_1 <- rbind(c(5, 10), c(6, 9))
paper_2 <- rbind(c(10, 20), c(12, 18))

log_plus <- function(a, b) {
  top <- pmax(a, b)
  replace(top + log1p(exp(-abs(a - b))), top == -Inf, -Inf)
}

log_total <- function(x) max(x) + log(sum(exp(x - max(x))))

# The log of a polynomial at exp(x), from the logs of its coefficients.
log_polynomial <- function(terms, x) {
  values <- outer(x, seq_along(terms) - 1) + rep(terms, each = length(x))
  top <- values[cbind(seq_along(x), max.col(values, "first"))]
  top + log(rowSums(exp(values - top)))
}

# Log coefficients of 1, a, a^2, ... in the product of a column's rising factorials.
rising_polynomial <- function(counts) {
  coefficients <- 0
  for (m in sequence(counts) - 1) {
    coefficients <- log_plus(c(coefficients + log(m), -Inf), c(-Inf, coefficients))
  }
  coefficients
}

log_convolve <- function(a, b) {
  if (length(a) < length(b)) {
    return(log_convolve(b, a))
  }
  result <- rep(-Inf, length(a) + length(b) - 1)
  for (i in which(is.finite(b))) {
    at <- i - 1 + seq_along(a)
    result[at] <- log_plus(result[at], a + b[i])
  }
  result
}

# log((a)_y), term by term where lgamma() would cancel.
log_rising_by_terms <- function(a, y) {
  if (y > 2000) {
    return(lgamma(a + y) - lgamma(a))
  }
  Reduce(function(sum, m) sum + log(a + m), seq_len(y) - 1, 0 * a)
}

# `grid` holds equally spaced values of log omega.
dirmult_oracle <- function(y, prior = dirmult_prior(), grid = seq(-25, 12, by = 0.005)) {
  y <- unname(as.matrix(y))
  delta <- rep_len(if (is.null(prior$delta)) 1 / ncol(y) else prior$delta, ncol(y))
  shape <- if (is.null(prior$shape)) sum(delta) else prior$shape
  omega <- exp(grid)
  log_prior <- if (isTRUE(prior$is_weak)) {
    log(0.5 / (1 + omega)^1.5)
  } else if (is.null(prior$log_density)) {
    dgamma(omega, shape, prior$rate, log = TRUE)
  } else {
    prior$log_density(omega)
  }
  log_base <- log_prior + grid + log(grid[2] - grid[1])
  for (total in unique(rowSums(y))) {
    log_base <- log_base - sum(rowSums(y) == total) * log_rising_by_terms(omega, total)
  }
  column_terms <- function(j, shift = 0) {
    terms <- rising_polynomial(y[, j])
    terms + lgamma(delta[j] + shift + seq_along(terms) - 1) - lgamma(delta[j])
  }
  others <- Reduce(log_convolve, lapply(seq_len(ncol(y))[-1], column_terms))

  # The posterior mass of each grid point, times the first proportion to the power `shift`.
  log_mass <- function(shift) {
    terms <- log_convolve(others, column_terms(1, shift))
    z <- seq_along(terms) - 1
    terms <- terms + lgamma(sum(delta)) - lgamma(sum(delta) + shift + z)
    log_base + log_polynomial(terms, grid)
  }
  masses <- lapply(0:2, log_mass)
  log_sum <- log_total(masses[[1]])
  moments <- function(scale) {
    first <- sum(exp(masses[[2]] - log_sum) * scale)
    list(mean = first, sd = sqrt(sum(exp(masses[[3]] - log_sum) * scale^2) - first^2))
  }
  mass <- exp(masses[[1]] - log_sum)
  coefficients <- sum(lfactorial(rowSums(y))) - sum(lfactorial(y))
  list(
    log_evidence = log_sum + coefficients,
    log_likelihood = masses[[1]] - log_prior - grid - log(grid[2] - grid[1]) + coefficients,
    proportion_given = exp(masses[[2]] - masses[[1]]), damped_proportion = moments(1 / (1 + omega)),
    concentration = truth_on_grid(omega, mass), log_concentration = truth_on_grid(grid, mass),
    alpha = moments(omega), proportion = moments(1)
  )
}

p_of_dirmult <- function(fit, truth) {
  c(
    p_of_draws(log(fit$concentration), truth$log_concentration),
    p_of_mean(fit$concentration, truth$concentration$mean),
    p_of_mean(fit$alpha[, 1], truth$alpha$mean),
    p_of_draws(fit$proportions[, 1], truth$proportion)
  )
}

# Needs no moment of the concentration. The last test is of its dependence on the proportions.
p_of_any_prior <- function(fit, truth, column = 1) {
  c(
    p_of_draws(log(fit$concentration), truth$log_concentration),
    p_of_draws(fit$proportions[, column], truth$proportion),
    p_of_draws(1 / (1 + fit$concentration) * fit$proportions[, column], truth$damped_proportion)
  )
}

by_tree <- function(n, y, prior, seed = 1) {
  draw_by_tree(n, dirmult_model(y, prior), begin_run(seeded(seed)))
}

p_of_evidence <- function(fit, log_evidence) {
  2 * pnorm(-abs(fit$log_evidence - log_evidence) / fit$log_evidence_se)
}

package_table <- function(name, package) {
  testthat::skip_if_not_installed(package)
  holder <- new.env()
  utils::data(list = name, package = package, envir = holder)
  holder[[name]]
}

hard_tables <- list(
  "the paper's data" = list(y = paper_1, prior = dirmult_prior()),
  "small delta" = list(y = rbind(c(4, 0, 1, 0), c(2, 0, 0, 3)), prior = dirmult_prior(0.05, 1.5)),
  "single categories" = list(y = diag(c(6, 4, 9)), prior = dirmult_prior()),
  "one row" = list(y = rbind(c(7, 2, 3)), prior = dirmult_prior(c(2, 1, 0.5), rate = 0.5)),
  "empty rows and columns" = list(y = rbind(c(3, 0, 40), 0, c(1, 0, 1)), prior = dirmult_prior()),
  "the firmest prior" = list(y = paper_1, prior = dirmult_prior(shape = 4, rate = 2))
)

lomax_prior <- dirmult_prior(log_density = function(omega) log(5 / 8) - 6 * log1p(omega / 8))

# Under a wide prior the concentration depends strongly on z, so a wrong protocol shows.
expect_abandoning_shows <- function(n, block_size, ...) {
  y <- diag(c(3, 3))
  prior <- dirmult_prior(shape = 0.5, rate = 0.1)
  truth <- dirmult_oracle(y, prior, grid = seq(-60, 8, by = 0.005))
  fit <- rdirmult_perfect(n, y, prior, block_size, ..., control = seeded())
  expect_exact(p_of_dirmult(fit, truth))
  fit <- take_draws(fit, which(fit$steps == block_size))
  expect_biased(p_of_dirmult(fit, truth))
}

twins_file <- function(name) {
  testthat::skip_if_not_installed("DirichletMultinomial")
  system.file("extdata", name, package = "DirichletMultinomial")
}

twins_table <- function() t(as.matrix(utils::read.csv(twins_file("Twins.csv"), row.names = 1)))

twins_weights <- function() {
  factor(scan(twins_file("TwinStudy.t"), quiet = TRUE), 0:2, c("lean", "obese", "overweight"))
}

# Twelve samples in two groups. "rare" and "none" are in fewer than five samples.
woods <- matrix(
  c(
    3, 9, 0, 1, 0, 5, 2, 1, 4, 0, 1, 12, 0, 2, 0, 7, 3, 0, 0, 0, 2, 8, 2, 3, 0, 4, 6, 0, 1, 0,
    9, 1, 0, 5, 0, 6, 4, 0, 0, 0, 11, 0, 0, 6, 0, 3, 7, 0, 2, 0, 8, 2, 0, 9, 0, 5, 5, 0, 1, 0
  ), 12,
  byrow = TRUE, dimnames = list(paste0("s", 1:12), c("ash", "oak", "rare", "elm", "none"))
)
wood_soil <- rep(c("clay", "sand"), each = 6)
