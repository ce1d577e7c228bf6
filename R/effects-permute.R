# The permuted score test, for test_effects(), anova() and compare_groups().

# A category's permutations stop once so many have reached its statistic (Besag and Clifford, 1991).
# Its p-value then has a relative error of about 6%.
enough_reached <- 250

# `categories` are column numbers. A `shift` moves the log shares that the null hypothesis expects.
new_test <- function(counts, categories, scheme) {
  c(scheme, cells_of_categories(counts, categories), list(
    sample = counts$row - 1L, total = margin_totals(counts, "row"), shift = numeric(counts$dim[1])
  ))
}

# As in src/effects/score_test.h.
categories_a_job <- 16

# For sums over the categories, none may stop early.
run_test <- function(test, run, at = seq_along(test$start), first = 0,
                     permutations = test$permutations, wants_sums = FALSE) {
  test[c("start", "end")] <- list(test$start[at], test$end[at])
  task <- list(
    count = ceiling(length(at) / categories_a_job), first = first, permutations = permutations,
    enough = if (test$is_enumerated || wants_sums) Inf else enough_reached, wants_sums = wants_sums
  )
  progress <- new_progress(task$count, run$progress, label = "Permuting")
  on.exit(progress$close())
  routine <- list(call = function(spec, task) .Call(ffi_score_test, spec, task), spec = test)
  raw <- run_task(routine, run, task, progress$report)
  stop_early(raw)
  raw
}

sequential_p_values <- function(reached, tried, is_enumerated) {
  ifelse(is_enumerated | reached >= enough_reached, reached / tried, (1 + reached) / (1 + tried))
}

category_p_values <- function(test, run, at = seq_along(test$start)) {
  raw <- run_test(test, run, at)
  pmax(sequential_p_values(raw$reached, raw$tried, test$is_enumerated), raw$least_p)
}

# Runs `tests` that share one adjustment over `rows` rows. If the strongest categories are held back
# by the `permutations` and these `may_grow`, the categories that used them all get more. Returns
# the `p` of each test, and the most `permutations` that any could use.
family_p_values <- function(tests, run, permutations, may_grow, rows) {
  tests <- lapply(tests, with_permutations, permutations)
  p <- lapply(tests, category_p_values, run)
  is_random <- !vapply(tests, `[[`, NA, "is_enumerated")
  held_back <- sum(unlist(p[is_random]) <= 1 / (1 + permutations))
  if (may_grow && held_back > 0 && rows / held_back / (1 + permutations) > 0.025) {
    unsettled <- lapply(p, function(own) which(own < enough_reached / permutations))
    permutations <- min(10^ceiling(log10(100 * rows / held_back)), 1e7) - 1
    for (i in which(is_random)) {
      tests[[i]]$permutations <- permutations
      p[[i]][unsettled[[i]]] <- category_p_values(tests[[i]], run, unsettled[[i]])
    }
  }
  list(p = p, permutations = max(vapply(tests, `[[`, 0, "permutations")))
}

# By the sum of the categories' statistics.
joint_p_value <- function(test, run, permutations) {
  test <- with_permutations(test, permutations)
  reached <- tried <- 0
  while (tried < test$permutations && reached < enough_reached) {
    batch <- if (test$is_enumerated) Inf else min(max(999, 9 * tried + 9), 1e5)
    raw <- run_test(test, run,
      first = tried, permutations = min(batch, test$permutations - tried), wants_sums = TRUE
    )
    running <- reached + cumsum(raw$sums >= sum(raw$observed) * (1 - 1e-7) - 1e-10)
    used <- min(length(running), if (!test$is_enumerated) which(running >= enough_reached))
    reached <- running[used]
    tried <- tried + used
  }
  sequential_p_values(reached, tried, test$is_enumerated)
}

# Sets the test's `shift` to the typical category's change, and `typical` to that change for one
# unit of the first column. A scoring step falls short of a large change, so it is repeated.
against_typical <- function(test, run) {
  x <- t(test$values)[test$labels[test$unit + 1] + 1, , drop = FALSE] * test$carrier
  moved <- numeric(ncol(x))
  for (j in rep(seq_along(moved), 3)) {
    one <- with_permutations(test, 0)
    one[c("values", "carrier")] <- list(test$values[j, , drop = FALSE], test$carrier[, j])
    raw <- run_test(one, run)
    moved[j] <- moved[j] + weighted_mode(raw$effect, sqrt(raw$effect_variance))
    test$shift <- drop(x %*% moved)
  }
  c(test, typical = moved[1] / test$stretch)
}

weighted_mode <- function(effects, errors) {
  is_known <- is.finite(effects) & is.finite(errors) & errors > 0
  if (!any(is_known)) {
    return(0)
  }
  effects <- effects[is_known]
  errors <- errors[is_known]
  mode <- stats::median(effects)
  for (step in 1:20) {
    log_weights <- -((effects - mode) / (1.5 * errors))^2 / 2 - 2 * log(errors)
    mode <- stats::weighted.mean(effects, exp(log_weights - max(log_weights)))
  }
  mode
}

# The limit that holds for every test, and that of the worst placed one if it is far higher.
notes_on_reach <- function(least_by_design, permutations, rows) {
  worst <- which.max(least_by_design)
  c(
    note_on_reach(min(least_by_design), permutations, rows),
    if (least_by_design[worst] > 2 * max(min(least_by_design), 1 / (1 + permutations))) {
      note_on_reach(least_by_design[[worst]], permutations, rows, names(worst), "in that group ")
    }
  )
}

note_on_reach <- function(least_by_design, permutations, rows, label = NULL, where = NULL) {
  least <- max(least_by_design, 1 / (1 + permutations))
  if (least * rows <= 0.05) {
    return(NULL)
  }
  is_design <- least == least_by_design
  cause <- if (is_design) "so few samples to exchange" else count_of(permutations, "permutation")
  together <- format_count(ceiling(20 * least * rows))
  paste0(
    "With ", cause, ", no p-value", if (!is.null(label)) paste(" for", quoted(label)),
    " can be below about ", signif(least, 2), ". So ", where,
    if (least > 0.05) {
      "nothing can reach the 5% level."
    } else {
      paste("q can fall below 0.05 only if", together, "or more rows do so together.")
    },
    if (!is_design) " Ask for more `permutations`, or pool the rare categories."
  )
}
