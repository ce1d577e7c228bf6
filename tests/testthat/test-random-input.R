# Ordinary input, made at random, gives a result that prints or one of the package's own errors.

random_prior <- function() {
  delta <- log_uniform(1e-8, 1e6)
  switch(sample(4, 1),
    dirmult_weak_prior(delta),
    dirmult_prior(delta, log_uniform(1e-8, 1e12), log_uniform(1e-15, 1e15)),
    dirmult_prior(delta, concentration = log_uniform(1e-100, 1e100)),
    dirmult_prior(log_density = random_log_density())
  )
}

small_table <- function(rows = sample(8, 1)) random_table(rows, sample(2:6, 1))

# Each makes a call with the `control` given.
random_calls <- list(
  weights = function(control) {
    components <- sample(2:7, 1)
    prior <- sample(c(1, 1, 1, 0.001, 0.5, 30), components, TRUE)
    sampler <- sample(c(rmixweights_direct, rmixweights_perfect), 1, prob = 2:1)[[1]]
    likelihood <- random_likelihood(sample(c(1, 5, 300), 1), components)
    sampler(3, likelihood, prior, log = TRUE, control = control)
  },
  normal = function(control) {
    x <- round(rnorm(sample(30, 1), 0, log_uniform(0.01, 100)))
    rmixnormal_direct(
      3, x, 2, log_uniform(0.1, 10), 0, log_uniform(1e-3, 1e3), log_uniform(0.01, 1000), control
    )
  },
  hmm = function(control) {
    rhmm_perfect(3, random_likelihood(sample(20, 1), 2), log = TRUE, control = control)
  },
  ising = function(control) {
    sites <- sample(8, 1)
    thresholds <- sample(c(0, 0, 1, -30, Inf), sites, TRUE)
    beta <- log_uniform(0.01, 1e4)
    rising_perfect(3, random_graph(sites, -1, 1), thresholds, beta, control = control)
  },
  direct = function(control) rdirmult_direct(3, small_table(), random_prior(), control),
  perfect = function(control) rdirmult_perfect(3, small_table(), random_prior(), control = control),
  shared = function(control) {
    rdirmult_shared(3, list(small_table(), small_table()), random_prior(), control)
  },
  fit = function(control) {
    dispersion <- sample(c("group", "shared", "category"), 1)
    dirmult_fit(small_table(12), gl(2, 6), NULL, dispersion, random_prior(), 3, control)
  },
  regression = function(control) {
    d <- data.frame(
      x = sample(c(0, 1, 1e6), 12, TRUE), g = sample(gl(3, 4)), block = sample(4, 12, TRUE)
    )
    fit <- betabinom_fit(
      small_table(12) ~ x + g, d, if (runif(1) < 0.5) ~block, draws = 3, control = control
    )
    stopifnot(
      !anyNA(test_effects(fit, pairs = TRUE, permutations = 99)),
      !anyNA(anova(fit, permutations = 99))
    )
    fit
  },
  reweight = function(control) {
    reweight(rdirmult_direct(30, small_table(), control = control), random_prior())
  }
)

for (name in names(random_calls)) {
  test_that(paste("random input gives a result or a classed error:", name), {
    outcomes <- vapply(random_trials(5, 300), function(trial) {
      set.seed(trial)
      tryCatch(
        {
          result <- suppressMessages(suppressWarnings(
            random_calls[[name]](seeded(trial, time_limit = 2)),
            classes = "perfectsampling_warning"
          ))
          capture.output(print(result))
          if (anyNA(unclass(result)[result$fields], recursive = TRUE)) "NaN" else "result"
        },
        perfectsampling_error = function(error) "refusal",
        condition = function(fault) paste0("Trial ", trial, ": ", conditionMessage(fault))
      )
    }, "")
    expect_equal(setdiff(outcomes, "refusal"), "result")
  })
}
