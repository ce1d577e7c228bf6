# The score statistic in plain R, by general optimisers and R's own distributions.

oracle_null_fit <- function(y, total, z) {
  if (sum(y) > sum(total) / 2) y <- total - y
  means <- function(theta) total * exp(drop(z %*% theta[-1]))
  loss <- function(theta) {
    theta[1]^2 / 8 - sum(dnbinom(y, exp(theta[1]), mu = means(theta), log = TRUE))
  }
  start <- c(0, log(sum(y) / sum(total)), numeric(ncol(z) - 1))
  theta <- optim(start, loss, method = "BFGS", control = list(reltol = 1e-14))$par
  mu <- means(theta)
  k <- exp(theta[1])
  v <- mu / (1 + mu / k)
  residuals <- cbind(
    (y - mu) / (1 + mu / k), pnbinom(y, k, mu = mu) - dnbinom(y, k, mu = mu) / 2 - 0.5
  )
  list(v = v, residuals = residuals - v * z %*% solve(crossprod(z, v * z), crossprod(z, residuals)))
}

# A row for each category, and a column for each of the arrangements `xs`.
oracle_statistics <- function(y, xs, z = matrix(1, nrow(y))) {
  matrix(nrow = ncol(y), byrow = TRUE, apply(y, 2, function(own) {
    fit <- oracle_null_fit(own, rowSums(y), z)
    vapply(xs, function(x) {
      x <- as.matrix(x + 0)
      parts <- vapply(seq_len(ncol(x)), function(j) {
        before <- cbind(z, x[, seq_len(j - 1)])
        own <- lm.wfit(before, x[, j], fit$v)$residuals
        even <- lm.fit(before, x[, j])$residuals
        colSums(own * fit$residuals)^2 / max(sum(fit$v * own^2), mean(fit$v) * sum(even^2))
      }, numeric(2))
      max(rowSums(parts) / colSums(fit$residuals^2) * sum(fit$v))
    }, 0)
  }))
}

reach_of_first <- function(statistics) rowMeans(statistics >= statistics[, 1] - 1e-8)
