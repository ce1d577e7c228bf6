# Midpoints of cells whose edges are multiples of 0.01, where the bounded priors end.
wide_grid <- seq(-39.995, 49.995, by = 0.01)
own_prior <- function(log_density, delta = 1) dirmult_prior(delta, log_density = log_density)
weak <- dirmult_weak_prior()

# The priors here are normalised, so that the oracle's evidence is the true one.
tree_cases <- c(hard_tables, list(
  "the weak prior" = list(y = cbind(paper_2, c(1, 0), 0, c(7, 1)), prior = weak),
  "identical rows" = list(y = rbind(c(9, 14, 2), c(9, 14, 2), c(9, 14, 2)), prior = weak),
  "equal columns" = list(
    y = cbind(c(3, 1), c(1, 3), c(3, 1), c(1, 3), 1, 1, c(0, 9)), prior = weak
  ),
  "a single row" = list(y = rbind(c(7, 2, 0, 3)), prior = weak),
  "a single cell" = list(y = rbind(c(6, 0, 0)), prior = weak),
  "rows of one category" = list(y = diag(c(6, 4, 9)), prior = weak),
  "no count above 1" = list(y = rbind(c(1, 1, 0, 0), c(1, 0, 1, 0)), prior = weak),
  "tiny delta" = list(
    y = cbind(c(2, 0), c(9, 5), 0, 0), prior = dirmult_weak_prior(c(1e-8, 1e-6, 0.01, 0.3))
  ),
  "many empty columns" = list(y = cbind(paper_1, matrix(0, 2, 30)), prior = dirmult_weak_prior(1)),
  "two modes" = list(y = paper_2, prior = own_prior(function(x) {
    log_plus(dlnorm(x, -1, 0.1, log = TRUE) + log(0.95), dlnorm(x, 9, 0.05, log = TRUE) + log(0.05))
  })),
  "a bounded prior" = list(
    y = paper_2, prior = own_prior(function(x) dunif(x, exp(-0.53), exp(2.31), log = TRUE), 0.5)
  ),
  "a prior that underflows" = list(
    y = paper_1, prior = own_prior(function(x) log(2 * dnorm(x, 0, 9)))
  )
))

for (name in names(tree_cases)) {
  test_that(paste("the tree agrees with the oracle on", name), {
    case <- tree_cases[[name]]
    fit <- by_tree(40000, case$y, case$prior)
    last <- ncol(case$y)
    for (column in c(1, last)) {
      order <- c(column, seq_len(last)[-column])
      prior <- case$prior
      prior$delta <- fit$model$prior$delta[order]
      truth <- dirmult_oracle(case$y[, order, drop = FALSE], prior, wide_grid)
      expect_exact(p_of_any_prior(fit, truth, column))
    }
    # The oracle's midpoint rule is only of second order at a prior's edge.
    expect_lt(
      abs(fit$log_evidence - truth$log_evidence), if (name == "a bounded prior") 5e-5 else 1e-8
    )
    expect_equal(rowSums(fit$proportions), rep(1, 40000), tolerance = 1e-12)
  })
}

test_that("the comparison rejects proportions that ignore the concentration", {
  y <- rbind(c(30, 1), c(1, 1), c(0, 2))
  fit <- by_tree(40000, y, weak)
  truth <- dirmult_oracle(y, weak, wide_grid)
  expect_exact(p_of_any_prior(fit, truth))
  fit$proportions <- fit$proportions[40000:1, ]
  expect_biased(p_of_any_prior(fit, truth))
})

test_that("the likelihood of the concentration is the oracle's on random tables", {
  set.seed(1)
  grid <- seq(-20, 25, by = 0.37)
  for (trial in random_trials(12, 25)) {
    k <- sample(2:9, 1)
    y <- rdirmultinom(sample(5, 1), sample(c(2, 10, 60), 1), 10^runif(1, -1, 2) * rexp(k))
    delta <- 10^runif(k, -3, 1)
    truth <- dirmult_oracle(y, dirmult_weak_prior(delta), grid)$log_likelihood
    expect_lt(max(abs(suppressWarnings(concentration_loglik(y, exp(grid), delta)) - truth)), 1e-9)
  }
})

test_that("the likelihood has the reference values, and the multinomial's in the limit", {
  expect_equal(
    concentration_loglik(paper_1, c(1, 10, 100, Inf)),
    c(
      -6.97587613975, -5.24434341643, -4.79478863671,
      lchoose(15, 5) + lchoose(15, 6) + lbeta(12, 20)
    ),
    tolerance = 1e-11
  )
  expect_input_error(concentration_loglik(paper_1, c(1, 0)), "positive")
  expect_equal(
    concentration_loglik(package_table("mite", "vegan"), c(5, 12, 40)),
    c(-4138.38090743, -3999.49211731, -4363.12041375),
    tolerance = 1e-11
  )
})

