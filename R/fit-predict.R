#' Predict a new sample
#'
#' What one more sample from a group would look like. The intervals allow for the variation between
#' samples, for the posterior's uncertainty and, for counts, for counting noise. They come from one
#' simulated sample for each draw, by R's generator.
#'
#' @param object A result of [dirmult_fit()].
#' @param group Character or integer vector: the groups wanted. By default, all.
#' @param type String: the new sample's underlying `"shares"`, or its `"counts"`. Giving a `size`
#'   makes counts the default.
#' @param size Whole number: the new sample's total count. By default, the median of the data's.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param ... Not used.
#' @return A data frame with a row for each group and category, and columns `mean`, `lower`,
#'   `median` and `upper`.
#' @examples
#' set.seed(1)
#' predict(dirmult_fit(occupationalStatus), size = 200)
#' @importFrom stats predict
#' @export
predict.dirmult_fit <- function(object, group = NULL, type = c("shares", "counts"), size = NULL,
                                level = 0.95, ...) {
  check_no_dots(...)
  check_drawn(object, "object")
  level <- check_level(level)
  choices <- c("shares", "counts")
  is_counts <- check_choice(type, "type", choices, choices[1 + !is.null(size)]) == "counts"
  if (is.null(size)) {
    size <- ceiling(stats::median(margin_totals(object$model$data, "row")))
  }
  size <- check_whole(size, "size", min = 0, max = count_limits$total)
  populations <- populations_of(object)
  if (!is.null(group)) {
    populations <- populations[group_positions(group, "group", object)]
  }
  predict_one <- function(population, name) {
    values <- share_sampler(population)()
    if (is_counts) values <- draw_multinomials(size, values)
    data.frame(
      group = name, category = population$counts$categories,
      mean = unname(colMeans(population$proportions)) * if (is_counts) size else 1,
      summarise_columns(values, NULL, level)[, c("lower", "median", "upper")]
    )
  }
  do.call(rbind, unname(Map(predict_one, populations, names(populations))))
}

# A number that is also a group's label means that group.
group_positions <- function(x, name, fit) {
  labels <- levels(fit$group)
  if (is.atomic(x) && (!is.numeric(x) || all(as_labels(x) %in% labels))) {
    x <- as_labels(x)
  }
  if (is.character(x) && !all(x %in% labels)) {
    abort_input(
      "`", name, "` holds ", quoted(setdiff(x, labels)[1]), ", which is not among the groups: ",
      toString(quoted(utils::head(labels, 12))), "."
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
