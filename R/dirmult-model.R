# The Dirichlet-multinomial posterior, as its samplers and results see it.

dirmult_model <- function(y, prior) {
  data <- as_counts(y)
  list(
    title = "a Dirichlet-multinomial posterior", data = data,
    prior = complete_prior(prior, data$categories)
  )
}

# The model as src/ffi/dirmult.c reads it.
dirmult_spec <- function(model, run = unlimited_run()) {
  prior <- model$prior
  c(
    list(data = model$data, delta = prior$delta, shape = prior$shape, rate = prior$rate),
    prior_for_chains(model, run)
  )
}

dirmult_sampler <- function(model, call, spec, advice, ...) {
  fields <- c("alpha", "proportions", "concentration")
  new_sampler(call, spec, fields, 16 * model$data$dim[2] + 8, advice, ...)
}

# The model with the settings of a Markov chain.
dirmult_chain_spec <- function(model, update, run = unlimited_run()) {
  if (max(model$data$count) > count_limits$chain_cell) {
    abort_limit(
      "`y` has a count of ", format_count(max(model$data$count)), ", and the Markov chains take ",
      "at most 2e9 in a cell. Use `rdirmult_direct()`."
    )
  }
  spec <- c(dirmult_spec(model, run), list(update = update))
  if (update == "joint") {
    sums <- run_set_up(list(call = call_dirmult_sums, spec = spec), run)
    spec$sums <- sums[c("columns", "groups", "blocks")]
  }
  spec
}

call_dirmult_sums <- function(spec, settings) .Call(ffi_dirmult_sums, spec, settings)

# A `NULL` update is the fastest that the prior allows.
dirmult_chain_sampler <- function(model, update = NULL, run = unlimited_run()) {
  is_gamma <- prior_kind(model$prior) == "gamma"
  if (is.null(update)) {
    update <- if (is_gamma) "joint" else "componentwise"
  }
  update <- check_choice(update, "update", c("joint", "componentwise"))
  if (update == "joint" && !is_gamma) {
    abort_input(
      "The joint update needs a gamma prior on the concentration. Leave out `update`, or use ",
      "`rdirmult_direct()`."
    )
  }
  check_shape_for_chains(model)
  direct <- "`rdirmult_direct()` gives exact draws far faster."
  dirmult_sampler(model, call_dirmult_chain, dirmult_chain_spec(model, update, run),
    advice = paste(
      "The bounding chains are slow on nearly multinomial data, on large totals and with too",
      "small a `block_size`.", direct
    ),
    when_slow = direct, can_part = update == "componentwise", seldom_parts = TRUE,
    # Under the weak prior, bounds that have met often part again, so a draw takes several blocks.
    pilot_shortfall = if (prior_kind(model$prior) == "weak") 8
  )
}

call_dirmult_chain <- function(spec, settings) .Call(ffi_dirmult_chain, spec, settings)
