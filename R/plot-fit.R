#' @rdname dirmult_fit_methods
#' @export
plot.dirmult_fit <- function(x, which = c("overdispersion", "proportions"), ...,
                             categories = NULL) {
  check_drawn(x, "x")
  which <- check_panels(
    which, c("overdispersion", "proportions", "predictive", "shares", "residuals")
  )
  columns <- chosen_categories(x, categories)
  plot_panels(setdiff(which, c("shares", "residuals")), function(panel) {
    switch(panel,
      overdispersion = plot_overdispersions(x, columns, list(...)),
      proportions = plot_by_category(x, x$proportions, columns, list(...), "Proportion"),
      predictive = plot_predictive(x, list(...))
    )
  })
  if ("shares" %in% which) {
    if (is.null(categories)) columns <- commonest_categories(x, 4)
    plot_shares(x, columns, group_view(x$group), list(...))
  }
  if ("residuals" %in% which) plot_residuals(x, categories, list(...))
  invisible(x)
}

plot_overdispersions <- function(fit, columns, overrides) {
  if (nlevels(fit$group) > 1 && fit$dispersion != "shared") {
    by_group <- quantities(fit)$overdispersion
    plot_grouped(list(by_group), levels(fit$group), overrides, "Overdispersion")
  } else if (fit$dispersion == "category") {
    plot_by_category(fit, fit$overdispersion, columns, overrides, "Overdispersion")
  } else {
    plot_dispersion(fit$concentration[[1]], NULL, fit$model$prior, overrides, "overdispersion")
  }
}

# The commonest of `columns` first. A single category gets a row for each group.
plot_by_category <- function(fit, by_group, columns, overrides, label) {
  columns <- columns[order(-Reduce(`+`, lapply(fit$proportions, colMeans))[columns])]
  labels <- category_labels(fit$model$data)[columns]
  values <- lapply(by_group, function(draws) draws[, columns, drop = FALSE])
  if (length(columns) == 1) {
    plot_grouped(list(do.call(cbind, values)), names(values), overrides, label, labels)
  } else {
    plot_grouped(values, labels, overrides, label)
  }
}
