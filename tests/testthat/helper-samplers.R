# Small calls of every exported function that takes `control`, with one for each of its variants.
# test-driver-parts.R fails until a new function has an entry in one of the two tables.

small_likelihood <- cbind(a = c(1, 0.1, 0.5, 0.02), b = c(0.2, 1, 0.6, 1))

# The arguments of each call, but for the number of draws and `control`.
sampler_cases <- list(
  betabinom_fit = list(
    table = list(formula = woods ~ wood_soil),
    rate = list(formula = woods[, 1:2] ~ sqrt(1:12), blocks = ~wood_soil)
  ),
  dirmult_fit = list(
    ungrouped = list(y = woods),
    group = list(y = woods, group = wood_soil),
    shared = list(y = woods, group = wood_soil, dispersion = "shared"),
    category = list(y = woods, group = wood_soil, dispersion = "category", prior = dirmult_prior())
  ),
  rchain_perfect = list(
    finite = list(chain = finite_chain(three_state_walk)),
    tours = list(chain = finite_chain(three_state_walk), method = "fill", tour = 2),
    read_once = list(chain = monotone_walk(), method = "read_once"),
    extend = list(chain = monotone_walk(), method = "fill", algorithm = "extend", tour = 2),
    named_states = list(chain = monotone_chain(
      function(x, u) pmin(pmax(x + sign(u - 0.5), 0), 2), c(a = 0, b = 0), c(a = 2, b = 2),
      uniforms = 2
    ))
  ),
  rdirmult_direct = list(
    envelope = list(y = paper_2),
    tree = list(y = cbind(paper_2, 0), prior = lomax_prior),
    fixed = list(y = paper_2, prior = dirmult_prior(concentration = 3))
  ),
  rdirmult_perfect = list(
    joint = list(y = paper_2),
    componentwise = list(y = paper_1, update = "componentwise"),
    doubling = list(y = paper_1, protocol = "doubling"),
    handed_over = list(y = paper_1, prior = dirmult_prior(concentration = 3))
  ),
  rdirmult_shared = list(
    named = list(tables = list(first = paper_1, second = paper_2)),
    unnamed = list(tables = list(paper_1, paper_2))
  ),
  rhmm_perfect = list(
    path = list(likelihood = small_likelihood, states = TRUE),
    site = list(likelihood = small_likelihood, update = "site")
  ),
  rising_perfect = list(
    chosen = list(graph = 1 - diag(3), beta = 0.3),
    handed_over = list(graph = 1 - diag(3), beta = 20),
    cftp = list(graph = 1 - diag(3), beta = 0.3, method = "cftp"),
    fill = list(graph = 1 - diag(3), thresholds = 0.1, beta = 0.3, method = "fill"),
    cluster = list(graph = 1 - diag(3), method = "cluster"),
    elimination = list(graph = 1 - diag(3), method = "elimination")
  ),
  rmixnormal_direct = list(
    plain = list(x = c(-1, 0, 3), components = 2, sd = 1, prior_mean = 0, prior_sd = 3)
  ),
  rmixweights_direct = list(plain = list(likelihood = small_likelihood)),
  rmixweights_perfect = list(
    auto = list(likelihood = small_likelihood),
    interval = list(likelihood = small_likelihood, bounds = "interval"),
    exact = list(likelihood = small_likelihood, bounds = "exact")
  )
)

# Functions that take `control` and return no draws.
other_control_cases <- list(
  coalescence_times = list(y = paper_1, block_size = 20, runs = 10),
  concentration_loglik = list(y = woods, concentration = c(1, 10)),
  impatience_bound = list(chain = finite_chain(three_state_walk), max_steps = 4, runs = 20),
  test_effects = list(fit = betabinom_fit(woods ~ sqrt(1:12), draws = 5), permutations = 99),
  trace_bounds = list(y = paper_1, block_size = 5),
  trace_mixweights = list(likelihood = cbind(1:4, 4:1), block_size = 3, blocks = 2),
  tune_block_size = list(y = paper_1, runs = 10)
)

# A fit's call holds its `control`, which is what these tests vary.
without_call <- function(fit) replace(fit, "call", NULL)

# Each of the `sampler_cases` as a function of the number of draws and `control`.
every_sampler <- unlist(lapply(stats::setNames(nm = names(sampler_cases)), function(name) {
  count_name <- intersect(c("n", "draws"), names(formals(name)))
  lapply(sampler_cases[[name]], function(arguments) {
    function(n, control) {
      arguments[c(count_name, "control")] <- list(n, control)
      without_call(suppressMessages(do.call(name, arguments)))
    }
  })
}))

# Puts `value` in the place of one of the package's objects, until the calling test ends.
local_replacement <- function(name, value, frame = parent.frame()) {
  original <- get(name, asNamespace("perfectsampling"))
  utils::assignInNamespace(name, value, "perfectsampling")
  withr::defer(utils::assignInNamespace(name, original, "perfectsampling"), frame)
}

local_workers <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  skip_unless_installed_copy()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous), frame)
}
