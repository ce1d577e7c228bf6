# Random input, of ordinary kinds and of every size.

log_uniform <- function(low, high, count = 1) exp(runif(count, log(low), log(high)))

random_table <- function(rows, columns) {
  shares <- proportions(rexp(columns)^runif(1, 0, 3))
  depths <- ceiling(log_uniform(2, 1e5) * runif(rows, 0.5, 1))
  rdirmultinom(rows, depths, log_uniform(0.3, 1e5) * shares + 1e-3)
}

# Components may be absent, far off, or copies of one another.
random_likelihood <- function(size, components) {
  present <- rnorm(sample(components, 1), 0, 3)
  extra <- sample(c(present, 10, 30, 1e3, present + 1e-9), components - length(present), TRUE)
  x <- rnorm(size, present[sample(length(present), size, TRUE)])
  outer(x, c(present, extra), dnorm, sd = log_uniform(0.2, 3), log = TRUE)
}

# Densities as people write them, with their overflows, poles, gaps and slips.
random_log_density <- function() {
  a <- log_uniform(0.1, 50)
  b <- log_uniform(0.1, 1e3)
  sample(c(
    function(w) log(w^a) - w / b, function(w) log(w^a * exp(-w / b)), function(w) a * log(w) - w,
    function(w) ifelse(w > a & w < a + b, Inf, -w), function(w) -log(abs(w - 1)) / (1 + a) - w,
    function(w) dgamma(w, a, 1 / b), function(w) -(w - b)^2 / a, function(w) w^a, function(w) 1 / w,
    function(w) log(w < b), function(w) ifelse(w < b, NA, -w), function(w) -a * log1p(w),
    function(w) dlnorm(w, log(b), 10^-(a / 5), log = TRUE), function(w) -exp(w / b),
    function(w) -w^-a - w^a, function(w) if (w > b) -w else 0, function(w) 1e300 - w
  ), 1)[[1]]
}
