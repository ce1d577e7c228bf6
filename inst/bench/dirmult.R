# The Dirichlet-multinomial samplers beside Stan, on one core. Up to half an hour.
# Needs rstan, posterior, dirmult, vegan and DirichletMultinomial.
# Name sections as arguments to run only those: stan, growth, threads, alpha. To compile Stan's
# model only once, set STAN_CACHE to the path of a file that may hold it. ROUNDS replaces the five
# rounds of the comparison.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))

by_joint <- function(...) rdirmult_perfect(..., update = "joint")
by_weak <- function(n, y, ...) rdirmult_direct(n, y, dirmult_weak_prior(), ...)

dirmult_stan <- function() {
  code <- readLines(file.path(here, "dirmult.stan"))
  if (utils::packageVersion("rstan") >= "2.26") {
    code <- sub(
      "int group_category[groups]", "array[groups] int group_category", code, fixed = TRUE
    )
  }
  compile_stan(code)
}

stan_model_once <- function(cache = Sys.getenv("STAN_CACHE", file.path(tempdir(), "stan.rds"))) {
  if (file.exists(cache)) {
    loadNamespace("rstan")
    return(readRDS(cache))
  }
  model <- dirmult_stan()
  saveRDS(model, cache)
  model
}

stan_data <- function(y) {
  groups <- stats::aggregate(list(size = y[y > 0]), list(j = col(y)[y > 0], y = y[y > 0]), length)
  totals <- rle(sort(unname(rowSums(y)[rowSums(y) > 0])))
  list(
    categories = ncol(y), groups = nrow(groups), group_category = groups$j, group_count = groups$y,
    group_size = groups$size, occupied = colSums(y > 0), totals = length(totals$values),
    total_count = as.array(totals$values), total_size = as.array(totals$lengths)
  )
}

# Stan's own clock, warm-up included, over its smallest effective sample size.
stan_milliseconds <- function(model, y, is_weak = FALSE) {
  data <- c(stan_data(y), is_weak = as.integer(is_weak))
  fit <- suppressWarnings(rstan::sampling(model, data, chains = 1, refresh = 0))
  alpha <- as.matrix(fit, "alpha")
  omega <- rowSums(alpha)
  sizes <- suppressWarnings(
    c(apply(cbind(alpha, omega), 2, posterior::ess_bulk), posterior::ess_tail(omega))
  )
  1000 * sum(rstan::get_elapsed_time(fit)) / min(sizes)
}

# Milliseconds per independent draw. The samplers take turns, so that a busy spell on the machine
# slows them all, and each figure is the median of the rounds.
costs_on <- function(y, model, rounds, has_weak_peer) {
  one_round <- function() {
    c(
      stan = stan_milliseconds(model, y),
      joint = processor_seconds_for(function() by_joint(1000, y), budget = 0.3),
      direct = processor_seconds_for(function() rdirmult_direct(1000, y), budget = 0.3),
      stan_weak = if (has_weak_peer) stan_milliseconds(model, y, is_weak = TRUE) else NA,
      weak = processor_seconds_for(function() by_weak(1000, y), budget = 0.3)
    )
  }
  costs <- apply(replicate(rounds, one_round()), 1, stats::median)
  few <- if (ncol(y) > 30) 20 else 100
  paper <- function() rdirmult_perfect(few, y, update = "componentwise")
  c(costs, componentwise = 1000 / few * processor_seconds_for(paper, budget = 1))
}

compare <- function(name, y, model) {
  message("Timing ", name)
  # On these Stan often makes about one effective draw under the weak prior, which would flatter us.
  has_weak_peer <- !name %in% c("table1", "wide")
  costs <- costs_on(y, model, as.integer(Sys.getenv("ROUNDS", 5)), has_weak_peer)
  ratios <- c(
    costs[["stan"]] / costs[c("joint", "componentwise", "direct")],
    costs[["stan_weak"]] / costs["weak"]
  )
  names(ratios) <- paste0(names(ratios), "_ratio")
  data.frame(
    table = name, t(costs), t(ratios),
    joint_mb = peak_megabytes(function() by_joint(100, y)),
    direct_mb = peak_megabytes(function() rdirmult_direct(1000, y))
  )
}

show_growth <- function(model) {
  costs <- function(shape) {
    set.seed(1)
    y <- simulated_table(shape[1], shape[2], shape[2] * shape[3])
    costs_on(y, model, rounds = 3, has_weak_peer = FALSE)
  }
  base <- c(rows = 10, categories = 20, counts = 20)
  before <- costs(base)
  show_table(
    "Factor by which the cost grows, from 10 rows, 20 categories and 20 counts a cell",
    lapply(names(base), function(grown) {
      data.frame(ten_times = grown, t(costs(base * ifelse(names(base) == grown, 10, 1)) / before))
    })
  )
}

show_threads <- function(tables) {
  speed_up <- function(name, sampler, n, y) {
    on_threads <- function(threads) {
      gc()
      seconds_for(function() sampler(n, y, control = perfect_control(threads, seed = 1)), most = 1)
    }
    seconds <- apply(replicate(5, vapply(1:2, on_threads, 0)), 1, stats::median)
    data.frame(run = name, seconds_on_one = seconds[1], speed_up = seconds[1] / seconds[2])
  }
  show_table("Two threads over one", list(
    speed_up("joint, mite", by_joint, 5000, tables$mite),
    speed_up("joint, twins", by_joint, 200, tables$twins),
    speed_up("direct, twins", rdirmult_direct, 2e5, tables$twins),
    speed_up("weak, twins", by_weak, 5e4, tables$twins),
    speed_up("direct, table1", rdirmult_direct, 1e7, tables$table1)
  ))
}

# An alpha cannot cost less than a gamma variate. Set-up is taken out by timing two lengths of run.
show_cost_of_alpha <- function(tables) {
  gammas <- list(law = "gamma", shape = 5, n = 1e6, seed = 1)
  draw_gammas <- function() .Call(perfectsampling:::ffi_variates, gammas)
  of_gamma <- processor_seconds_for(draw_gammas) / gammas$n
  cost <- function(name, y) {
    n <- ceiling(2e6 / ncol(y))
    per_alpha <- function(sampler) {
      seconds <- vapply(c(n, 0), function(n) processor_seconds_for(function() sampler(n, y)), 0)
      (seconds[1] - seconds[2]) / (n * ncol(y))
    }
    data.frame(
      table = name, direct = per_alpha(rdirmult_direct) / of_gamma,
      weak = per_alpha(by_weak) / of_gamma
    )
  }
  title <- paste("Cost of an alpha over a gamma variate's", signif(1e9 * of_gamma, 2), "ns")
  show_table(title, Map(cost, names(tables), tables))
}

show_comparison <- function(tables, model) {
  results <- show_table(
    "Milliseconds per independent draw, Stan's time over ours, and peak memory",
    Map(compare, names(tables), tables, list(model))
  )
  ratios <- results[grep("_ratio", names(results))]
  show_table("Stan's time over ours", list(
    data.frame(over_tables = "geometric mean", t(exp(colMeans(log(ratios), na.rm = TRUE)))),
    data.frame(over_tables = "worst", t(vapply(ratios, min, 0, na.rm = TRUE)))
  ))
}

tables <- benchmark_tables()
run_sections(
  stan = show_comparison(tables, stan_model_once()), growth = show_growth(stan_model_once()),
  threads = show_threads(tables), alpha = show_cost_of_alpha(tables)
)
