# Means, spreads and quantiles of the columns of a matrix of draws. `weights` sum to 1, or are NULL.

summary_columns <- c("mean", "sd", "lower", "median", "upper", "mcse")

# A row for each column of `values`. `moments` says how many of the mean and the variance exist.
summarise_columns <- function(values, weights, level, is_mcmc = FALSE, moments = 2) {
  values <- as.matrix(values)
  if (!is.double(values)) {
    storage.mode(values) <- "double"
  }
  probs <- c(1 - level, 1, 1 + level) / 2
  if (is.null(weights)) {
    table <- t(.Call(ffi_column_summaries, values, probs))
    error <- table[, 2] / sqrt(nrow(values))
    table <- cbind(
      table, if (is_mcmc && nrow(values) > 0) apply(values, 2, batch_means_error) else error
    )
  } else {
    one <- function(j) weighted_summary(values[, j], weights, probs)
    table <- t(vapply(seq_len(ncol(values)), one, numeric(6)))
  }
  dimnames(table) <- list(NULL, summary_columns)
  table[, c(if (moments < 1) "mean", if (moments < 2) c("sd", "mcse"))] <- NA
  table
}

# Mean, sd, quantiles, and the Monte Carlo error of a ratio estimator by the delta method.
weighted_summary <- function(x, weights, probs) {
  x <- x[weights > 0]
  weights <- weights[weights > 0]
  centre <- sum(weights * x)
  squares <- (x - centre)^2
  sorted <- order(x)
  rank <- findInterval(probs, cumsum(weights[sorted]), left.open = TRUE) + 1
  freedom <- if (sum(weights^2) < 1) 1 - sum(weights^2) else NA
  c(
    centre, sqrt(sum(weights * squares) / freedom), x[sorted[pmin(rank, length(x))]],
    sqrt(sum(weights^2 * squares) / freedom)
  )
}

batch_means_error <- function(x) {
  size <- floor(sqrt(length(x)))
  means <- colMeans(matrix(x[seq_len(length(x) %/% size * size)], size))
  stats::sd(means) / sqrt(length(means))
}

# A draw with no weight may be infinite.
column_means <- function(values, weights) {
  if (is.null(weights)) {
    colMeans(values)
  } else {
    drop(weights[weights > 0] %*% values[weights > 0, , drop = FALSE])
  }
}

column_medians <- function(values, weights) {
  stats::setNames(summarise_columns(values, weights, 0.5)[, "median"], colnames(values))
}

largest_columns <- function(values, count, weights, centres = column_means) {
  if (NCOL(values) <= count + 3) {
    return(values)
  }
  kept <- order(-centres(values, weights))[seq_len(count)]
  labels <- labels_or_numbers(colnames(values), ncol(values))
  structure(values[, kept, drop = FALSE], dimnames = list(NULL, labels[kept]))
}

importance_weights <- function(x) {
  if (!is.null(x$log_weights)) proportions(exp(x$log_weights - max(x$log_weights)))
}

# The same, but equal where there are none.
draw_weights <- function(x) {
  if (is.null(x$log_weights)) rep(1 / draw_count(x), draw_count(x)) else importance_weights(x)
}