test_that("real data give the reference values under the weak prior", {
  check <- function(fit, mean, sd, log_evidence) {
    expect_exact(p_of_draws(fit$overdispersion, list(mean = mean, sd = sd)))
    expect_equal(fit$log_evidence, log_evidence, tolerance = 1e-7)
  }
  us <- package_table("us", "dirmult")
  check(by_tree(20000, paper_1, weak), 0.1055156, 0.1392631, -6.050652)
  check(by_tree(20000, us[[1]], weak), 0.0077070, 0.0027577, -171.23015)
  check(by_tree(20000, package_table("mite", "vegan"), weak), 0.0791228, 0.0035175, -4077.2083)
  check(rdirmult_shared(10000, us, control = seeded()), 0.0088771, 0.0007871, -2207.5660)
})

test_that("the tree and the envelope agree on tables too large for the oracle", {
  set.seed(1)
  tables <- list(
    rdirmultinom(30, 3000, rexp(12)), rdirmultinom(4, 1e9, c(rexp(30), 0)),
    package_table("BCI", "vegan")
  )
  for (y in tables) {
    prior <- dirmult_prior(0.5, 1, 0.01)
    envelope <- draw_by_envelope(5000, dirmult_model(y, prior), begin_run(seeded()))
    tree <- by_tree(5000, y, prior)
    expect_exact(p_of_evidence(envelope, tree$log_evidence))
    expect_exact(p_of_two_samples(envelope$concentration, tree$concentration))
    for (j in c(1, 7, ncol(y))) expect_exact(p_of_two_samples(envelope$alpha[, j], tree$alpha[, j]))
  }
})

test_that("firm priors and deep, wide tables go to the tree", {
  fit <- rdirmult_direct(2000, paper_1, dirmult_prior(shape = 1e12, rate = 1e11), seeded())
  expect_exact(p_of_uniforms(pgamma(fit$concentration, 1e12, 1e11)))
  expect_equal(fit$log_evidence, -5.24434341643, tolerance = 1e-8)
  skip_on_cran()
  set.seed(1)
  fit <- rdirmult_direct(5, matrix(rpois(8 * 3000, 1500), 8), control = seeded())
  expect_equal(fit$method, "the convolution tree")
})

test_that("a fixed concentration is kept, and gives its likelihood as the evidence", {
  y <- cbind(paper_2, c(0, 4))
  truth <- dirmult_oracle(y, weak, log(7) + 0:1)
  fit <- rdirmult_direct(20000, y, dirmult_prior(1 / 3, concentration = 7), seeded())
  expect_identical(unique(fit$concentration), 7)
  expect_exact(p_of_mean(fit$proportions[, 1], truth$proportion_given[1]))
  expect_equal(fit$log_evidence, truth$log_likelihood[1], tolerance = 1e-10)
  expect_true(draws_a_plot(plot(fit)))
  expect_equal(reweight(fit, dirmult_prior(1 / 3, concentration = 7))$ess, 20000)
  expect_input_error(reweight(fit, dirmult_prior()), "fixes the concentration")
  expect_input_error(reweight(by_tree(5, y, weak), dirmult_prior(concentration = 7)), "fixes")
  expect_input_error(rdirmult_gibbs(1, y, dirmult_prior(concentration = 7)), "fixed.*direct")
})

test_that("the evidence is for the normalised prior, however narrow, steep or heavy", {
  evidence <- function(f) rdirmult_direct(0, paper_1, own_prior(f))$log_evidence
  by_quadrature <- function(quantile) {
    likelihood <- function(u) exp(concentration_loglik(paper_1, pmax(quantile(u), 1e-300)))
    log(integrate(likelihood, 0, 1, rel.tol = 1e-10)$value)
  }
  expect_equal(evidence(function(x) 50 - x + log(x)), -6.348681, tolerance = 1e-7)
  expect_equal(
    evidence(function(x) dunif(x, 9.999, 10.001, log = TRUE)), -5.24434341643, tolerance = 1e-8
  )
  expect_equal(
    evidence(function(x) dbeta(x / 40, 0.5, 0.5, log = TRUE)),
    by_quadrature(function(u) 40 * qbeta(u, 0.5, 0.5)),
    tolerance = 1e-7
  )
  expect_equal(
    evidence(function(x) -1.1 * log1p(x)), by_quadrature(function(u) u^-10 - 1), tolerance = 1e-8
  )
})

