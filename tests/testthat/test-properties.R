# Odd and illegal input to every exported function. The outcome must be an answer without NaN or a
# classed error.

odd_values <- list(
  NULL, NA, NaN, Inf, -Inf, -1, 0, 0.5, 1L, 2, 1e-300, 3e9, 1e300, TRUE, "", "%s{x}", NA_character_,
  factor("a"), 1i, as.raw(1), Sys.Date(), numeric(), c(1, NA), c(a = 1, a = 2), 1:7, list(),
  list(1, "a"), matrix(0, 0, 0), matrix(0, 0, 2), matrix(1), matrix(1, 2, 2), matrix(NA, 2, 2),
  matrix("1", 2, 2), matrix(list(1), 2, 2), array(1, c(2, 2, 2)), data.frame(),
  data.frame(a = I(list(1, 2)), b = 1:2), data.frame(a = "x", b = 1, c = 2), function(...) NULL,
  function(...) NA, function(...) "a", quote(stop("evaluated")), emptyenv(),
  methods::getClass("numeric")
)

small_fit <- rdirmult_direct(20, paper_1, control = seeded())
grouped_fit <- dirmult_fit(paper_1, 1:2, draws = 20, control = seeded())
walk_functions <- list(update = walk_step, reverse = walk_step, impute = walk_impute)

# A valid call of each function. Any argument that is not given keeps its default.
valid_calls <- list(
  perfect_control = list(), last_draws = list(), dirmult_prior = list(),
  rdirmult_perfect = list(n = 2, y = paper_1, max_steps = 1e4),
  rdirmult_direct = list(n = 2, y = paper_1), rdirmult_gibbs = list(n = 2, y = paper_1),
  tune_block_size = list(y = paper_1, runs = 3, max_steps = 1e4),
  coalescence_times = list(y = paper_1, block_size = 20, runs = 2, max_steps = 100),
  trace_bounds = list(y = paper_1, block_size = 3),
  reweight = list(fit = small_fit, prior = dirmult_prior()),
  sample_proportions = list(fit = small_fit), ddirmultinom = list(x = paper_1, alpha = 1:2),
  count_table = list(x = paper_1), dirmult_weak_prior = list(),
  concentration_loglik = list(y = paper_1, concentration = 2),
  rdirmult_shared = list(n = 2, tables = list(paper_1, paper_2)),
  dirmult_fit = list(y = paper_1, group = 1:2, draws = 2),
  betabinom_fit = list(formula = paper_1 ~ c(1, 2), draws = 2),
  test_effects = list(fit = betabinom_fit(paper_1 ~ c(1, 2), draws = 2), permutations = 9),
  compare_groups = list(fit = grouped_fit, permutations = 9),
  pointwise_loglik = list(fit = grouped_fit), dirmult_diversity = list(fit = grouped_fit),
  rdirmultinom = list(n = 2, size = 3, alpha = 1:2),
  rmixweights_perfect = list(n = 2, likelihood = small_likelihood, max_steps = 1e4),
  trace_mixweights = list(likelihood = small_likelihood, block_size = 3),
  rmixweights_direct = list(n = 2, likelihood = small_likelihood),
  rmixnormal_direct = list(n = 2, x = 1:3, components = 2, sd = 1, prior_mean = 0, prior_sd = 3),
  component_probabilities = list(fit = rmixweights_direct(2, small_likelihood)),
  rhmm_perfect = list(n = 2, likelihood = small_likelihood, max_steps = 1e4),
  rising_perfect = list(n = 2, graph = 1 - diag(2), max_steps = 1e4), ising_grid = list(rows = 2),
  finite_chain = list(transition = three_state_walk),
  rchain_perfect = list(
    n = 2, chain = finite_chain(three_state_walk), method = "fill", max_steps = 1e4
  ),
  impatience_bound = list(chain = finite_chain(three_state_walk), max_steps = 4, runs = 5),
  monotone_chain = c(walk_functions, bottom = 1, top = 5),
  bounding_chain = c(walk_functions, list(
    bound = function(set, u) unique(vapply(set, walk_step, 0, u)), whole = 1:5, start = 1,
    singleton = function(set) if (length(set) == 1) set
  )),
  detection_process = list(start = 0, update = function(x, u) x, detected = isTRUE),
  composite_chain = list(phi = monotone_walk(), psi = monotone_walk()),
  check_chain = list(chain = monotone_walk(), trials = 5)
)

valid_methods <- list(
  summary = list(object = small_fit, level = 0.9),
  confint = list(object = small_fit, parm = 1, level = 0.9),
  simulate = list(object = small_fit, nsim = 1, seed = 1),
  weights = list(object = small_fit, log = FALSE),
  predict = list(object = grouped_fit, group = 1, type = "counts", size = 5, level = 0.9),
  plot = list(x = small_fit, which = "proportions")
)

has_nan <- function(x) {
  if (is.list(x)) any(vapply(unclass(x), has_nan, NA)) else is.double(x) && any(is.nan(x))
}

