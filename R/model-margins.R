# What the generics need of a model of counts: the distribution of each category's share.

count_model_classes <- c("betabinom_fit", "dirmult_fit", "dirmult_draws")

check_count_model <- function(fit, name = "object") {
  if (inherits(fit, "dirmult_shared")) {
    abort_input(
      "`", name,
      "` holds several tables, each with its own categories, and this is for one table. ",
      "If they have the same categories, use `dirmult_fit(dispersion = \"shared\")`."
    )
  }
  check_not_mcmc(fit, name)
  check_class(fit, name, count_model_classes, paste("betabinom_fit(),", dirmult_makers))
  check_drawn(fit, name)
}

check_not_mcmc <- function(fit, name) {
  if (inherits(fit, "dirmult_mcmc")) {
    abort_input(
      "`", name, "` is a Markov chain with its burn-in, so what followed from it would be biased. ",
      "Use `rdirmult_direct()` or `rdirmult_perfect()` for exact draws."
    )
  }
}

is_regression <- function(fit) inherits(fit, "betabinom_fit")

# Numbers of the table's columns. By default all that are modelled, or the first of only two.
chosen_categories <- function(fit, categories = NULL) {
  counts <- fit$model$data
  modelled <- if (is_regression(fit)) fit$model$fitted else seq_len(counts$dim[2])
  if (is.null(categories)) {
    return(if (is_one_rate(counts)) 1L else modelled)
  }
  if (is.factor(categories)) categories <- as.character(categories)
  columns <- check_positions(categories, "categories", counts$categories, counts$dim[2])
  if (is.numeric(categories) && categories[1] < 0) columns <- intersect(columns, modelled)
  if (!all(columns %in% modelled) || length(columns) == 0) {
    abort_input(
      "`categories` must name categories that were fitted, such as ",
      some_labels(counts$categories[modelled]), ". See the fit's `$left_out`."
    )
  }
  unique(columns)
}

commonest_categories <- function(fit, most) {
  columns <- chosen_categories(fit)
  utils::head(columns[order(-mean_shares(fit$model$data)[columns])], most)
}

# A regression's samples keep the numbers that they had before any was left out.
sample_labels <- function(fit) {
  counts <- fit$model$data
  if (is_regression(fit)) row.names(fit$frame) else labels_or_numbers(counts$samples, counts$dim[1])
}

# An ordinary matrix, for callers that will make several more of its size.
dense_counts <- function(fit, columns) {
  counts <- fit$model$data
  check_memory(100 * counts$dim[1] * length(columns), "Choose some `categories`.")
  labels <- list(sample_labels(fit), counts$categories[columns])
  values <- matrix(0, counts$dim[1], length(columns), dimnames = labels)
  at <- cbind(counts$row, match(counts$column, columns))
  values[at[!is.na(at[, 2]), , drop = FALSE]] <- counts$count[!is.na(at[, 2])]
  values
}

# A function of a column's number and some "settings", as sample_settings() makes them. It gives the
# share's `mean`, and functions for its `logit`, for its `variance` between samples and to `draw` a
# new sample's. All are matrices with a row for each draw and a column for each setting.
margin_source <- function(fit) {
  if (is_regression(fit)) regression_margins(fit) else dirmult_margins(fit)
}

regression_margins <- function(fit) {
  function(column, settings) {
    at <- match(column, fit$model$fitted)
    logit <- tcrossprod(category_draws(fit, at), settings)
    mean <- stats::plogis(logit)
    list(
      mean = mean, logit = function() logit,
      variance = function() {
        (mean * (1 - mean))^2 / (mean * (1 - mean) + fit$precision[, at] + 1e-300)
      },
      draw = function() {
        shapes <- regression_shapes(logit, fit$precision[, at])
        stats::plogis(draw_logit_shares(shapes$a, shapes$b))
      }
    )
  }
}

# Beyond these limits the shapes would overflow, and the counts' distribution no longer changes.
regression_shapes <- function(logit, precision) {
  odds <- exp(pmin(pmax(logit, -300), 300))
  precision <- pmin(pmax(precision, 1e-100), 1e100)
  list(a = precision * (1 + odds), b = precision * (1 + 1 / odds))
}

dirmult_margins <- function(fit) {
  populations <- populations_of(fit)
  # Each is worked out for all the categories together, and only if it is wanted.
  delayedAssign("variances", lapply(populations, share_variances))
  delayedAssign("new_shares", lapply(populations, function(one) share_sampler(one)()))
  means <- lapply(populations, `[[`, "proportions")
  function(column, settings) {
    pick <- function(by_group) {
      matrix(unlist(lapply(by_group[settings], function(x) x[, column])), ncol = length(settings))
    }
    mean <- pick(means)
    list(
      mean = mean, logit = function() stats::qlogis(pmin(pmax(mean, 1e-300), 1 - 1e-16)),
      variance = function() pick(variances), draw = function() pick(new_shares)
    )
  }
}

# A share is a product of independent nodes' shares, and so is its square.
share_variances <- function(population) {
  squares <- lapply(node_draws(population), function(node) {
    node$proportions * (node$proportions + (1 - node$proportions) / (1 + node$concentration))
  })
  squares <- join_nodes(squares, population$layout, population$counts$categories)
  pmax(squares - population$proportions^2, 0)
}

# `summarise(margin, sizes)` gives a row for each setting, with the `statistics` as columns. The
# result has a matrix of settings by categories for each. Only a million draws are held at a time.
summarise_margins <- function(fit, settings, columns, statistics, summarise, sizes = 1) {
  check_memory(
    32 * nrow(settings) * length(columns) * length(statistics), "Choose some `categories`."
  )
  sizes <- rep_len(sizes, nrow(settings))
  keys <- do.call(paste, unname(as.data.frame(cbind(unname(settings), sizes))))
  distinct <- which(!duplicated(keys) & stats::complete.cases(settings))
  margin_of <- margin_source(fit)
  values <- array(NA_real_, c(length(distinct), length(columns), length(statistics)))
  for (part in split(seq_along(distinct), (seq_along(distinct) * draw_count(fit)) %/% 1e6)) {
    rows <- distinct[part]
    for (j in seq_along(columns)) {
      values[part, j, ] <- summarise(
        margin_of(columns[j], settings[rows, , drop = FALSE]), sizes[rows]
      )
    }
  }
  labels <- list(rownames(settings), fit$model$data$categories[columns])
  lapply(stats::setNames(seq_along(statistics), statistics), function(statistic) {
    matrix(
      values[match(keys, keys[distinct]), , statistic], nrow(settings), length(columns), FALSE,
      labels
    )
  })
}
