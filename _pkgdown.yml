template:
  bootstrap: 5

reference:
  - title: Dirichlet-multinomial posteriors
    contents: [rdirmult_perfect, rdirmult_direct, dirmult_prior, counts, reweight]
  - title: Using Dirichlet-multinomial draws
    contents: [dirmult_draws, sample_proportions, simulate.dirmult_draws, ddirmultinom]
  - title: Studying the chains
    contents: [tune_block_size, coalescence_times, trace_bounds, rdirmult_gibbs]
  - title: Mixtures and hidden Markov models
    contents: [rmixweights_perfect, rhmm_perfect]
  - title: Ising models
    contents: [rising_perfect, ising_grid]
  - title: Your own chain
    contents: [rchain_perfect, finite_chain, monotone_chain, check_chain, impatience_bound]
  - title: Shared by all samplers
    contents:
      - perfectsampling-package
      - perfect_control
      - perfect_draws
      - summary.perfect_draws
      - as_draws.perfect_draws