# Chains and priors are put to use, since that is where their faults would show.
use <- function(result) {
  if (inherits(result, "perfect_chain")) {
    result <- rchain_perfect(1, result, max_steps = 200)
  } else if (inherits(result, "dirmult_prior")) {
    result <- reweight(small_fit, result)
  } else if (inherits(result, "perfect_control")) {
    result$distribute <- FALSE
    result <- rdirmult_direct(1, paper_1, control = result)
  }
  capture.output(print(result))
  if (inherits(result, c("perfect_draws", "detection_process"))) result[result$fields] else result
}

# NULL if all is well, and otherwise what went wrong.
fault_of <- function(name, arguments) {
  quietly <- function(code) {
    suppressMessages(suppressWarnings(code, classes = "perfectsampling_warning"))
  }
  tryCatch(
    if (has_nan(quietly(use(do.call(name, arguments, quote = TRUE))))) "NaN",
    perfectsampling_error = function(error) NULL,
    error = conditionMessage,
    # Arithmetic on a factor, in this file's own `walk_step()`, is no fault of the package.
    warning = function(w) if (!grepl("for factors", conditionMessage(w))) conditionMessage(w)
  )
}

test_that("every exported function has a valid call here", {
  expect_setequal(names(valid_calls), getNamespaceExports("perfectsampling"))
})

for (name in names(c(valid_calls, valid_methods))) {
  test_that(paste("no value of any argument breaks", name), {
    withr::local_options(perfectsampling.max_bytes = 1e8)
    withr::local_pdf(NULL)
    # So that each function meets other values, when the sweep is not whole.
    set.seed(sum(utf8ToInt(name)))
    valid <- c(valid_calls, valid_methods)[[name]]
    expect_error(suppressMessages(do.call(name, valid)), NA)
    varied <- if (name %in% names(valid_methods)) names(valid)[-1] else names(formals(name))
    faults <- character()
    for (argument in setdiff(varied, "...")) {
      for (i in sample(length(odd_values), sized(7, length(odd_values)))) {
        fault <- fault_of(name, replace(valid, argument, odd_values[i]))
        faults <- c(
          faults, sprintf("%s = %s: %s", argument, describe_state(odd_values[[i]]), fault)
        )
      }
    }
    expect_equal(faults, character())
  })
}

test_that("extreme but legal Dirichlet-multinomial models give valid draws or meet a limit", {
  set.seed(1)
  answered <- 0
  for (trial in random_trials(12, 150)) {
    k <- sample(2:6, 1)
    y <- rdirmultinom(sample(5, 1), sample(c(1, 3, 100, 1e5), 1), 10^runif(k, -3, 2))
    prior <- dirmult_prior(10^runif(k, -8, 3), 10^runif(1, -8, 2), 10^runif(1, -12, 12))
    fits <- lapply(c("direct", "joint", "componentwise"), function(update) {
      tryCatch(
        suppressWarnings(classes = "perfectsampling_warning", if (update == "direct") {
          rdirmult_direct(20, y, prior)
        } else {
          rdirmult_perfect(2, y, prior, 40, update, max_steps = 80)
        }),
        perfectsampling_error = identity
      )
    })
    expect_s3_class(fits[[1]], "dirmult_draws")
    for (fit in fits) {
      if (inherits(fit, "error")) {
        expect_match(conditionMessage(fit), "max_steps|not monotone")
      } else {
        answered <- answered + 1
        expect_true(
          all(is.finite(fit$alpha) & fit$alpha >= 0 & abs(rowSums(fit$proportions) - 1) < 1e-12)
        )
      }
    }
  }
  expect_gt(answered, trial * 5 / 3)
})

test_that("extreme but legal likelihoods give valid draws", {
  set.seed(1)
  for (trial in random_trials(12, 100)) {
    size <- sample(c(1, 2, 12), 1)
    r <- sample(2:5, 1)
    logs <- matrix(sample(c(-Inf, -1e300, -700, -3, 0, 800), size * r, TRUE), size)
    logs[cbind(seq_len(size), sample(2, size, TRUE))] <- 0
    fit <- rmixweights_perfect(5, logs, 10^runif(r, -2, 8), log = TRUE)
    expect_equal(rowSums(fit$weights), rep(1, 5))
    fit <- rhmm_perfect(5, logs[, 1:2, drop = FALSE], log = TRUE, states = TRUE)
    expect_true(all(fit$transition > 0 & fit$transition < 1))
    expect_true(all(logs[cbind(c(col(fit$states)), c(fit$states))] > -1e300))
  }
})

test_that("odd values of several arguments at once give a classed error too", {
  withr::local_options(perfectsampling.max_bytes = 1e8)
  set.seed(1)
  faults <- character()
  for (name in names(valid_calls)) {
    arguments <- setdiff(names(formals(name)), "...")
    for (trial in if (length(arguments) > 1) random_trials(3, 100)) {
      changed <- sample(arguments, 2)
      values <- sample(odd_values, 2)
      call <- valid_calls[[name]]
      # A huge `max_steps` asks to wait for a chain that the other value may keep from coalescing.
      if ("max_steps" %in% changed) call$control <- perfect_control(time_limit = 1)
      fault <- fault_of(name, replace(call, changed, values))
      given <- toString(paste(changed, "=", vapply(values, describe_state, "")))
      faults <- c(faults, sprintf("%s(%s): %s", name, given, fault))
    }
  }
  expect_equal(faults, character())
})
