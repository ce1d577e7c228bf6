# The search for a good set of active components.

# Multiplications that the search may spend before it settles for what it has.
search_budget <- 1.5e10

# `is_good` says whether an envelope needs no more work.
best_envelope <- function(mixture, is_good, run) {
  prior <- mixture$prior
  start <- prior + sum(mixture$weight) / length(prior)
  centre <- find_anchor(mixture, prior, start, run)
  mode <- find_anchor(mixture, pmax(prior - 1, 0.01 * pmin(prior, 1)), centre, run)
  search <- new_search(mixture, centre, run)
  is_allowed <- prior >= 1
  firmness <- firmness_at(mixture, centre)
  starts <- list(mode > 0.3 * centre, firmness > 1.3, firmness > 2, firmness > 4)
  starts <- lapply(c(starts, list(mode > 0.03 * centre, TRUE)), `&`, is_allowed)
  starts <- unique(c(starts, list(seq_along(prior) == which.max(centre * is_allowed))))
  flips <- as.list(intersect(order(abs(log(firmness / 1.5))), which(is_allowed & firmness < 5)))
  check_deadline(run)
  swaps <- likely_swaps(mixture$rows, unlist(flips))
  starts <- starts[order(vapply(starts, search$mass, 0))]
  stages <- c(
    list(list(starts[[1]], list()), list(starts[[1]], flips)),
    lapply(starts, function(start) list(start, c(flips, swaps)))
  )
  best <- list(log_mass = Inf, rough_mass = Inf)
  for (stage in stages) {
    is_active <- descend(stage[[1]], stage[[2]], search$mass)
    if (search$mass(is_active) < best$rough_mass) {
      best <- envelope_for(mixture, is_active, centre, search$rounds[2], run)
      best$rough_mass <- search$mass(is_active)
      if (is_good(best)) break
    }
  }
  best
}

# `mass` is the log mass of a set's envelope after a few rounds, and is remembered.
new_search <- function(mixture, centre, run) {
  seen <- new.env()
  cost <- (nrow(mixture$rows) + 300) * (ncol(mixture$rows) + 20) * ncol(mixture$rows)
  rounds <- if (cost > 1e8) c(2, 8) else c(8, 30)
  mass <- function(is_active) {
    key <- paste(as.integer(is_active), collapse = "")
    if (is.null(seen[[key]])) {
      has_found <- any(unlist(as.list(seen)) < Inf)
      is_spent <- has_found && length(seen) * cost * (rounds[1] + 6) > search_budget
      if (!any(is_active) || is_spent) {
        return(Inf)
      }
      assign(key, envelope_for(mixture, is_active, centre, rounds[1], run)$log_mass, seen)
    }
    seen[[key]]
  }
  list(mass = mass, rounds = rounds)
}

# Roughly, how many posterior standard deviations each component is from zero.
firmness_at <- function(mixture, centre) {
  shares <- mixture$rows * outer(sqrt(mixture$weight) / drop(mixture$rows %*% centre), centre)
  information <- crossprod(shares) + diag(pmax(mixture$prior, 1), length(centre))
  1 / sqrt(diag(chol2inv(chol(information))))
}

# Each of the `candidates` with the three that are most like it.
likely_swaps <- function(rows, candidates) {
  columns <- rows[, candidates, drop = FALSE]
  likeness <- crossprod(columns) / sqrt(colSums(columns^2) + 1e-300)
  pairs <- lapply(seq_along(candidates), function(k) {
    nearest <- utils::head(setdiff(order(-likeness[, k]), k), 3)
    lapply(nearest, function(other) sort(candidates[c(k, other)]))
  })
  unique(unlist(pairs, recursive = FALSE))
}

# Takes any of the `moves`, each some components to flip, that lowers the mass.
descend <- function(is_active, moves, mass) {
  repeat {
    start <- is_active
    for (move in moves) {
      moved <- replace(is_active, move, !is_active[move])
      is_swap_or_flip <- !anyDuplicated(is_active[move])
      if (is_swap_or_flip && mass(moved) < mass(is_active) - 0.02) is_active <- moved
    }
    if (identical(start, is_active)) {
      return(is_active)
    }
  }
}
