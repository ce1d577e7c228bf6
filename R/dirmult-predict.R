#' Posterior predictive counts
#'
#' Simulates new tables with the row totals of the data, each from another posterior draw. Weighted
#' draws are picked by their weights. To see them beside the data, use `plot(fit, "predictive")`.
#'
#' @param object A [dirmult_draws] object.
#' @param nsim Whole number: how many tables.
#' @param seed Whole number for [set.seed()], or `NULL`. R's generator is restored afterwards.
#' @param ... Not used.
#' @return A list of `nsim` matrices of counts, with samples in rows. Its attribute `"seed"` is as
#'   [stats::simulate()] describes.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_direct(100, occupationalStatus)
#' simulate(fit)[[1]]
#' @importFrom stats simulate
#' @export
simulate.dirmult_draws <- function(object, nsim = 1, seed = NULL, ...) {
  data <- object$model$data
  simulations(object, nsim, seed, prod(data$dim), function(draw) {
    simulate_table(data, object$concentration[draw], object$proportions[draw, ])
  })
}

# What every simulate() method shares. `from_draw` makes `cells` numbers from one draw.
simulations <- function(object, nsim, seed, cells, from_draw) {
  check_drawn(object, "object")
  nsim <- check_whole(nsim, "nsim")
  check_memory(8 * (nsim + 2) * cells, "Ask for fewer tables.")
  if (is.null(globalenv()$.Random.seed)) stats::runif(1)
  state <- globalenv()$.Random.seed
  record <- state
  if (!is.null(seed)) {
    seed <- check_whole(seed, "seed", min = -.Machine$integer.max)
    on.exit(list2env(list(.Random.seed = state), globalenv()))
    set.seed(seed)
    record <- structure(seed, kind = as.list(RNGkind()))
  }
  tables <- lapply(pick_draws(object, nsim), from_draw)
  structure(tables, names = paste0("sim_", seq_len(nsim)), seed = record)
}

# Beyond these limits the counts' distribution no longer changes.
finite_concentration <- function(concentration) pmin(pmax(concentration, 1e-250), 1e250)

simulate_table <- function(data, concentration, proportions) {
  alpha <- finite_concentration(concentration) * proportions
  table <- rdirmultinom(data$dim[1], margin_totals(data, "row"), alpha)
  rownames(table) <- data$samples
  table
}

#' Each sample's own proportions
#'
#' Posterior means of the probabilities behind each row of counts. A row's observed shares are
#' shrunk towards the overall proportions, the more so the fewer counts it has, and none is zero.
#'
#' @param fit A [dirmult_draws] object.
#' @param samples Character or integer vector: the rows wanted. By default, all.
#' @return A matrix with a row for each sample and a column for each category. Rows sum to 1.
#' @examples
#' set.seed(1)
#' fit <- rdirmult_direct(100, occupationalStatus)
#' round(sample_proportions(fit), 3)
#' @export
sample_proportions <- function(fit, samples = NULL) {
  check_class(fit, "fit", "dirmult_draws", "rdirmult_perfect() or rdirmult_direct()")
  check_drawn(fit, "fit")
  data <- fit$model$data
  asked <- seq_len(data$dim[1])
  if (!is.null(samples)) {
    asked <- check_positions(samples, "samples", data$samples, data$dim[1])
  }
  check_memory(24 * length(asked) * data$dim[2], "Choose some `samples`.")
  rows <- unique(asked)
  totals <- margin_totals(data, "row")[rows]
  weights <- weights(fit)

  # The mean of (alpha + y) / (concentration + total), worked out once for each distinct total.
  distinct <- unique(totals)
  omega <- finite_concentration(fit$concentration)
  from_prior <- function(total) drop((weights * omega / (omega + total)) %*% fit$proportions)
  per_count <- vapply(distinct, function(total) sum(weights / (omega + total)), 0)
  kind <- match(totals, distinct)
  means <- t(vapply(distinct, from_prior, numeric(data$dim[2])))[kind, , drop = FALSE]
  own <- data$row %in% rows
  cells <- cbind(match(data$row[own], rows), data$column[own])
  means[cells] <- means[cells] + data$count[own] * per_count[kind[cells[, 1]]]
  dimnames(means) <- list(data$samples[rows], data$categories)
  means[match(asked, rows), , drop = FALSE]
}
