# The posterior of x = log(concentration), once the trees have integrated out the proportions. The
# whole axis is covered from the start, so no mode can be missed, and panels are halved for as
# long as their errors matter.

# A panel with less of the mass than `negligible` is left out, and one is left alone once its error
# times its mass is below `error`. A density's edge or pole ends in a panel that rounding keeps
# from being halved; all those together may hold `unresolved` of the mass.
mass_limits <- list(negligible = 1e-17, error = 1e-13, unresolved = 1e-6, panels = 20000)

smooth_prior_breaks <- c(-230, -100, -50, -25, -14, seq(-8, 16, 2), 20, 25, 32, 50, 100, 230)

# Returns the `law` that src/numerics/panel_law.h samples, or the `fixed` concentration; and the
# `log_evidence` of the trees' tables under the prior as it is given, normalised or not.
concentration_posterior <- function(trees, prior, run) {
  log_likelihood <- function(x) {
    check_deadline(run)
    .Call(ffi_tree_loglik, trees, x)
  }
  if (prior_kind(prior) == "fixed") {
    at <- log_likelihood(log(prior$concentration))
    check_rounding(at[2])
    return(list(fixed = prior$concentration, log_evidence = at[1]))
  }
  tails <- tails_of(prior_of_log(prior))
  if (prior_kind(prior) == "gamma") tails$rate[1] <- prior$shape
  # Towards zero the likelihood is a power of the concentration, and towards infinity a constant.
  tails$rate[1] <- tails$rate[1] + sum(vapply(trees, `[[`, 0, "power"))
  ends <- log_likelihood(c(-axis_end, axis_end))
  tails$height <- tails$height + ends[, 1]
  if (any(tails$rate < least_tail_rate)) {
    abort_improper_posterior(which.max(tails$rate < least_tail_rate))
  }
  law <- tabulate_density(prior, log_likelihood, tails)
  tail_shares <- exp(tails$height - log(tails$rate) - law$log_mass)
  check_rounding(law$magnitude + sum(tail_shares * ends[, 2]))
  list(law = law, log_evidence = law$log_mass)
}

# The log of a prior's integral; or `NA`, with the `reason` as an attribute.
log_prior_mass <- function(prior) {
  if (prior_kind(prior) != "own") {
    return(0)
  }
  tails <- tails_of(prior_of_log(prior))
  if (any(tails$rate < least_tail_rate)) {
    side <- tail_names[which.max(tails$rate < least_tail_rate)]
    return(structure(NA_real_, reason = paste("the prior is improper towards", side)))
  }
  tryCatch(
    tabulate_density(prior, function(x) cbind(0 * x, 0), tails)$log_mass,
    perfectsampling_limit_error = function(error) {
      structure(NA_real_, reason = "the prior's own integral cannot be resolved")
    }
  )
}

# The log prior density of x, as a function.
prior_of_log <- function(prior) {
  function(x) {
    values <- log_concentration_prior(prior, exp(x), afresh = TRUE)
    check_log_density(prior, exp(x), values)
    values + x
  }
}

# `Inf` at a single point is a pole, which may have a finite integral.
check_log_density <- function(prior, concentration, values) {
  is_wrong <- is.na(values)
  poles <- which(values == Inf)
  if (length(poles) > 0) {
    beside <- c(outer(concentration[poles], 1 + c(-1e-12, 1e-12)))
    beside <- matrix(log_concentration_prior(prior, beside, afresh = TRUE) %in% Inf, ncol = 2)
    is_wrong[poles] <- rowSums(beside) > 0
  }
  if (any(is_wrong)) {
    at <- which(is_wrong)[which.min(abs(log(concentration[is_wrong])))]
    abort_input(
      "`log_density` is ", if (is.na(values[at])) "not a number" else "Inf", " at concentration ",
      signif(concentration[at], 3), ". Return `-Inf` where the density is zero, and work on the ",
      "log scale lest it overflow: `5 * log(x)`, say, for `log(x^5)`."
    )
  }
}

# `log_likelihood` gives two columns: the value, and the size of the terms that make it.
tabulate_density <- function(prior, log_likelihood, tails) {
  log_prior <- prior_of_log(prior)
  survey <- function(from, to) {
    x <- c(panel_points(from, to))
    likelihood <- log_likelihood(x)
    own <- log_prior(x)
    survey_panels(from, to, likelihood[, 1] + own, likelihood[, 2] + abs(own))
  }
  breaks <- if (is.null(prior$table)) smooth_prior_breaks else prior$table$breaks
  panels <- survey(breaks[-length(breaks)], breaks[-1])
  tails$log_mass <- tails$height - log(tails$rate)
  repeat {
    total <- log_sum_exp(c(panels[, "log_mass"], tails$log_mass))
    is_halved <- needs_halving(panels, total)
    if (!any(is_halved)) {
      return(panel_law(prior, panels, tails, total))
    }
    from <- panels[is_halved, "from"]
    to <- panels[is_halved, "to"]
    if (nrow(panels) > mass_limits$panels) {
      abort_unresolved(prior, from[1])
    }
    middle <- (from + to) / 2
    panels <- rbind(panels[!is_halved, , drop = FALSE], survey(c(from, middle), c(middle, to)))
  }
}

