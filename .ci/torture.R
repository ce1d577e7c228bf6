# Every C entry point under gctorture(), which shows any object left unprotected.

package <- asNamespace("perfectsampling")
entry_points <- names(getDLLRegisteredRoutines("perfectsampling")$.Call)
reached <- character()

# The package's functions, copied so that their `.Call` is this one. Torture is kept to the calls
# themselves, since R code is far too slow under it.
tortured <- new.env(parent = package)
tortured$.Call <- function(routine, ...) {
  list(...)
  if (sum(reached == routine$name) < 3) {
    reached <<- c(reached, routine$name)
    previous <- gctorture(TRUE)
    on.exit(gctorture(previous))
  }
  .Call(routine, ...)
}
for (name in ls(package)) {
  f <- package[[name]]
  if (is.function(f) && identical(environment(f), package)) {
    environment(f) <- tortured
    assign(name, f, tortured)
  }
}
invisible(compiler::enableJIT(0))

calls <- quote({
  set.seed(1)
  y <- rbind(c(5, 10), c(6, 9))
  likelihood <- cbind(c(1, 0.1, 0.5), c(0.2, 1, 0.6))
  spec <- dirmult_spec(dirmult_model(y, dirmult_prior()))
  envelope <- list(spec = spec, call = function(...) .Call(ffi_dirmult_envelope, ..1, ..2))
  probe <- list(call = function(...) .Call(ffi_regression_envelope, ..1, ..2), spec = c(
    regression_spec(betabinom_fit(y ~ 1, draws = 0)$model),
    list(hits = y[, 1], z = 0, precision = 1)
  ))
  list(
    rdirmult_perfect(2, y, dirmult_prior(log_density = function(x) -x), 20)$alpha,
    trace_mixweights(cbind(1:4, 4:1), 2, blocks = 2, threshold = 10),
    rising_perfect(2, 0.2 * (1 - diag(3)), method = "fill", scan = "random"),
    trace_bounds(y, 2, update = "componentwise", start = c(3, 3), uniforms = TRUE),
    rdirmult_direct(2, y)[c("alpha", "log_evidence")],
    rdirmult_shared(2, list(y, y))[c("proportions", "log_evidence")],
    weak_centre(spec$data, 0.5, c(1, 2))[c("alpha", "x", "sd")],
    .Call(
      ffi_dirmult_sum_quantiles, dirmult_chain_spec(dirmult_model(y, dirmult_prior()), "joint"), 2,
      c(0.1, 0.9)
    ),
    summarise_columns(y, NULL, 0.9),
    read_prior_table(prior_table(dirmult_weak_prior()), 1:2),
    .Call(ffi_log_pochhammer_ratio, 2, 3),
    .Call(ffi_exp_and_log, c(1, 2, 3), 512),
    rdirmult_gibbs(2, y)$alpha,
    run_to_end(envelope, perfect_control(), list(count = 0, column = 1))$pieces,
    rmixweights_perfect(2, likelihood)$weights,
    rmixweights_direct(2, likelihood)$weights,
    rmixnormal_direct(2, 1:3, 2, 1, 0, 3)$means,
    betabinom_fit(y ~ c(1, 2), draws = 2)[c("beta", "log_evidence")],
    run_to_end(probe, perfect_control(), list(count = 1))$envelope,
    test_effects(betabinom_fit(y ~ c(1, 2), draws = 2))$p_value,
    rhmm_perfect(2, likelihood, states = TRUE)$states,
    rising_perfect(2, 1 - diag(2))$spins,
    rising_perfect(2, 1 - diag(2), c(0, Inf), method = "elimination")$spins,
    rchain_perfect(2, finite_chain(matrix(0.5, 2, 2)), "fill")$states,
    rchain_perfect(1, monotone_chain(function(x, u) u, 0, 1))$states,
    ddirmultinom(y, 1:2),
    pointwise_loglik(rdirmult_direct(2, y)),
    sample_proportions(rdirmult_direct(2, y), 1, draws = TRUE),
    .Call(ffi_variates, list(law = "gamma", shape = 2, n = 3, seed = 1)),
    .Call(ffi_check_interrupt)
  )
})
stopifnot(
  identical(eval(calls, new.env(parent = tortured)), eval(calls, new.env(parent = package))),
  setequal(reached, entry_points)
)
cat(length(entry_points), "entry points gave the same results under gctorture()\n")
