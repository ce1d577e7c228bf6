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
  check_no_dots(...)
  simulations(object, nsim, seed, prod(object$model$data$dim), table_simulator(object))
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
