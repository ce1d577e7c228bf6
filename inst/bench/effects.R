# Error rates and power of test_effects() on real tables with planted signals, beside its peers.
# Its arguments are the number of studies, the number for the peers, and a pattern of scenarios.
# It takes about 20 minutes without them.
# Needs vegan, DirichletMultinomial, GUniFrac, limma, edgeR and DESeq2.

here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(here, "common.R"))
source(file.path(here, "tables.R"))
source(file.path(here, "effects-scenarios.R"))
arguments <- replace(c(150, 12, "."), seq_along(commandArgs(TRUE)), commandArgs(TRUE))
replicates <- as.integer(arguments[1:2])

# Each method gives a p-value for each category. Only ours is told of the blocks.
ours <- function(study, against = "total", more = NULL, blocks = study$blocks) {
  formula <- stats::reformulate(c(study$terms, more), "y")
  environment(formula) <- list2env(study["y"])
  fit <- betabinom_fit(formula, study$data, blocks, min_samples = 1, draws = 0)
  suppressMessages(stats::anova(fit, terms = study$tested, against = against))$p_value
}

design_of <- function(study) stats::model.matrix(stats::reformulate(study$terms), study$data)

as_edger <- function(study) edgeR::calcNormFactors(edgeR::DGEList(t(study$y)))

own_methods <- list(
  ours = ours,
  typical = function(study) ours(study, "typical"),
  log_depth = function(study) ours(study, more = "log(depth)"),
  like_depth = function(study) ours(study, blocks = ~ cut(rank(depth), 4)),
  wilcoxon = function(study) {
    apply(proportions(study$y, 1), 2, function(share) {
      stats::wilcox.test(share ~ study$data$x, exact = FALSE)$p.value
    })
  },
  no_blocks = function(study) ours(study, blocks = NULL)
)

peer_methods <- list(
  voom = function(study) {
    design <- design_of(study)
    limma::eBayes(limma::lmFit(limma::voom(as_edger(study), design), design))$p.value[, "x"]
  },
  edger = function(study) {
    design <- design_of(study)
    fit <- edgeR::glmFit(edgeR::estimateDisp(as_edger(study), design), design)
    edgeR::glmLRT(fit, "x")$table$PValue
  },
  deseq2 = function(study) {
    set <- DESeq2::DESeqDataSetFromMatrix(t(study$y), study$data, design_of(study))
    DESeq2::results(DESeq2::DESeq(set, sfType = "poscounts", quiet = TRUE), name = "x")$pvalue
  }
)

rates_of <- function(p, is_changed) {
  p[is.na(p)] <- 1
  is_found <- stats::p.adjust(p, "BH")[!is.na(is_changed)] <= 0.1
  p <- p[!is.na(is_changed)]
  is_changed <- is_changed[!is.na(is_changed)]
  c(
    false_positives = mean(p[!is_changed] <= 0.05), power = mean(p[is_changed] <= 0.05),
    false_discoveries = sum(is_found & !is_changed) / max(1, sum(is_found))
  )
}

# In percent, with standard errors. Every method meets the same studies.
measure <- function(scenario, method, count) {
  if (grepl("sparse", scenario)) count <- ceiling(count / 5) # it has ten times the taxa
  rates <- vapply(seq_len(count), function(i) {
    set.seed(1000 * match(scenario, names(scenarios)) + i)
    study <- scenarios[[scenario]](sources[[i %% length(sources) + 1]])
    p <- suppressMessages(suppressWarnings(c(own_methods, peer_methods)[[method]](study)))
    rates_of(p, study$is_changed)
  }, numeric(3))
  text <- sprintf(
    "%.1f (%.1f)", 100 * rowMeans(rates), 100 * apply(rates, 1, stats::sd) / sqrt(count)
  )
  data.frame(scenario, method, studies = count, t(stats::setNames(text, rownames(rates))))
}

show_machine()
sources <- source_tables()
with_peers <- c(
  "signal", "signal_10_50", "null", "null_depth", "null_depth_10_50", "null_confounder", "bloom"
)
for (scenario in grep(arguments[3], names(scenarios), value = TRUE)) {
  has_blocks <- grepl("pairs|clusters|visits", scenario)
  methods <- c(
    "ours", if (has_blocks) "no_blocks" else c("typical", "wilcoxon"),
    if (grepl("depth", scenario)) c("log_depth", "like_depth")
  )
  peers <- if (scenario %in% with_peers && replicates[2] > 0) names(peer_methods)
  rows <- c(
    lapply(methods[replicates[1] > 0], measure, scenario = scenario, count = replicates[1]),
    lapply(peers, measure, scenario = scenario, count = replicates[2])
  )
  if (length(rows) > 0) show_table(scenario, rows)
}

states <- system.file("extdata", "TwinStudy.t", package = "DirichletMultinomial")
twins <- benchmark_tables()$twins
state <- factor(scan(states, quiet = TRUE))
fit <- betabinom_fit(twins ~ state)
show_table("Seconds on one core for Twins' three groups", list(data.frame(
  whole_term = processor_seconds_for(function() stats::anova(fit)),
  three_pairs = processor_seconds_for(function() test_effects(fit, pairs = TRUE))
)))
