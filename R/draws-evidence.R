# The evidence that the direct samplers find during set-up.

# The fields that a result has for the evidence, whether or not set-up got so far.
evidence_of <- function(raw) {
  evidence <- raw$prepared$evidence
  if (is.null(evidence)) {
    return(list(log_evidence = NA_real_, log_evidence_se = NA_real_))
  }
  if (!is.null(evidence$why_no_evidence)) {
    inform("The draws are exact, but there is no evidence: ", evidence$why_no_evidence, ".")
  }
  Filter(Negate(is.null), evidence)
}

describe_evidence <- function(x) {
  if (!is.null(x$why_no_evidence)) {
    paste("Log evidence: none, since", x$why_no_evidence)
  } else if (isFALSE(is.na(x$log_evidence))) {
    error <- if (x$log_evidence_se > 0) sprintf(" (standard error %.3f)", x$log_evidence_se)
    paste0(sprintf("Log evidence: %.3f", x$log_evidence), error)
  }
}
