# The base of the result classes.
#
# Saved results keep the class vector that they were made with, and a Markov chain must not pass for
# `perfect_draws`. So a shared method is written once and registered here for the other classes,
# which a new parent class could not do.

# Draws. The methods are in the files `draws*.R`.
#' @rawNamespace
#' S3method(as.array, dirmult_mcmc, as.array.perfect_draws)
#' S3method(as.data.frame, dirmult_mcmc, as.data.frame.perfect_draws)
#' S3method(as.matrix, dirmult_mcmc, as.matrix.perfect_draws)
#' S3method(coef, dirmult_mcmc, coef.perfect_draws)
#' S3method(confint, dirmult_mcmc, confint.perfect_draws)
#' S3method(nobs, dirmult_mcmc, nobs.perfect_draws)
#' S3method(print, dirmult_mcmc, print.perfect_draws)
#' S3method(summary, dirmult_mcmc, summary.perfect_draws)
#' S3method(coda::as.mcmc, dirmult_mcmc, as.mcmc.perfect_draws)
#' S3method(generics::tidy, dirmult_mcmc, tidy.perfect_draws)
#' S3method(posterior::as_draws, dirmult_mcmc, as_draws.perfect_draws)
#' S3method(posterior::as_draws_rvars, dirmult_mcmc, as_draws_rvars.perfect_draws)
#' S3method(moments_of, dirmult_mcmc, moments_of.dirmult_draws)
#' S3method(quantities, dirmult_mcmc, quantities.dirmult_draws)
NULL

# Tables: data frames with attributes that describe them as a whole. A part of one is plain.
#' @rawNamespace
#' S3method("[", effect_tests, part_of_table)
#' S3method("[", group_comparison, part_of_table)
#' S3method("[", perfect_summary, part_of_table)
#' S3method("[", term_tests, part_of_table)
#' S3method(as.data.frame, effect_tests, plain_frame)
#' S3method(as.data.frame, group_comparison, plain_frame)
#' S3method(as.data.frame, term_tests, plain_frame)
NULL

part_of_table <- function(x, ...) plain_frame(x)[...]

plain_frame <- function(x, ...) {
  attributes(x) <- list(names = names(x), row.names = attr(x, "row.names"), class = "data.frame")
  x
}

# Tools such as dplyr keep a data frame's class and attributes while they change its contents. So a
# table keeps a copy of one column to compare with. The first summaries kept only their size.
is_whole <- function(x) {
  if (!inherits(x, "perfect_summary")) {
    about <- attr(x, "about")
    return(identical(names(x), about$columns) && identical(x$p_value, about$p_value))
  }
  variables <- attr(x, "variables")
  if (is.null(variables) && nrow(x) == sum(attr(x, "sizes"))) variables <- row.names(x)
  identical(names(x), c("variable", summary_columns)) && identical(x$variable, variables)
}

print_plain <- function(x, ...) {
  print(plain_frame(x), ...)
  invisible(x)
}

print_notes <- function(notes) {
  for (note in notes) {
    cat("\n")
    print_wrapped(note)
  }
}
