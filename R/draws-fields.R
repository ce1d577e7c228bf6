# Which fields of a result grow with the draws, and how to cut and join them.

# A field is a vector, list, matrix or array whose first index is the draw. One that is `in_parts`
# is a list of those, with an element for each group or table. A sampler is a layout too.
new_layout <- function(fields, in_parts = character()) {
  list(fields = c(fields, "steps"), in_parts = in_parts)
}

# By class, with the main parameter first. A result may lack a field that the caller did not want.
result_layouts <- list(
  betabinom_fit = new_layout(c("beta", "block_beta", "precision", "proposals")),
  chain_draws = new_layout(c("states", "tours")),
  dirmult_draws = new_layout(c("alpha", "proportions", "concentration", "overdispersion")),
  dirmult_fit = new_layout(
    c("proportions", "concentration", "overdispersion"),
    in_parts = c("proportions", "concentration", "overdispersion")
  ),
  dirmult_mcmc = new_layout(c("alpha", "proportions", "concentration", "overdispersion")),
  dirmult_shared = new_layout(
    c("concentration", "overdispersion", "proportions"),
    in_parts = "proportions"
  ),
  hmm_draws = new_layout(c("transition", "states")),
  ising_draws = new_layout(c("spins", "magnetisation", "energy")),
  mixnormal_draws = new_layout(c("means", "weights")),
  mixweights_draws = new_layout("weights"),
  unstarted_draws = new_layout(character())
)

# In a plain list, every element is a field.
layout_of <- function(x, class = oldClass(x)) {
  if (is.null(class)) {
    return(list(fields = names(x)))
  }
  declared <- intersect(class, names(result_layouts))
  stopifnot("This class has no entry in `result_layouts`" = length(declared) > 0)
  layout <- result_layouts[[declared[1]]]
  layout$fields <- intersect(layout$fields, names(x))
  layout
}

# `x` with only the draws in `rows`.
take_draws <- function(x, rows, layout = layout_of(x)) {
  for (field in layout$fields) {
    x[[field]] <- if (field %in% layout$in_parts) {
      lapply(x[[field]], take_rows, rows)
    } else {
      take_rows(x[[field]], rows)
    }
  }
  x
}

# The fields of all the `results`, one after another.
bind_draws <- function(results, layout) {
  lapply(stats::setNames(nm = layout$fields), function(field) {
    values <- unname(lapply(results, `[[`, field))
    if (field %in% layout$in_parts) {
      do.call(Map, c(function(...) bind_rows(list(...)), values))
    } else {
      bind_rows(values)
    }
  })
}

take_rows <- function(values, rows) {
  if (is.null(dim(values))) {
    return(values[rows])
  }
  whole <- lapply(dim(values)[-1], seq_len)
  do.call(`[`, c(list(values, rows), whole, drop = FALSE))
}

bind_rows <- function(pieces) {
  shape <- dim(pieces[[1]])
  if (length(shape) < 3) {
    return(do.call(if (length(shape) == 2) rbind else c, pieces))
  }
  flatten <- function(piece) matrix(piece, nrow(piece), prod(shape[-1]))
  flat <- do.call(rbind, lapply(pieces, flatten))
  array(flat, c(nrow(flat), shape[-1]), dimnames(pieces[[1]]))
}
