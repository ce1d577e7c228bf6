#' Stein and Meng's two Gibbs samplers
#'
#' Ordinary MCMC for the Dirichlet-multinomial posterior, with the kernels that the bounding chains
#' couple. **The draws are dependent and approximate**, and no burn-in is removed. They are here for
#' comparison and teaching; for inference use [rdirmult_perfect()] or [rdirmult_direct()].
#'
#' @inheritParams rdirmult_perfect
#' @param n Whole number: how many iterations.
#' @param prior A [dirmult_prior()] that the bounding chains can take, or [dirmult_weak_prior()].
#' @param update String: `"standard"` draws all the alphas at once, and takes any gamma prior;
#'   `"componentwise"` draws one at a time.
#' @param init Numeric vector: the starting `alpha`, one positive value or one for each category.
#'   `NULL` starts from the pooled proportions, with concentration `ncol(y)`.
#' @return A list of class `dirmult_mcmc`, with the four fields that [dirmult_draws]
#'   lists. It does not inherit from `perfect_draws`, but can be printed, summarised,
#'   plotted and converted in the same ways. Monte Carlo errors are by batch means.
#' @inherit rdirmult_perfect references
#' @examples
#' set.seed(1)
#' chain <- rdirmult_gibbs(1000, occupationalStatus)
#' chain
#' plot(chain)
#' @export
rdirmult_gibbs <- function(n, y, prior = dirmult_prior(), update = c("standard", "componentwise"),
                           init = NULL) {
  n <- check_draw_count(n)
  update <- check_choice(update, "update", c("standard", "componentwise"))
  model <- dirmult_model(y, prior)
  if (update == "componentwise") {
    check_shape_for_chains(model)
  }
  categories <- model$data$categories
  if (is.null(init)) {
    init <- length(categories) * proportions(margin_totals(model$data, "column") + 1)
  }
  init <- check_positive(init, "init", c(1e-100, 1e100), single = FALSE)
  sampler <- dirmult_sampler(model, call_dirmult_gibbs, dirmult_chain_spec(model, update),
    advice = "Use `rdirmult_direct()`."
  )
  check_memory(n * sampler$bytes)
  run <- begin_run(perfect_control(threads = 1, progress = FALSE))
  start <- match_by_name(init, "init", categories, "categories")
  raw <- run_to_end(sampler, run, list(count = 0, iterations = n, start = start))
  raw$steps <- rep(1, n)
  new_result(
    add_overdispersion(raw), "dirmult_mcmc",
    list(seed = run$seed, method = paste(update, "Gibbs sampler"), model = model)
  )
}

call_dirmult_gibbs <- function(spec, settings) .Call(ffi_dirmult_gibbs, spec, settings)

#' @export
heading.dirmult_mcmc <- function(x) {
  c(
    paste0(count_of(draw_count(x), "MCMC iteration"), " of the ", x$method),
    "These draws are dependent and approximate, and include the burn-in.",
    describe_dirmult_model(x$model)
  )
}

#' @export
plot.dirmult_mcmc <- function(x, ...) {
  check_drawn(x, "x")
  plot_with(list(...),
    x = seq_along(x$concentration), y = x$concentration, type = "l", col = colours$main,
    xlab = "Iteration", ylab = "Concentration"
  )
  invisible(x)
}
