# How long a call with no algorithm named makes you wait, in processor time. About two minutes.
# Needs dirmult, vegan, DirichletMultinomial and phyloseq. The sections are waits, costs and width.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))

inside <- asNamespace("perfectsampling")
seeded <- perfect_control(seed = 1)
priors <- list(
  paper = dirmult_prior(), vague = dirmult_prior(1, 1, 1e-3), weak = dirmult_weak_prior()
)

normal_mixture <- function(size, means) {
  outer(stats::rnorm(size, sample(means, size, replace = TRUE), 0.5), means, stats::dnorm, sd = 0.5)
}

show_waits <- function(tables) {
  force(tables) # loading them is not to be timed
  on_twins <- processor_seconds_for(function() {
    rdirmult_perfect(100, tables$twins, update = "joint", control = seeded)
  }, budget = 3)
  wait <- function(sampler, ...) {
    fit <- NULL
    seconds <- processor_seconds_for(function() fit <<- sampler(100, ..., control = seeded), 1)
    by_chain <- grepl("bounding chains|read-once|^coupling from the past$", fit$method)
    data.frame(over_twins = seconds / on_twins, by_chain)
  }
  title <- paste("100 default draws, over the chain's", signif(on_twins, 2), "seconds on Twins")
  show_table(title, lapply(names(tables), function(name) {
    waits <- lapply(priors, function(prior) wait(rdirmult_perfect, tables[[name]], prior))
    data.frame(table = name, waits)
  }))
  set.seed(1)
  mixture <- function(means) {
    model <- paste("means", toString(means))
    data.frame(model, wait(rmixweights_perfect, normal_mixture(1000, means)))
  }
  grid <- function(beta) {
    data.frame(model = paste("grid at", beta), wait(rising_perfect, ising_grid(32), 0, beta))
  }
  show_table("The same for mixtures and a 32 x 32 Ising model", c(
    lapply(list(0:2, 0:2 * 0.7, 0:2 / 2, 0:3, 0:4), mixture), lapply(c(0.3, 0.35, 0.38, 0.41), grid)
  ))
}

# The hand-over trusts the work that the chains count, so it should follow their time.
show_costs <- function(tables) {
  cost <- function(model, sampler) {
    run <- inside$begin_run(seeded)
    pilot <- function(n) inside$run_task(sampler, run, list(task = "first_meeting", count = n))
    work <- function(count) max(pilot(count)$work, 1)
    count <- ceiling(5e7 / work(1))
    seconds <- vapply(c(count, 0), function(n) processor_seconds_for(function() pilot(n), 3), 0)
    data.frame(model, real_over_nominal = 1e9 * (seconds[1] - seconds[2]) / work(count))
  }
  dirmult <- function(name, prior) {
    model <- inside$dirmult_model(tables[[name]], priors[[prior]])
    cost(paste(name, prior), inside$dirmult_chain_sampler(model))
  }
  mixture <- function(means) {
    model <- inside$mixture_model(normal_mixture(1000, means), 1)
    cost(paste("means", toString(means)), inside$mixture_sampler(model, "auto"))
  }
  ising <- function(name, graph, beta, method = "cftp") {
    cost(name, inside$ising_sampler(inside$ising_model(graph, 0, beta, c(-1, 1)), method))
  }
  set.seed(1)
  show_table("Real time over nominal work", c(
    Map(dirmult, setdiff(names(tables), "hair"), "paper"),
    Map(dirmult, c("us1", "air", "esophagus"), "vague"), Map(dirmult, c("table1", "hair"), "weak"),
    lapply(list(0:2, 0:2 / 2, 0:3, 0:4 * 3), mixture),
    list(
      ising("grid", ising_grid(32), 0.35), ising("dense", 1 - diag(60), 0.012),
      ising("clusters", ising_grid(32), 0.44, "cluster")
    )
  ))
}

show_width <- function() {
  set.seed(1)
  deep <- lapply(c(160, 1600, 16000), deep_table)
  show_table("Seconds for 100 draws of 8 deep rows", lapply(c("paper", "weak"), function(name) {
    seconds <- vapply(deep, function(y) {
      processor_seconds_for(function() rdirmult_direct(100, y, priors[[name]]), budget = 2)
    }, 0)
    data.frame(prior = name, t(stats::setNames(seconds, paste0("k", vapply(deep, ncol, 0L)))))
  }))
}

from_phyloseq <- function(name) suppressMessages(count_table(package_data(name, "phyloseq")))
delayedAssign("tables", c(benchmark_tables(), list(
  soilrep = from_phyloseq("soilrep"), esophagus = from_phyloseq("esophagus"),
  air = matrix(datasets::AirPassengers, 12, 12, byrow = TRUE), phones = datasets::WorldPhones,
  hair = margin.table(datasets::HairEyeColor, 1:2)
)))
run_sections(waits = show_waits(tables), costs = show_costs(tables), width = show_width())