test_that("an improper prior draws without evidence, and an improper posterior is refused", {
  prior <- own_prior(function(x) -log(x) - x / 20)
  expect_message(fit <- rdirmult_direct(20000, paper_2, prior, seeded()), "improper towards zero")
  expect_exact(p_of_any_prior(fit, dirmult_oracle(paper_2, prior, wide_grid)))
  expect_identical(fit$log_evidence, NA_real_)
  expect_output(print(fit), "Log evidence: none, since the prior is improper")
  expect_true(draws_a_plot(plot(fit)))
  expect_input_error(rdirmult_direct(1, diag(c(3, 3)), prior), "posterior is improper.*zero")
  expect_input_error(
    rdirmult_direct(1, paper_1, own_prior(function(x) 0 * x)), "improper.*infinity"
  )
  expect_input_error(
    rdirmult_direct(1, paper_1, own_prior(function(x) -log(x))), "improper.*infinity"
  )
})

test_that("a density that cannot be used says why", {
  draw <- function(f) suppressWarnings(rdirmult_direct(1, paper_1, own_prior(f)))
  expect_input_error(draw(function(x) log(100 - x)), "not a number.*-Inf")
  expect_input_error(draw(function(x) -Inf + 0 * x), "not finite at any")
  expect_limit_error(draw(function(x) dcauchy(log(x), log = TRUE) - log(x)), "no power law")
  expect_limit_error(draw(function(x) -x + sin(1e6 * x)), "too rough")
})

test_that("weights cannot undo a bound", {
  bounded <- function(top) own_prior(function(x) dunif(x, 0, top, log = TRUE))
  fit <- rdirmult_direct(2000, paper_1, bounded(10), seeded())
  expect_equal(weights(reweight(fit, bounded(8))), proportions(fit$concentration < 8))
  expect_input_error(reweight(fit, bounded(20)), "rules out")
})

test_that("the Gibbs sampler takes the weak prior", {
  y <- 3 * diag(3) + 1
  chain <- withr::with_seed(1, rdirmult_gibbs(20000, y, weak))
  table <- summary(chain)
  truth <- mean(by_tree(1e5, y, weak)$overdispersion)
  expect_exact(2 * pnorm(-abs(table$mean[1] - truth) / table$mcse[1]))
})

test_that("beyond the tabulated axis the concentration follows the prior's power law", {
  heavy <- dirmult_prior(log_density = function(x) -1.002 * log1p(x))
  x <- log(rdirmult_direct(20000, matrix(1, 2, 2), heavy, seeded())$concentration)
  cuts <- c(240, 350, 500, 700, Inf)
  expect_exact(p_of_shares(
    findInterval(pmin(x[x > 240], 701), cuts), -diff(exp(-0.002 * (cuts - 240)))
  ))
})

test_that("a draw is the same in any group", {
  set.seed(1)
  y <- cbind(rdirmultinom(4, 300, 3 * rexp(9)), c(1, 0, 0, 0), c(0, 1, 0, 0), 0, 0)
  draw <- function(n, ...) rdirmult_direct(n, y, weak, seeded(...))$alpha
  whole <- draw(70, threads = 1)
  for (i in sized(c(1, 2, 8, 9, 31:34, 64:66, 70), 1:70)) {
    expect_identical(draw(1, first = i), whole[i, , drop = FALSE])
  }
  expect_identical(draw(45, threads = 2, first = 26), whole[26:70, ])
})

test_that("a peak far from the search's start is found", {
  # One sample at concentration 1 leaves a single integral, over the first category's share.
  y <- c(1e11, 1e11)
  delta <- c(1e4, 100)
  integrand <- function(p) {
    dbeta(p, delta[1], delta[2]) / beta(p, 1 - p) * y[1]^(p - 1) * y[2]^-p
  }
  exact <- log(integrate(integrand, 0.97, 1, rel.tol = 1e-10, abs.tol = 0)$value)
  expect_equal(concentration_loglik(rbind(y), 1, delta), exact, tolerance = 1e-7)
})

test_that("a lopsided split is quick and exact where a tangent is nearly flat", {
  # The empty column's share is so small that the other's factor is exponential in it.
  for (delta in c(1, 1.001, 2, 2.67, 2.674186, 2.68, 4)) {
    prior <- dirmult_prior(c(1, delta), concentration = 1e12)
    share <- rdirmult_direct(4000, rbind(c(1e9, 0)), prior, seeded())$proportions[, 2]
    expect_exact(ks.test(share, pgamma, delta, 1e12 * log1p(1e-3))$p.value)
  }
})

test_that("a deep column beside a firm, shallow one is resolved", {
  # Their split leaps from one end to the other, which takes very many panels.
  y <- c(1e11, 3)
  delta <- c(1, 1e5)
  log_integrand <- function(p) {
    a <- 2000 * p
    b <- 2000 - a
    dbeta(p, delta[1], delta[2], log = TRUE) + lbeta(2000, sum(y)) - lbeta(a, y[1]) - lbeta(b, y[2])
  }
  heights <- log_integrand(seq(1e-8, 2e-3, 2e-8))
  exact <- log_total(heights) + log(2e-8) + log(sum(y) / prod(y))
  expect_equal(concentration_loglik(rbind(y), 2000, delta), exact, tolerance = 1e-8)
})
