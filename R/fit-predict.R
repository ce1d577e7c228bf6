# New samples from a Dirichlet-multinomial fit.

# A number that is also a group's label means that group.
group_positions <- function(x, name, labels) {
  if (is.atomic(x) && (!is.numeric(x) || all(as_labels(x) %in% labels))) {
    x <- as_labels(x)
  }
  if (is.character(x) && !all(x %in% labels)) {
    abort_input(
      "`", name, "` holds ", quoted(setdiff(x, labels)[1]), ", which is not among the groups: ",
      some_labels(labels, 12), "."
    )
  }
  check_positions(x, name, labels, length(labels))
}

# A row of counts for each row of `shares`. A Dirichlet this concentrated adds no variation.
draw_multinomials <- function(size, shares) rdirmultinom(nrow(shares), size, 1e250 * shares)

# A function of a draw's number that gives a table like the data.
table_simulator <- function(fit) {
  data <- fit$model$data
  populations <- populations_of(fit)
  function(draw) {
    table <- matrix(0, data$dim[1], data$dim[2], dimnames = list(data$samples, data$categories))
    for (population in populations) {
      table[population$rows, ] <- simulate_population(population, draw)
    }
    table
  }
}

simulate_population <- function(population, draw) {
  counts <- population$counts
  if (!is.matrix(population$concentration)) {
    return(simulate_table(counts, population$concentration[draw], population$proportions[draw, ]))
  }
  parameters <- c("proportions", "concentration")
  population[parameters] <- take_draws(population[parameters], rep(draw, counts$dim[1]))
  draw_multinomials(margin_totals(counts, "row"), share_sampler(population)())
}
