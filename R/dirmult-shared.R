#' Several tables with one concentration
#'
#' Each table has its own categories and proportions, and all share one concentration. With a table
#' of allele counts for each locus, and a row for each population, the overdispersion is
#' \eqn{F_{ST}}. With a table for each group of samples, it is their pooled dispersion. The draws
#' are exact and independent, by the convolution tree of [rdirmult_direct()].
#'
#' @inheritParams rdirmult_perfect
#' @param tables List of tables, each in any form that [count_table()] reads. Its names label the
#'   results. Or a `genind` or `genpop` object of adegenet, which gives a table of populations by
#'   alleles for each locus. A locus with one allele is skipped, with a message.
#' @param prior A [dirmult_prior()] or [dirmult_weak_prior()]. `delta` applies to every table, and a
#'   gamma's `shape = NULL` means the average of the tables' `sum(delta)`.
#' @param x,object A `dirmult_shared` object.
#' @param nsim Whole number: how many sets of tables to simulate.
#' @param seed Whole number for [set.seed()], or `NULL`.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return A [perfect_draws] object of class `dirmult_shared`, with vectors `$concentration` and
#'   `$overdispersion`; `$proportions`, a list with a matrix for each table; and `$log_evidence`.
#'   `as.matrix()` has the overdispersion, the concentration and all the proportions. `simulate()`
#'   gives a list of lists of tables.
#' @examples
#' loci <- list(
#'   first = rbind(c(A = 30, a = 10), c(22, 18), c(35, 5)),
#'   second = rbind(c(B = 12, b = 20, c = 8), c(20, 15, 5), c(9, 17, 14))
#' )
#' set.seed(1)
#' rdirmult_shared(1000, loci)
#' @export
rdirmult_shared <- function(n, tables, prior = dirmult_weak_prior(), control = perfect_control()) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  check_class(prior, "prior", "dirmult_prior")
  part <- shared_part(read_tables(tables, run), prior, run)
  model <- c(list(title = "Dirichlet-multinomial posteriors with one concentration"), part)
  draw_exactly(n, tree_sampler(list(all = part)), run, tree_task(), function(raw) {
    raw$concentration <- raw$concentration[[1]]
    raw <- add_overdispersion(raw)
    new_draws(raw, "dirmult_shared", model, "the convolution tree", more = evidence_of(raw))
  })
}

# A part for tree_sampler(). `counts` is a named list of as_counts().
shared_part <- function(counts, prior, run) {
  tables <- lapply(counts, function(data) {
    check_deadline(run)
    list(data = data, delta = complete_delta(prior, data$categories))
  })
  shape <- mean(vapply(tables, function(table) sum(table$delta), 0))
  list(tables = tables, prior = complete_concentration_prior(prior, shape))
}

read_tables <- function(tables, run) {
  if (isS4(tables) && inherits(tables, c("genind", "genpop"))) tables <- tables_by_locus(tables)
  if (!is.list(tables) || is.data.frame(tables) || length(tables) == 0) {
    abort_input(
      "`tables` must be a list of tables of counts, one for each locus or group, or a `genind` or ",
      "`genpop` object, not ", describe(tables), ". If all its columns are categories of one ",
      "count, use `rdirmult_direct()`."
    )
  }
  labels <- make.unique(labels_or_numbers(names(tables), length(tables)))
  read_one <- function(number) {
    check_deadline(run)
    in_context(
      as_counts(tables[[number]]),
      paste0("In ", describe_place("table", number, names(tables)), ": ")
    )
  }
  stats::setNames(lapply(seq_along(tables), read_one), labels)
}

tables_by_locus <- function(x) {
  check_installed("adegenet", "to read genotypes")
  if (x@type != "codom") {
    abort_input("`tables` holds presences and absences, from which alleles cannot be counted.")
  }
  counts <- adegenet::tab(x)
  if (inherits(x, "genind")) {
    populations <- adegenet::pop(x)
    if (is.null(populations) || anyNA(populations)) {
      abort_input("`tables` has individuals without a population. Set them with `pop(x) <-`.")
    }
    counts <- rowsum(counts, populations, na.rm = TRUE)
  }
  counts[is.na(counts)] <- 0
  colnames(counts) <- unlist(adegenet::alleles(x), use.names = FALSE)
  seen <- which(colSums(counts) > 0)
  alleles <- split(seen, adegenet::locFac(x)[seen])
  varies <- lengths(alleles) > 1
  if (!any(varies)) abort_input("`tables` has no locus with more than one allele.")
  if (!all(varies)) {
    inform(
      "Skipped ", count_of(sum(!varies), "locus", "loci"), " with one allele or none: ",
      some_labels(names(alleles)[!varies], 6), "."
    )
  }
  lapply(alleles[varies], function(at) structure(counts[, at, drop = FALSE], samples = "rows"))
}

# One matrix from a named list of them, with columns like "table:category".
bind_labelled <- function(matrices) {
  labels <- Map(function(name, x) paste0(name, ":", colnames(x)), names(matrices), matrices)
  values <- do.call(cbind, unname(matrices))
  colnames(values) <- unlist(labels, use.names = FALSE)
  values
}

#' @export
quantities.dirmult_shared <- function(x) {
  list(
    overdispersion = x$overdispersion, concentration = x$concentration,
    proportions = bind_labelled(x$proportions)
  )
}

#' @export
moments_of.dirmult_shared <- function(x) c(concentration = finite_moments(x$model$prior))

#' @export
heading.dirmult_shared <- function(x) {
  tables <- x$model$tables
  total <- function(f) sum(vapply(tables, function(table) f(table$data), 0))
  c(
    NextMethod(),
    paste0(
      "Data: ", count_of(length(tables), "table"), ", ",
      count_of(total(function(data) data$dim[2]), "category", "categories"), ", ",
      count_of(total(function(data) sum(data$count)), "count")
    ),
    paste0("Prior: ", describe_prior(x$model$prior)), describe_evidence(x)
  )
}

#' @export
as.matrix.dirmult_shared <- function(x, ...) quantity_matrix(x)

#' @rdname rdirmult_shared
#' @export
plot.dirmult_shared <- function(x, ...) {
  check_drawn(x, "x")
  plot_dispersion(x$concentration, NULL, x$model$prior, list(...), "overdispersion")
  invisible(x)
}

#' @rdname rdirmult_shared
#' @export
simulate.dirmult_shared <- function(object, nsim = 1, seed = NULL, ...) {
  check_no_dots(...)
  tables <- object$model$tables
  cells <- sum(vapply(tables, function(table) prod(table$data$dim), 0))
  simulations(object, nsim, seed, cells, function(draw) {
    Map(function(table, shares) {
      simulate_table(table$data, object$concentration[draw], shares[draw, ])
    }, tables, object$proportions)
  })
}
