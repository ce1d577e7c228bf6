# The generalised Dirichlet-multinomial as independent "nodes", each a plain Dirichlet-multinomial.
# In a `layout`, each of the `single` categories, in order, makes a node of two columns against all
# later ones. The `rest` make a last node, if there are several. The plain model is only that.

least_prevalence <- 5

one_node <- function(counts) list(single = integer(), rest = seq_len(counts$dim[2]))

layout_by_category <- function(counts) {
  is_common <- tabulate(counts$column, counts$dim[2]) >= least_prevalence
  ranked <- order(!is_common, -margin_totals(counts, "column"))
  single <- ranked[seq_len(min(sum(is_common), length(ranked) - 1))]
  list(single = single, rest = setdiff(seq_along(ranked), single))
}

has_last_node <- function(layout) length(layout$rest) > 1

node_of_category <- function(layout) {
  singles <- length(layout$single)
  match(seq_len(singles + length(layout$rest)), layout$single, singles + has_last_node(layout))
}

# A matrix for each node, from one with a column for each category. Sums run from the small end.
split_columns <- function(values, layout) {
  if (length(layout$single) == 0) {
    return(list(values))
  }
  last <- values[, layout$rest, drop = FALSE]
  later <- rowSums(last)
  nodes <- vector("list", length(layout$single))
  for (node in rev(seq_along(nodes))) {
    own <- values[, layout$single[node]]
    nodes[[node]] <- cbind(own, later)
    later <- later + own
  }
  c(nodes, if (has_last_node(layout)) list(last))
}

# The converse, for shares: each node divides what the earlier ones left.
join_nodes <- function(shares, layout, categories) {
  if (length(layout$single) == 0) {
    return(shares[[1]])
  }
  joined <- matrix(0, nrow(shares[[1]]), length(categories), dimnames = list(NULL, categories))
  left <- 1
  for (node in seq_along(layout$single)) {
    joined[, layout$single[node]] <- left * shares[[node]][, 1]
    left <- left * shares[[node]][, 2]
  }
  joined[, layout$rest] <- if (has_last_node(layout)) left * shares[[length(shares)]] else left
  joined
}

node_deltas <- function(delta, layout) lapply(split_columns(t(delta), layout), as.vector)

node_counts <- function(counts, layout, run = NULL) {
  if (length(layout$single) == 0) {
    return(list(counts))
  }
  last <- take_categories(counts, layout$rest)
  later <- margin_totals(last, "row")
  cells <- split(seq_along(counts$column), factor(counts$column, layout$single))
  nodes <- vector("list", length(cells))
  for (node in rev(seq_along(nodes))) {
    check_deadline(run)
    own <- replace(0 * later, counts$row[cells[[node]]], counts$count[cells[[node]]])
    nodes[[node]] <- c(
      nonzero_cells(cbind(own, later)),
      list(dim = c(length(own), 2L), categories = c("own", "later"))
    )
    later <- later + own
  }
  c(nodes, if (has_last_node(layout)) list(last))
}

# A "population" is samples with one distribution: their `counts`, their `rows` among all the
# samples, the `layout`, and draws of the `proportions` and the `concentration`.
populations_of <- function(fit) {
  if (inherits(fit, "dirmult_fit")) {
    counts <- counts_by_group(fit$model)
    rows <- split(seq_along(fit$group), fit$group)
    layout <- list(fit$model$layout)
    return(Map(new_population, counts, fit$proportions, fit$concentration, rows, layout))
  }
  list(all = new_population(fit$model$data, fit$proportions, fit$concentration))
}

new_population <- function(counts, proportions, concentration, rows = seq_len(counts$dim[1]),
                           layout = one_node(counts)) {
  list(
    counts = counts, proportions = proportions, concentration = concentration, rows = rows,
    layout = layout
  )
}

# Each node's `proportions` and `concentration`.
node_draws <- function(population) {
  layout <- population$layout
  concentration <- as.matrix(population$concentration)
  columns <- c(layout$single, if (has_last_node(layout)) layout$rest[1])
  as_node <- function(mass, column) {
    # A node that underflow has left no mass can divide it in any way.
    mass[rowSums(mass) == 0, ] <- 1
    list(
      proportions = mass / rowSums(mass),
      concentration = finite_concentration(concentration[, column])
    )
  }
  Map(as_node, split_columns(population$proportions, layout), columns)
}

node_alpha <- function(node) node$concentration * node$proportions

# The sum of the shares' variances, over the most that it could be given their means.
overall_overdispersion <- function(population) {
  if (!is.matrix(population$concentration)) {
    return(1 / (1 + population$concentration))
  }
  # Carried as variances, to avoid the cancellation in E[p^2] - E[p]^2.
  left <- list(square_of_mean = 1, variance = 0)
  total <- 0
  nodes <- node_draws(population)
  for (number in seq_along(nodes)) {
    mean <- nodes[[number]]$proportions
    own_variance <- mean * (1 - mean) / (1 + nodes[[number]]$concentration)
    variance <- left$variance * (mean^2 + own_variance) + left$square_of_mean * own_variance
    total <- total + if (number < length(nodes)) variance[, 1] else rowSums(variance)
    left <- list(square_of_mean = left$square_of_mean * mean[, 2]^2, variance = variance[, 2])
  }
  shares <- population$proportions
  pmin(total / pmax(rowSums(shares * (1 - shares)), 1e-300), 1)
}
