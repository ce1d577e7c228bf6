# The Dirichlet-multinomial posterior, as its samplers and results see it.

#' @param y The user's counts.
#' @param prior The user's prior.
#' @noRd
dirmult_model <- function(y, prior) {
  data <- as_counts(y)
  prior <- complete_prior(prior, data$categories)
  prior$table <- if (!is.null(prior$log_density)) prior_table(prior, data)
  list(title = "a Dirichlet-multinomial posterior", data = data, prior = prior)
}

#' The model as src/ffi_dirmult.c reads it
#' @param model List from `dirmult_model()`.
#' @noRd
dirmult_spec <- function(model) {
  prior <- model$prior
  list(
    data = model$data, delta = prior$delta, shape = prior$shape, rate = prior$rate,
    table = prior$table
  )
}

#' @param model List from `dirmult_model()`.
#' @param call,spec,advice,... As for `new_sampler()`.
#' @noRd
dirmult_sampler <- function(model, call, spec, advice, ...) {
  fields <- c("alpha", "proportions", "concentration")
  new_sampler(call, spec, fields, 16 * model$data$dim[2] + 8, advice, ...)
}

#' The model with the settings of a Markov chain
#' @param model List from `dirmult_model()`.
#' @param update String.
#' @noRd
dirmult_chain_spec <- function(model, update) {
  if (max(model$data$count) > count_limits$chain_cell) {
    abort_limit(
      "`y` has a count of ", format_count(max(model$data$count)), ", and the Markov chains take ",
      "at most 2e9 in a cell. Use `rdirmult_direct()`."
    )
  }
  bits <- check_whole(getOption("perfectsampling.vector_bits", 512), "perfectsampling.vector_bits")
  c(dirmult_spec(model), list(update = update, kernel = sum(bits >= c(256, 512))))
}

#' @param model List from `dirmult_model()`.
#' @param update String, or `NULL` for the fastest that the prior allows.
#' @noRd
dirmult_chain_sampler <- function(model, update = NULL) {
  is_gamma <- is.null(model$prior$log_density)
  if (is.null(update)) {
    update <- if (is_gamma) "joint" else "componentwise"
  }
  update <- check_choice(update, "update", c("joint", "componentwise"))
  if (update == "joint" && !is_gamma) {
    abort_input(
      "The joint update needs a gamma prior on the concentration. With `log_density`, use ",
      "`update = \"componentwise\"`."
    )
  }
  check_shape_for_chains(model)
  direct <- paste0(
    "`rdirmult_direct()` gives exact draws far faster",
    if (!is_gamma) " under a gamma prior, and `reweight()` can then change the prior", "."
  )
  dirmult_sampler(model, call_dirmult_chain, dirmult_chain_spec(model, update),
    advice = paste(
      "The bounding chains are slow on nearly multinomial data, on large totals and with too",
      "small a `block_size`.", direct
    ),
    when_slow = direct, can_part = update == "componentwise"
  )
}

#' @param spec,settings Lists.
#' @noRd
call_dirmult_chain <- function(spec, settings) .Call(ffi_dirmult_chain, spec, settings)

#' @param model List from `dirmult_model()`.
#' @noRd
check_shape_for_chains <- function(model) {
  prior <- model$prior
  largest <- sum(prior$delta) + length(unique(model$data$row))
  if (is.null(prior$log_density) && prior$shape > largest * (1 + 1e-14)) {
    abort_input(
      "The prior's `shape` is ", prior$shape, ", and this update takes at most sum(delta) plus ",
      "the number of non-empty rows, here ", largest, ". Under a firmer prior the alphas compete, ",
      "so the update is not monotone and bounds would not hold. Use `rdirmult_direct()`, which ",
      "takes any shape, or draw under a weaker prior and call `reweight()`."
    )
  }
}
