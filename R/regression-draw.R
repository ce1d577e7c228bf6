# From the model of betabinom_fit() to its draws.

regression_fields <- function() setdiff(result_layouts$betabinom_fit$fields, "steps")

# `about` holds further fields of the result.
draw_regressions <- function(draws, model, run, about = list()) {
  spec <- regression_spec(model)
  sampler <- new_sampler(call_regression, spec, regression_fields(),
    bytes = length(model$fitted) * (8 * ncol(spec$x) + 12), advice = "", count_name = "draws",
    divide = divide_by_category, join = join_categories
  )
  draw_exactly(draws, sampler, run, rejection_task(), function(raw) {
    failure <- failures_of(raw$proposals)
    left_out <- left_out_categories(model, failure)
    if (any(failure > 0)) {
      raw <- take_regressions(raw, which(failure == 0))
      model$fitted <- model$fitted[failure == 0]
    }
    # The envelope's mass lacks the binomial coefficients.
    log_mass <- raw$log_mass + log_binomial_coefficients(model$data)[model$fitted]
    add_regression_evidence(new_draws(raw, "betabinom_fit", model, "rejection",
      log_envelope_mass = log_mass, left_out = left_out, more = about
    ))
  })
}

# The samples go in order of their covariates, so that C can share work among equal rows.
regression_spec <- function(model) {
  counts <- model$data
  scaled <- scale_for_prior(model$design, model$prior_sd)
  totals <- margin_totals(counts, "row")
  sorted <- do.call(order, c(unname(as.data.frame(scaled$x)), list(totals)))
  x <- scaled$x[sorted, , drop = FALSE]
  is_new <- c(TRUE, rowSums(x[-1, , drop = FALSE] != x[-nrow(x), , drop = FALSE]) > 0)
  if (sum(is_new) > regression_limits$patterns) {
    abort_limit(
      format_count(sum(is_new)), " samples have different covariates, and the limit is ",
      format_count(regression_limits$patterns), ". Round the covariates, or use a `subset`."
    )
  }
  c(cells_of_categories(counts, model$fitted), list(
    x = x[is_new, , drop = FALSE], pattern = cumsum(is_new) - 1L, total = totals[sorted],
    sample = order(sorted)[counts$row] - 1L, labels = counts$categories[model$fitted],
    names = make.unique(enc2utf8(counts$categories))[model$fitted], unscale = scaled$unscale,
    reported = colnames(model$design$x)[seq_along(model$design$term)],
    hidden = colnames(model$design$x)[-seq_along(model$design$term)]
  ))
}

# Where each of the `categories` starts and ends among the non-zero counts.
cells_of_categories <- function(counts, categories) {
  ends <- cumsum(as.double(tabulate(counts$column, counts$dim[2])))
  list(count = as.double(counts$count), start = c(0, ends)[categories], end = ends[categories])
}

# A job builds its category's envelope anew, which costs about as much as a thousand draws.
largest_slice <- 8192

# The driver counts draws, and C counts jobs: see src/regression/table.h.
call_regression <- function(spec, settings) {
  if (!is.null(settings$categories)) {
    by_category <- c("start", "end", "labels", "names")
    spec[by_category] <- lapply(spec[by_category], `[`, settings$categories)
  }
  size <- length(spec$names)
  draws <- settings$count
  slice <- max(1, min(largest_slice, ceiling(draws / ceiling(settings$threads / size))))
  jobs <- size * ceiling(draws / slice)
  poll <- settings$poll
  settings[c("count", "draws", "slice", "pilot_streams", "poll")] <- list(
    jobs, draws, slice, stream_numbers$pilot,
    function(finished) poll(floor(draws * finished / jobs))
  )
  raw <- .Call(ffi_regression, spec, settings)
  # A failure is kept with the draws, so that it survives any cutting and joining.
  for (job in which(raw$steps > 0)) {
    raw$proposals[, (job - 1) %% size + 1] <- -as.integer(raw$steps[job])
  }
  finished <- min(draws, settled_count(raw$steps) %/% size * slice)
  raw$steps <- rep(c(0, NA), c(finished, draws - finished))
  raw
}

# Workers share the categories, unless these are few or the draws many.
divide_by_category <- function(sampler, task, chunks) {
  size <- length(sampler$spec$names)
  if (size >= chunks && task$count <= largest_slice) {
    shares <- unname(split(seq_len(size), ceiling(seq_len(size) * chunks / size)))
    lapply(shares, function(share) c(task, list(categories = share)))
  }
}

join_categories <- function(parts) {
  raw <- parts[[length(parts)]]
  labels <- unlist(lapply(parts, function(part) colnames(part$precision)))
  for (field in regression_fields()) {
    last <- length(dim(raw[[field]]))
    raw[[field]] <- structure(unlist(lapply(parts, `[[`, field)),
      dim = replace(dim(raw[[field]]), last, length(labels)),
      dimnames = replace(dimnames(raw[[field]]), last, list(labels))
    )
  }
  raw$log_mass <- unlist(lapply(parts, `[[`, "log_mass"))
  raw
}

# For each category 0, or the number of its failure.
failures_of <- function(proposals) {
  if (min(proposals, 1) > 0) integer(ncol(proposals)) else pmax(0, -apply(proposals, 2, min))
}

take_regressions <- function(raw, at) {
  for (field in c("beta", "block_beta")) raw[[field]] <- raw[[field]][, , at, drop = FALSE]
  for (field in c("precision", "proposals")) raw[[field]] <- raw[[field]][, at, drop = FALSE]
  raw$log_mass <- raw$log_mass[at]
  raw
}

failure_reasons <- c("out of reach", "internal error")

left_out_categories <- function(model, failure) {
  categories <- model$data$categories
  failed <- model$fitted[failure > 0]
  report_failures(categories[failed], failure[failure > 0], all(failure > 0))
  rare <- if (!is_one_rate(model$data)) setdiff(seq_along(categories), model$fitted)
  data.frame(
    category = categories[c(failed, rare)],
    reason = c(failure_reasons[failure], rep("rare", length(rare)))
  )
}

report_failures <- function(labels, failure, is_all) {
  if (length(labels) == 0) {
    return(invisible())
  }
  text <- paste0(
    "No exact draws could be made for ", some_labels(labels), ".",
    if (1 %in% failure) {
      " Too few proposals are accepted: use fewer coefficients, or round a continuous covariate."
    },
    if (2 %in% failure) {
      " The likelihood was found above its envelope, which is an internal error: please report it."
    }
  )
  if (is_all) abort_limit(text) else warn(text, " The other categories are kept.")
}

log_binomial_coefficients <- function(counts) {
  totals <- margin_totals(counts, "row")
  group_sums(lchoose(totals[counts$row], counts$count), counts$column, counts$dim[2])
}

# The envelope's mass times the share of the proposals that were accepted.
add_regression_evidence <- function(fit) {
  rate <- 1 / colMeans(fit$proposals)
  if (draw_count(fit) == 0) rate[] <- fit$log_envelope_mass[] <- NA_real_
  fit$log_evidence <- log(rate) + fit$log_envelope_mass
  fit$log_evidence_se <- sqrt((1 - rate) / draw_count(fit))
  fit
}

#' @export
c.betabinom_fit <- function(...) {
  joined <- add_regression_evidence(c.perfect_draws(...))
  if (!is.null(joined$call)) joined$call$draws <- as.double(draw_count(joined))
  joined
}
