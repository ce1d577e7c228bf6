# Likelihood matrices, for the mixture and hidden Markov models.

# The `values` with each row scaled to a maximum of 1, which changes no posterior, and the
# `log_scale` that the evidence needs back. `limits` are the most rows, columns and cells.
scaled_likelihood <- function(likelihood, log, limits, remedy = NULL) {
  likelihood <- as_numeric_matrix(likelihood, "likelihood")
  if (nrow(likelihood) < 1 || ncol(likelihood) < 2) {
    abort_input(
      "`likelihood` is ", nrow(likelihood), " by ", ncol(likelihood), ". It needs a row for each ",
      "observation, and a column for each of at least two components."
    )
  }
  if (any(c(dim(likelihood), length(likelihood)) > limits)) {
    abort_limit(
      "`likelihood` is ", format_count(nrow(likelihood)), " by ", format_count(ncol(likelihood)),
      ". The limit is ", format_count(limits[1]), " rows, ", limits[2], " columns and ",
      format_count(limits[3]), " cells. ",
      if (ncol(likelihood) > nrow(likelihood)) {
        "Rows are observations, so try `t(likelihood)`."
      } else {
        c(remedy, "No exact sampler here goes further: use fewer rows, or MCMC.")[1]
      }
    )
  }
  zero <- if (check_flag(log, "log")) -Inf else 0
  wrong <- is.na(likelihood) | likelihood == Inf | likelihood < zero
  if (any(wrong)) {
    at <- arrayInd(which.max(wrong), dim(wrong))
    abort_input(
      "`likelihood` has ", likelihood[at], " in ",
      describe_cell(at[1], at[2], dimnames(likelihood)),
      ". Densities must be finite and not negative; if these are logs, use `log = TRUE`. For a ",
      "missing observation, give every column the same value."
    )
  }
  top <- likelihood[cbind(seq_len(nrow(likelihood)), max.col(likelihood, "first"))]
  if (any(top == zero)) {
    abort_input(
      "In `likelihood`, ", describe_place("row", which.max(top == zero), rownames(likelihood)),
      " is impossible under every component. If its densities underflowed, pass their logs with ",
      "`log = TRUE`; otherwise remove it or widen a component."
    )
  }
  list(
    values = if (log) exp(likelihood - top) else likelihood / top,
    log_scale = sum(if (log) top else log(top))
  )
}
