# One small call of every exact sampler, for the tests of what they share.
small_likelihood <- cbind(a = c(1, 0.1, 0.5, 0.02), b = c(0.2, 1, 0.6, 1))

every_sampler <- list(
  perfect = function(n, control) rdirmult_perfect(n, paper_2, control = control),
  doubling = function(n, control) {
    rdirmult_perfect(n, paper_1, protocol = "doubling", control = control)
  },
  direct = function(n, control) rdirmult_direct(n, paper_2, control = control),
  tree = function(n, control) rdirmult_direct(n, cbind(paper_2, 0), lomax_prior, control),
  fit = function(n, control) {
    dirmult_fit(woods, wood_soil, NULL, "category", dirmult_prior(), n, control)
  },
  mixture = function(n, control) rmixweights_perfect(n, small_likelihood, control = control),
  weights = function(n, control) rmixweights_direct(n, small_likelihood, control = control),
  normal = function(n, control) rmixnormal_direct(n, c(-1, 0, 3), 2, 1, 0, 3, control = control),
  hmm = function(n, control) rhmm_perfect(n, small_likelihood, states = TRUE, control = control),
  site = function(n, control) rhmm_perfect(n, small_likelihood, update = "site", control = control),
  ising = function(n, control) rising_perfect(n, 1 - diag(3), beta = 0.3, control = control),
  fill = function(n, control) {
    rising_perfect(n, 1 - diag(3), 0.1, 0.3, method = "fill", control = control)
  },
  cluster = function(n, control) {
    rising_perfect(n, 1 - diag(3), method = "cluster", control = control)
  },
  elimination = function(n, control) {
    rising_perfect(n, 1 - diag(3), method = "elimination", control = control)
  },
  finite = function(n, control) {
    rchain_perfect(n, finite_chain(three_state_walk), "fill", tour = 2, control = control)
  },
  user = function(n, control) rchain_perfect(n, monotone_walk(), "read_once", control = control)
)
