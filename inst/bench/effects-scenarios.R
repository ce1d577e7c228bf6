# Studies for effects.R, made from real samples. A planted signal thins 12% of the taxa to 0.3.

# The taxa that are seen in at most a tenth of the samples are pooled.
source_tables <- function() {
  tables <- c(
    benchmark_tables()[c("twins", "mite")], list(package_data("throat.otu.tab", "GUniFrac"))
  )
  lapply(tables, function(y) {
    y <- unname(as.matrix(y))
    is_common <- colMeans(y > 0) > 0.1
    cbind(y[, is_common], if (!all(is_common)) rowSums(y[, !is_common]))
  })
}

thinned <- function(y, kept) array(stats::rbinom(length(y), y, kept), dim(y))

# `is_changed` is NA for a taxon that counts neither way.
new_study <- function(y, x, ..., terms = "x", tested = "x", blocks = NULL) {
  list(
    y = y, data = data.frame(x, ...), terms = terms, tested = tested, blocks = blocks,
    is_changed = logical(ncol(y))
  )
}

two_groups <- function(table, sizes = c(30, 30)) {
  new_study(table[sample(nrow(table), sum(sizes)), ], rep(0:1, sample(sizes)))
}

with_signal <- function(study, table, dose = study$data$x) {
  could <- which(colMeans(table > 0) > 0.25 & colMeans(proportions(table, 1)) < 0.05)
  changed <- sample(could, round(0.12 * ncol(table)))
  study$y[, changed] <- thinned(study$y[, changed], 0.3^dose)
  study$is_changed[changed] <- TRUE
  study
}

with_unequal_depth <- function(study) replace(study, "y", list(thinned(study$y, 0.2^study$data$x)))

# A quarter of the taxa follow a variable whose correlation with the group is 0.6.
with_confounder <- function(study) {
  z <- 1.2 * (study$data$x - 0.5) + 0.8 * stats::rnorm(nrow(study$y))
  follow <- sample(ncol(study$y), ncol(study$y) %/% 4)
  slopes <- sample(c(-1.5, 1.5), length(follow), TRUE)
  study$y[, follow] <- thinned(study$y[, follow], stats::plogis(outer(z, slopes)))
  study$data$z <- z
  replace(study, "terms", list(c("x", "z")))
}

# The commonest taxon grows five times in one group, at the same depth.
with_bloom <- function(study, table) {
  top <- which.max(colMeans(proportions(table, 1)))
  depth <- rowSums(study$y)
  study$y[, top] <- study$y[, top] * 5^(study$data$x == sample(0:1, 1))
  study$y <- thinned(study$y, depth / pmax(rowSums(study$y), 1))
  study$is_changed[top] <- NA
  study
}

# Each subject is a real sample. Its repeats vary about it by a gamma factor for each taxon, and
# each subject's taxa `drift` in time by their own slopes.
repeats_of <- function(table, subject, time = 0, drift = 0) {
  means <- table[sample(nrow(table), max(subject)), ][subject, ]
  slopes <- matrix(stats::rnorm(max(subject) * ncol(table), sd = drift), max(subject))[subject, ]
  array(stats::rnbinom(length(means), 4, mu = means * exp(slopes * time)), dim(means))
}

in_pairs <- function(table) {
  subject <- rep(1:20, each = 2)
  new_study(repeats_of(table, subject), rep(0:1, 20), subject, blocks = ~subject)
}

in_clusters <- function(table) {
  subject <- rep(1:24, sample(c(1, 1, 2, 3, 8), 24, TRUE))
  new_study(repeats_of(table, subject), subject %% 2, subject, blocks = ~subject)
}

# Treatment between subjects, and four times within them. A tenth of the visits are missed.
with_visits <- function(table, tested, drift = 0, one_in = 2) {
  visits <- expand.grid(time = 0:3 / 3, subject = 1:24)[sort(sample(96, 86)), ]
  subject <- as.integer(factor(visits$subject))
  new_study(repeats_of(table, subject, visits$time - 0.5, drift), (subject %% one_in == 0) + 0,
    subject,
    time = visits$time, terms = c("x", "time", "x:time"), tested = tested, blocks = ~subject
  )
}

without_empty <- function(study) {
  has_counts <- rowSums(study$y) > 0
  is_seen <- colSums(study$y) > 0
  study$data <- cbind(study$data, depth = rowSums(study$y))[has_counts, ]
  row.names(study$data) <- NULL
  replace(
    study, c("y", "is_changed"), list(study$y[has_counts, is_seen], study$is_changed[is_seen])
  )
}

scenarios <- lapply(list(
  signal = function(table) with_signal(two_groups(table), table),
  signal_10_50 = function(table) with_signal(two_groups(table, c(10, 50)), table),
  null = two_groups,
  null_depth = function(table) with_unequal_depth(two_groups(table)),
  null_depth_10_50 = function(table) with_unequal_depth(two_groups(table, c(10, 50))),
  null_depth_sparse = function(table) {
    with_unequal_depth(two_groups(as.matrix(package_data("throat.otu.tab", "GUniFrac"))))
  },
  signal_depth = function(table) with_unequal_depth(with_signal(two_groups(table), table)),
  null_confounder = function(table) with_confounder(two_groups(table)),
  bloom = function(table) with_bloom(with_signal(two_groups(table), table), table),
  null_pairs = in_pairs,
  signal_pairs = function(table) with_signal(in_pairs(table), table),
  null_clusters = in_clusters,
  signal_clusters = function(table) with_signal(in_clusters(table), table),
  null_visits_treatment = function(table) with_visits(table, "x"),
  null_visits_time = function(table) with_visits(table, "time"),
  null_visits_interaction = function(table) with_visits(table, "x:time"),
  null_visits_drifting = function(table) with_visits(table, "x:time", drift = 1),
  null_visits_both_effects = function(table) {
    study <- with_visits(table, "x:time", one_in = 3)
    dose <- abs(study$data$x - sample(0:1, 1)) + study$data$time
    replace(with_signal(study, table, dose), "is_changed", study["is_changed"])
  },
  signal_visits_interaction = function(table) {
    study <- with_visits(table, "x:time")
    with_signal(study, table, study$data$x * study$data$time)
  }
), function(make) function(table) without_empty(make(table)))