# A row for each panel. src/numerics/panel_survey.h explains the columns.
survey_panels <- function(from, to, values, magnitudes) {
  panels <- .Call(ffi_survey_panels, list(
    from = from, to = to, values = values, magnitudes = magnitudes,
    transform = chebyshev_transform, weights = fejer_weights
  ))
  facts <- c("from", "to", "magnitude", "is_whole", "log_mass", "bound", "reach", "error")
  dimnames(panels) <- list(NULL, c(facts, character(16)))
  panels
}

log_share <- function(panels, height, total) {
  height + log(panels[, "to"] - panels[, "from"]) - total
}

is_weighty <- function(panels, total) {
  log_share(panels, panels[, "reach"], total) > log(mass_limits$negligible)
}

is_finest <- function(panels) {
  panels[, "to"] - panels[, "from"] < 4e-15 * pmax.int(1, abs(panels[, "from"]))
}

needs_halving <- function(panels, total) {
  highest <- pmax.int(panels[, "reach"], panels[, "bound"])
  is_weighty(panels, total) & !is_finest(panels) &
    log_share(panels, highest, total) + log(panels[, "error"]) > log(mass_limits$error)
}

panel_law <- function(prior, panels, tails, total) {
  is_bent <- !tails$is_straight & tails$log_mass - total > log(mass_limits$negligible)
  if (any(is_bent)) {
    abort_bent_tail(which.max(is_bent))
  }
  share <- exp(panels[, "log_mass"] - total)
  is_unresolved <- panels[, "is_whole"] == 0 | (is_finest(panels) & panels[, "error"] > 0)
  if (sum(share[is_unresolved]) > mass_limits$unresolved) {
    abort_unresolved(prior, panels[which.max(share * is_unresolved), "from"])
  }
  kept <- panels[is_weighty(panels, total) & !is_unresolved, , drop = FALSE]
  envelope <- exp(c(log_share(kept, kept[, "bound"], total), tails$log_mass - total))
  list(
    from = kept[, "from"], to = kept[, "to"], bound = kept[, "bound"] - total,
    values = t(kept[, ncol(kept) - 15:0, drop = FALSE]) - total,
    tail_start = c(-axis_end, axis_end), tail_rate = c(-1, 1) * tails$rate,
    cumulative = cumsum(envelope) / sum(envelope), log_mass = total,
    magnitude = sum(share * panels[, "magnitude"])
  )
}

# Against quadrature, the trees' error reaches about 35 roundings of the terms that cancel.
is_too_rounded <- function(magnitude, limit = 1e-4) 40 * .Machine$double.eps * magnitude > limit

# A sampler's limit is wider: it takes millions of draws to see a density that is off by a part in
# 1,000, and 1e-4 would rule out nearly multinomial tables of 1e10 counts.
check_rounding <- function(magnitude) if (is_too_rounded(magnitude, 1e-3)) abort_rounding()

abort_rounding <- function(remedy = NULL) {
  remedy <- c(remedy, "Use a prior that keeps the concentration below 1e9, or lower still.")[1]
  abort_limit(
    "The counts and the concentration are both so large that their probability cannot be ",
    "resolved in double precision. ", remedy
  )
}

abort_improper_posterior <- function(side) {
  abort_input(
    "The posterior is improper: under this `log_density` its integral diverges as the ",
    "concentration goes to ", tail_names[side], ", where the likelihood does not fall fast enough ",
    "to help. Check that it returns the log of the density. If so, give the prior a lighter tail ",
    "there, or use `dirmult_weak_prior()`."
  )
}

abort_bent_tail <- function(side) {
  abort_limit(
    "`log_density` has mass beyond ", c("1e-100", "1e100")[side], " and is no power law there, so ",
    "that mass cannot be measured. Bound the prior, or use `dirmult_weak_prior()`."
  )
}

abort_unresolved <- function(prior, x) {
  # The built-in priors are smooth, so under them only rounding can be the cause.
  if (prior_kind(prior) != "own") {
    abort_rounding()
  }
  abort_limit(
    "`log_density` is too rough or too steep to resolve near concentration ", signif(exp(x), 3),
    ". Smooth it there, or for a single value use `dirmult_prior(concentration = )`."
  )
}
