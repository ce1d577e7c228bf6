# Whole calls on large and awkward tables, on one core. About five minutes. There is no peer, since
# the question is how long a user waits. Needs dirmult, vegan, DirichletMultinomial and phyloseq.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))

cost_of <- function(name, run) {
  data.frame(call = name, seconds = seconds_for(run, most = 5), peak_mb = peak_megabytes(run))
}

default_calls <- function(name, y) {
  cost <- function(prior) {
    seconds <- system.time(fit <- suppressMessages(rdirmult_perfect(100, y, prior)))[["elapsed"]]
    list(seconds = seconds, by_chain = all(fit$steps > 0))
  }
  data.frame(table = name, paper = cost(dirmult_prior()), vague = cost(dirmult_prior(1, 1, 0.001)))
}

show_machine()
tables <- benchmark_tables()
invisible(loadNamespace("phyloseq")) # its seconds of loading are not ours
global <- package_data("GlobalPatterns", "phyloseq")
others <- list(
  seatbelts = datasets::Seatbelts[, c("drivers", "front", "rear")], global_patterns = global,
  survey = simulated_table(1e5, 7, 20)
)
show_table(
  "rdirmult_perfect(100, y), under the paper's prior and a vague gamma",
  Map(default_calls, names(c(tables, others)), c(tables, others))
)

weak <- dirmult_weak_prior()
global_draws <- rdirmult_direct(200, global, weak)
show_table("rdirmult_direct()", list(
  cost_of("1,000 Twins, weak prior", function() rdirmult_direct(1000, tables$twins, weak)),
  cost_of("100 GlobalPatterns, weak prior", function() rdirmult_direct(100, global, weak)),
  cost_of("summary() of 200 of those", function() summary(global_draws))
))

study <- system.file("extdata", "TwinStudy.t", package = "DirichletMultinomial")
weight <- scan(study, quiet = TRUE)
is_human <- phyloseq::sample_data(global)$SampleType %in% c("Feces", "Mock", "Skin", "Tongue")
comparison <- function(...) function() compare_groups(dirmult_fit(...))
show_table("dirmult_fit() and compare_groups(), with 9,999 permutations", list(
  cost_of("Twins in three groups", comparison(tables$twins, factor(weight))),
  cost_of("the same, by category", comparison(tables$twins, factor(weight), NULL, "category")),
  cost_of("GlobalPatterns in two groups", comparison(global, is_human))
))
