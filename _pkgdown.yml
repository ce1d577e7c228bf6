template:
  bootstrap: 5

reference:
- title: Analyse a table of counts
  contents:
  - count_table
  - sample_matching
  - dirmult_fit
  - dirmult_fit_methods
  - betabinom_fit
  - betabinom_fit_methods
  - test_effects
  - effect_tests
  - compare_groups
  - group_comparison
- title: Derive quantities, and check the model
  contents:
  - sample_proportions
  - dirmult_diversity
  - predict.betabinom_fit
  - fitted.perfect_draws
  - plot.betabinom_fit
  - simulate.dirmult_draws
  - pointwise_loglik
- title: Use a fit as any other model
  contents: [model_parts, model_tidiers, predictive_draws, marginal_means]
- title: Choose a prior
  contents: [dirmult_prior, concentration_loglik, reweight]
- title: Draw from the Dirichlet-multinomial posterior
  contents: [rdirmult_direct, rdirmult_perfect, rdirmult_shared, dirmult_draws, ddirmultinom]
- title: Fit a mixture or a hidden Markov model
  contents:
  - rmixweights_direct
  - rmixweights_perfect
  - rmixnormal_direct
  - component_probabilities
  - rhmm_perfect
- title: Simulate an Ising model
  contents: [rising_perfect, ising_grid]
- title: Sample your own chain
  contents: [rchain_perfect, finite_chain, monotone_chain, check_chain, impatience_bound]
- title: Control a run, and use its draws
  contents:
  - perfect_control
  - perfect_draws
  - summary.perfect_draws
  - as_draws.perfect_draws
  - perfectsampling-package
- title: Study the bounding chains
  contents: [tune_block_size, trace_bounds, trace_mixweights, coalescence_times, rdirmult_gibbs]

articles:
- title: Counts
  navbar: ~
  contents: [perfectsampling, microbiome, rates, fst, priors]
- title: Other models
  navbar: Other models
  contents: [mixtures, ising, chains]
- title: Methods
  navbar: Methods
  contents: [method, exactness, performance]
