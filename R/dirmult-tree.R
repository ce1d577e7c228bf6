#' The likelihood of the concentration
#'
#' The log probability of the counts given the concentration, with the proportions integrated out
#' over their Dirichlet prior. Multinomial coefficients are included. It comes from the convolution
#' tree of [rdirmult_direct()], and has no Monte Carlo error. Where huge counts and a huge
#' concentration could let rounding pass 1e-4, the call ends with a `perfectsampling_limit_error`.
#'
#' @inheritParams rdirmult_perfect
#' @param concentration Numeric vector of positive values. `Inf` gives the multinomial model.
#' @param delta Numeric vector: the Dirichlet prior of the proportions, as in [dirmult_prior()].
#' @return A numeric vector, as long as `concentration`.
#' @examples
#' concentration <- 10^seq(0, 3, 0.05)
#' log_likelihood <- concentration_loglik(occupationalStatus, concentration)
#' plot(concentration, log_likelihood, type = "l", log = "x")
#' @export
concentration_loglik <- function(y, concentration, delta = 1, control = perfect_control()) {
  concentration <- as_numbers(concentration, "concentration")
  wrong <- is.na(concentration) | concentration <= 0
  if (any(wrong)) {
    abort_input("`concentration` must be positive, but it holds ", concentration[wrong][1], ".")
  }
  check_class(control, "control", "perfect_control")
  # Nothing here is random, so R's generator is left alone.
  control$seed <- 0
  run <- begin_run(control)
  data <- as_counts(y)
  table <- list(data = data, delta = complete_delta(dirmult_prior(delta), data$categories))
  tree <- build_tree(table, run)
  stop_early(tree)
  values <- .Call(ffi_tree_loglik, list(tree), log(concentration))
  is_rounded <- is_too_rounded(values[, 2])
  if (any(is_rounded)) {
    least <- min(concentration[is_rounded])
    abort_rounding(paste0("Leave out each `concentration` from ", least, " up."))
  }
  stats::setNames(values[, 1], names(concentration))
}

tree_advice <- paste(
  "This happens with huge counts, and sooner if the values of `delta` are very unequal. Use",
  "smaller counts, or a more even `delta`."
)

# `table` holds `data` and `delta`. The tree is whole if its `status` is "complete".
build_tree <- function(table, run) {
  builder <- list(call = call_tree_build, spec = table, advice = tree_advice)
  nodes <- 2 * length(table$delta)
  progress <- new_progress(nodes, run$progress && nodes > 200, label = "Setting up")
  on.exit(progress$close())
  tree <- run_task(builder, run, list(count = nodes), progress$report)
  check_within_reach(tree, builder, list())
  tree[c("nodes", "panels", "order", "delta", "constant", "power", "status", "caught")]
}

call_tree_build <- function(spec, settings) .Call(ffi_tree_build, spec, settings)

call_tree_draws <- function(spec, settings) .Call(ffi_tree_draws, spec, settings)

# Each of the `parts` has a `prior` for one concentration, and `tables` that share it. The draws
# have a `concentration` for each part and `proportions` for each table, under their names if any.
tree_sampler <- function(parts) {
  tables <- lapply(parts, `[[`, "tables")
  categories <- lapply(do.call(c, unname(tables)), function(table) table$data$categories)
  new_sampler(call_tree_draws, list(categories = categories, sizes = lengths(tables)),
    fields = c("proportions", "concentration"), in_parts = c("proportions", "concentration"),
    bytes = 16 * (sum(lengths(categories)) + length(parts)), advice = tree_advice,
    has_step_limit = FALSE, prepare = function(run) prepare_parts(parts, run)
  )
}

tree_task <- function() list(block_size = 1, work_limit = work_limits$draw)

prepare_parts <- function(parts, run) {
  progress <- new_progress(length(parts), run$progress && length(parts) > 20, label = "Setting up")
  on.exit(progress$close())
  prepared <- vector("list", length(parts))
  for (number in seq_along(parts)) {
    trees <- list()
    for (table in parts[[number]]$tables) {
      tree <- if (clock() > run$deadline) list(status = "timeout") else build_tree(table, run)
      if (tree$status != "complete") {
        return(list(status = tree$status, caught = tree$caught))
      }
      trees[[length(trees) + 1]] <- tree
    }
    prepared[[number]] <- c(
      list(trees = trees), concentration_posterior(trees, parts[[number]]$prior, run)
    )
    if (!is.null(progress$report)) progress$report(number)
  }
  # The parts' priors differ at most in a gamma's shape, and so have one integral.
  log_mass <- log_prior_mass(parts[[1]]$prior)
  list(status = "complete", spec = list(prepared = prepared), evidence = list(
    log_evidence = sum(vapply(prepared, `[[`, 0, "log_evidence") - c(log_mass)),
    log_evidence_se = 0 * c(log_mass), why_no_evidence = attr(log_mass, "reason")
  ))
}
