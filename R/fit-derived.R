#' Each sample's own proportions
#'
#' The posterior of the probabilities behind each row of counts. A row's observed shares are shrunk
#' towards its group's proportions, the more so the fewer counts it has, and none is zero.
#'
#' @param fit A result of [dirmult_fit()], [rdirmult_perfect()] or [rdirmult_direct()].
#'   `sample_proportions()` also takes one of [rdirmult_shared()], and gives a list by table.
#' @param samples Character or integer vector: the rows wanted. By default, all.
#' @param draws Flag: give exact draws for one sample, in place of means? They use R's generator.
#' @return A matrix with a column for each category, whose rows sum to 1. It has a row of means for
#'   each sample, or a row for each draw.
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(occupationalStatus)
#' round(sample_proportions(fit), 3)
#' apply(
#'   sample_proportions(fit, 2, draws = TRUE), 2, quantile, c(0.025, 0.975)
#' )
#' @export
sample_proportions <- function(fit, samples = NULL, draws = FALSE) {
  if (inherits(fit, "dirmult_shared")) {
    return(lapply(table_draws(fit), sample_proportions, samples, draws))
  }
  check_dirmult(fit)
  data <- fit$model$data
  asked <- sample_positions(samples, data)
  if (check_flag(draws, "draws")) {
    if (length(asked) != 1) {
      abort_input("`draws = TRUE` is for one sample at a time. Name it in `samples`.")
    }
    return(map_sample_draws(fit, asked, identity)[[1]])
  }
  check_memory(24 * length(asked) * data$dim[2], "Choose some `samples`.")
  means <- matrix(0, length(asked), data$dim[2], FALSE, list(data$samples[asked], data$categories))
  for (population in populations_of(fit)) {
    rows <- match(asked, population$rows)
    distinct <- unique(rows[!is.na(rows)])
    if (length(distinct) == 0) next
    tables <- node_counts(take_samples(population$counts, distinct), population$layout)
    shares <- Map(mean_own_shares, tables, node_draws(population), list(draw_weights(fit)))
    joined <- join_nodes(shares, population$layout, data$categories)
    means[!is.na(rows), ] <- joined[match(rows[!is.na(rows)], distinct), ]
  }
  means
}

check_dirmult <- function(fit) {
  if (is_regression(fit)) {
    abort_input(
      "`fit` is a regression, whose categories are fitted apart and make no composition. Use ",
      "`fitted()` for their shares, or `dirmult_fit()` for this."
    )
  }
  if (!inherits(fit, c("dirmult_shared", "dirmult_mcmc"))) {
    check_class(fit, "fit", c("dirmult_fit", "dirmult_draws"), dirmult_makers)
  }
  check_count_model(fit, "fit")
}

# Each table of rdirmult_shared(), with as much of a `dirmult_draws` as derived quantities need.
table_draws <- function(fit) {
  Map(function(shares, table) {
    structure(
      list(
        proportions = shares, concentration = fit$concentration, steps = fit$steps, model = table
      ),
      class = "dirmult_draws"
    )
  }, fit$proportions, fit$model$tables)
}

sample_positions <- function(samples, counts) {
  if (is.null(samples)) {
    return(seq_len(counts$dim[1]))
  }
  check_positions(samples, "samples", counts$samples, counts$dim[1])
}

# The mean of (alpha + y) / (concentration + total), worked out once for each distinct total.
mean_own_shares <- function(counts, node, weights) {
  totals <- margin_totals(counts, "row")
  distinct <- unique(totals)
  kind <- match(totals, distinct)
  omega <- node$concentration
  from_prior <- function(total) drop((weights * omega / (omega + total)) %*% node$proportions)
  per_count <- vapply(distinct, function(total) sum(weights / (omega + total)), 0)
  means <- t(vapply(distinct, from_prior, numeric(counts$dim[2])))[kind, , drop = FALSE]
  cells <- cbind(counts$row, counts$column)
  means[cells] <- means[cells] + counts$count * per_count[kind[counts$row]]
  means
}

# A function that draws the shares of a sample with the given counts, once for each posterior draw.
share_sampler <- function(population) {
  alphas <- lapply(node_draws(population), node_alpha)
  categories <- population$counts$categories
  function(counts = numeric(length(categories))) {
    draw_node <- function(alpha, own) .Call(ffi_dirichlet_rows, alpha, as.double(own), new_seed())
    shares <- Map(draw_node, alphas, split_columns(t(counts), population$layout))
    structure(join_nodes(shares, population$layout, categories), dimnames = list(NULL, categories))
  }
}

# `f` of the draws of each sample's own shares, which are too many to keep all at once.
map_sample_draws <- function(fit, samples, f) {
  results <- vector("list", length(samples))
  for (population in populations_of(without_weights(fit))) {
    rows <- match(samples, population$rows)
    draw <- if (!all(is.na(rows))) share_sampler(population)
    for (at in which(!is.na(rows))) {
      results[[at]] <- f(draw(counts_of_sample(population$counts, rows[at])))
    }
  }
  results
}

#' Shannon and Simpson diversity, with their uncertainty
#'
#' The diversity of a group's proportions, or of the probabilities behind one sample's counts. A
#' group's is that of its samples pooled, and so is higher than a typical sample's. Unlike the index
#' of the observed shares, a sample's allows for the categories of the table that it missed by
#' chance, so no rarefying is needed. Categories that are not in the table are not allowed for.
#'
#' @inheritParams sample_proportions
#' @param index String: `"shannon"` is `-sum(p * log(p))`, and `"simpson"` is `1 - sum(p^2)`.
#' @param by String: a value for each `"group"`, or for each `"sample"`.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param draws Flag: give the draws, in place of their summary?
#' @return A data frame with a row for each group or sample, and columns `mean`, `sd`, `lower`,
#'   `median` and `upper`; or a matrix with a row for each draw.
#' @examples
#' set.seed(1)
#' fit <- dirmult_fit(occupationalStatus)
#' dirmult_diversity(fit, "simpson")
#' dirmult_diversity(fit, by = "sample")
#' @export
dirmult_diversity <- function(fit, index = c("shannon", "simpson"), by = c("group", "sample"),
                              samples = NULL, level = 0.95, draws = FALSE) {
  check_dirmult(fit)
  index <- diversity_indices[[check_choice(index, "index", names(diversity_indices))]]
  by <- check_choice(by, "by", c("group", "sample"), if (is.null(samples)) "group" else "sample")
  level <- check_level(level)
  draws <- check_flag(draws, "draws")
  if (by == "group") {
    values <- lapply(populations_of(without_weights(fit)), function(one) index(one$proportions))
    labels <- list(group = names(values))
  } else {
    data <- fit$model$data
    asked <- sample_positions(samples, data)
    check_memory(16 * length(asked) * draw_count(fit), "Choose some `samples`.")
    values <- map_sample_draws(fit, asked, index)
    labels <- list(sample = labels_or_numbers(data$samples, data$dim[1])[asked])
    labels$group <- if (!is.null(fit$group)) as.character(fit$group[asked])
  }
  values <- matrix(as.double(unlist(values)), draw_count(fit), dimnames = list(NULL, labels[[1]]))
  if (draws) {
    return(values)
  }
  data.frame(labels, summarise_columns(values, NULL, level)[, 1:5, drop = FALSE])
}

diversity_indices <- list(
  shannon = function(p) -rowSums(p * log(p + (p == 0))),
  simpson = function(p) 1 - rowSums(p^2)
)
