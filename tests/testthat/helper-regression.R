# Oracles for beta-binomial regression, in plain R.

# A random problem: skewed covariates, any precision, and totals from 1 to 1e7.
random_regression <- function(coefficients = sample(6, 1), samples = sample(c(8, 20, 60), 1)) {
  makers <- list(rnorm, rexp, function(n) exp(2 * rnorm(n)), function(n) sample(seq_len(n) %% 2))
  repeat {
    x <- vapply(sample(makers, coefficients - 1, TRUE), function(f) f(samples), numeric(samples))
    if (qr(cbind(1, x))$rank == coefficients) break
  }
  effects <- rnorm(coefficients - 1, sd = sample(c(0.2, 1, 3), 1))
  eta <- runif(1, -9, 3) + if (coefficients > 1) drop(scale(x) %*% effects) else 0
  eta <- pmin(pmax(eta, -25), 25)
  n <- pmin(ceiling(10^(runif(1, -0.5, 7) + rnorm(samples, sd = 0.3))), 1e7)
  precision <- 10^runif(1, -2, 4)
  y <- rbinom(samples, n, rbeta(samples, precision * (1 + exp(eta)), precision * (1 + exp(-eta))))
  list(x = x, y = y, n = n)
}

fit_problem <- function(problem, ...) {
  data <- data.frame(y = problem$y, rest = problem$n - problem$y, problem$x)
  formula <- if (length(data) > 2) cbind(y, rest) ~ . else cbind(y, rest) ~ 1
  suppressWarnings(betabinom_fit(formula, data, ...))
}

# log (a)_k, by a route that does not cancel for large a.
log_rising <- function(a, k) (k > 0) * (lgamma(pmax(k, 1)) - lbeta(a, pmax(k, 1)))

# Without the binomial coefficient. All arguments are recycled.
row_loglik <- function(y, n, eta, precision) {
  a <- precision * (1 + exp(eta))
  b <- precision * (1 + exp(-eta))
  log_rising(a, y) + log_rising(b, n - y) - log_rising(a + b, n)
}

# `points` has a row for each set of coefficients, and last the logit of (1 + precision)^(-1/2).
log_joint <- function(problem, points) {
  x <- cbind(1, problem$x)
  beta <- points[, seq_len(ncol(x)), drop = FALSE]
  logit <- points[, ncol(points)]
  precision <- exp(-logit) * (2 + exp(-logit))
  spans <- apply(x, 2, function(v) if (length(unique(v)) == 2) diff(range(v)) else 2 * sd(v))
  prior <- dlogis(logit, log = TRUE) + dnorm(drop(beta %*% colMeans(x)), 0, 10, log = TRUE) +
    colSums(matrix(dnorm(t(beta[, -1]), 0, 2.5 / spans[-1], log = TRUE), ncol(x) - 1, nrow(beta)))
  eta <- pmin(pmax(x %*% t(beta), -500), 500)
  rows <- row_loglik(problem$y, problem$n, eta, rep(precision, each = nrow(x)))
  prior + colSums(matrix(rows, nrow(x))) + sum(lchoose(problem$n, problem$y))
}

as_points <- function(fit) {
  cbind(matrix(fit$beta, nrow(fit$beta)), qlogis((1 + fit$precision[, 1])^-0.5))
}

# Importance sampling from two t distributions about `guide`. A poor guide costs precision only.
weighted_oracle <- function(problem, guide, size) {
  d <- ncol(guide)
  spread <- apply(guide, 2, sd)
  root <- chol(cor(guide)) * rep(spread, each = d)
  z <- matrix(rnorm(size * d), size) / sqrt(rchisq(size, 5) / 5) * rep_len(c(1, 1, 1, 2.5), size)
  density <- function(width) (1 + rowSums(z^2) / (5 * width^2))^(-(5 + d) / 2) / width^d
  log_proposal <- log(0.75 * density(1) + 0.25 * density(2.5)) - sum(log(diag(root))) +
    lgamma((5 + d) / 2) - lgamma(2.5) - d / 2 * log(5 * pi)
  points <- z %*% root + rep(colMeans(guide), each = size)
  log_weights <- suppressWarnings(log_joint(problem, points)) - log_proposal
  log_weights[is.na(log_weights)] <- -Inf
  weights <- exp(log_weights - max(log_weights))
  list(
    points = points, weights = weights / sum(weights),
    log_evidence = max(log_weights) + log(mean(weights)),
    error = sd(weights) / mean(weights) / sqrt(size)
  )
}

# Means, variances, two points of each distribution function, and the evidence.
p_of_regression <- function(problem, draws = 4000, size = 20000, distort = identity) {
  guide <- as_points(fit_problem(problem, draws = 500))
  oracle <- weighted_oracle(problem, guide, size)
  fit <- fit_problem(problem, draws = draws)
  features <- function(points) {
    z <- t((t(points) - colMeans(guide)) / apply(guide, 2, sd))
    cbind(z, z^2, z < -0.7, z < 0.7)
  }
  own <- features(distort(as_points(fit)))
  theirs <- features(oracle$points)
  truth <- colSums(oracle$weights * theirs)
  variance <- colSums((oracle$weights * t(t(theirs) - truth))^2) + apply(own, 2, var) / draws
  2 * pnorm(-abs(c(
    (colMeans(own) - truth) / sqrt(variance),
    (fit$log_evidence - oracle$log_evidence) / sqrt(fit$log_evidence_se^2 + oracle$error^2)
  )))
}

# C's likelihood and envelope at coefficients `z` on the prior's scale, a column a point.
probe_envelope <- function(problem, z, precision) {
  spec <- regression_spec(fit_problem(problem, draws = 0)$model)
  spec$hits <- numeric(length(problem$y))
  is_hit <- seq_len(spec$end)
  spec$hits[spec$sample[is_hit] + 1] <- spec$count[is_hit]
  spec[c("z", "precision")] <- list(z + 0, precision)
  c(run_probe(spec, length(precision)), list(spec = spec))
}

run_probe <- function(spec, count) {
  routine <- list(call = function(...) .Call(ffi_regression_envelope, ...), spec = spec)
  run_task(routine, begin_run(seeded()), list(count = count))
}

# The normal density times exp(slope u) between `low` and `high`, by the trapezium rule about its
# `peak`: the log of its mass over the height there, and its distribution function.
tilted_oracle <- function(low, high, slope) {
  peak <- min(max(slope, low), high)
  reach <- min(9, 40 / abs(slope - peak))
  t <- seq(max(low - peak, -reach), min(high - peak, reach), length.out = 40001)
  height <- exp(t * (slope - peak - t / 2))
  running <- c(0, cumsum(diff(t) * (height[-1] + height[-length(t)]) / 2))
  list(
    peak = peak, log_mass = log(max(running) / sqrt(2 * pi)),
    cdf = function(u) approx(t, running / max(running), u - peak)$y
  )
}
