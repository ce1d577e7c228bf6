#' Exact draws from an Ising model
#'
#' Each site `i` has a value `x[i]`, one of the two `responses`, with probability proportional to
#' `exp(-beta * energy)`, where the energy is
#' \deqn{-\sum_{i<j} \mathrm{graph}_{ij} x_i x_j - \sum_i \mathrm{thresholds}_i x_i.}
#' The arguments mean what they do in the IsingSampler package, but the default coding is -1 and 1.
#'
#' * `"cftp"` is Propp and Wilson's coupling from the past on heat-bath sweeps, with a bounding
#'   chain if some couplings are negative. It is the fastest when couplings are weak.
#' * `"fill"` is Fill's interruptible algorithm, with his recursion RSUS, for couplings that are not
#'   negative. It is several times slower, but its output is independent of its number of steps, so
#'   a limit on steps causes no bias.
#' * `"cluster"` is coupling from the past on the random-cluster model, for couplings that are not
#'   negative. It works at and below the critical temperature, where the other two do not. Fields of
#'   both signs (after recoding to -1 and 1) are handled by rejection, and so must be few or weak.
#'
#' Randomness is replayed, not stored. Memory is proportional to the sites plus the edges, and for
#' `"fill"` to the sites times the logarithm of the steps. A step is one sweep.
#'
#' Each site's field is summed to about 30 digits, so a coupling like -1e20 can stand for a hard
#' constraint beside ordinary terms.
#'
#' @inheritParams rdirmult_perfect
#' @param graph The couplings: a symmetric numeric matrix with a zero diagonal, dense or of the
#'   Matrix package; or an undirected igraph graph, whose edges have their `weight` or else 1. Up to
#'   10 million sites.
#' @param thresholds Numeric vector: the field, one value or one for each site.
#' @param beta Number: the inverse temperature, at most 1e100 in size.
#' @param responses Numeric vector: the two values of a site, such as `c(0L, 1L)`.
#' @param method String: `"cftp"`, `"fill"` or `"cluster"`.
#' @param max_steps Whole number or `Inf`: the most steps for one draw. Under `"fill"`, the draws
#'   that finish within it are returned, with a warning if some did not. Otherwise passing it is an
#'   error. `NULL` allows some 15 seconds of work, or 2,000 sweeps if that is more.
#' @param x An `ising_draws` object.
#' @param draw Whole number: the draw to picture, if the graph came from [ising_grid()]. For other
#'   graphs the plot shows each site's mean.
#' @param ... Graphical parameters for [plot.default()].
#' @return A [perfect_draws] object of class `ising_draws`, with `$spins`, a matrix with a row for
#'   each draw and a column for each site, and each draw's `$magnetisation` (its mean over the
#'   sites) and `$energy`.
#' @references Propp, J. G. and Wilson, D. B. (1996). Exact sampling with coupled Markov chains and
#'   applications to statistical mechanics. *Random Structures and Algorithms* 9, 223-252.
#'
#'   Fill, J. A. (1998). An interruptible algorithm for perfect sampling via Markov chains. *Annals
#'   of Applied Probability* 8, 131-162.
#' @seealso `vignette("ising")`.
#' @examples
#' network <- rbind(c(0, 1, -0.5), c(1, 0, 0.3), c(-0.5, 0.3, 0))
#' set.seed(1)
#' rising_perfect(1000, network, thresholds = -0.2, responses = c(0L, 1L))
#'
#' critical <- log(1 + sqrt(2)) / 2
#' plot(rising_perfect(1, ising_grid(40, torus = TRUE), beta = critical, method = "cluster"))
#' @export
rising_perfect <- function(n, graph, thresholds = 0, beta = 1, responses = c(-1L, 1L),
                           method = c("cftp", "fill", "cluster"), control = perfect_control(),
                           max_steps = NULL) {
  n <- check_draw_count(n)
  method <- check_choice(method, "method", c("cftp", "fill", "cluster"))
  model <- ising_model(graph, thresholds, beta, responses)
  sampler <- ising_sampler(model, method)
  sweep_work <- 15 * model$graph$size + 2 * length(model$graph$value)
  task <- c(
    list(
      task = if (method == "fill") "fill_afresh" else "doubling", block_size = 1,
      pass_limited = method == "fill" && !is.null(max_steps)
    ),
    step_limit(max_steps, max(work_limits$pilot_run, 2000 * sweep_work))
  )
  description <- c(
    cftp = "coupling from the past", fill = "Fill's algorithm",
    cluster = "coupling from the past on the random-cluster model"
  )
  draw_exactly(n, sampler, control, task, function(raw) {
    new_draws(raw, "ising_draws", model, description[[method]])
  })
}

#' @param graph,thresholds,beta,responses The user's arguments.
#' @noRd
ising_model <- function(graph, thresholds, beta, responses) {
  graph <- as_couplings(graph)
  thresholds <- plain_numbers(thresholds)
  beta <- plain_numbers(beta)
  responses <- plain_numbers(responses)
  if (!is.numeric(thresholds) || !all(is.finite(thresholds))) {
    abort_input("`thresholds` must be finite numbers, with no NA. Use 0 for a site with no field.")
  }
  if (!is_number(beta) || abs(beta) > 1e100) {
    abort_input("`beta` must be one number, at most 1e100 in size, not ", describe(beta), ".")
  }
  is_pair <- is.numeric(responses) && length(responses) == 2 && isTRUE(all(abs(responses) <= 1e6))
  if (!is_pair || responses[1] == responses[2]) {
    abort_input("`responses` must be two different numbers within 1e6 of zero, such as `c(0, 1)`.")
  }
  sites <- labels_or_numbers(graph$labels, graph$size)
  list(
    title = paste("an Ising model on", count_of(graph$size, "site")), graph = graph,
    thresholds = as.double(match_by_name(c(thresholds), "thresholds", sites, "sites")),
    beta = as.double(beta), responses = sort(as.vector(responses))
  )
}

#' Scales the model by a power of two that keeps every sum finite; see src/ising.h
#' @param model List from `ising_model()`.
#' @param method String.
#' @noRd
ising_sampler <- function(model, method) {
  graph <- model$graph
  largest <- max(abs(graph$value), abs(model$thresholds))
  unit <- (if (model$beta < 0) -1 else 1) * 2^max(0, ceiling(log2(largest)) - 900)
  is_negative <- model$beta * graph$value < 0
  if (method != "cftp" && any(is_negative)) {
    at <- which.max(is_negative)
    abort_input(
      "Method ", quoted(method), " needs couplings that are not negative, but `beta * graph` is ",
      "negative in ", describe_cell(graph$row[at], graph$column[at]), ". ",
      "Use `method = \"cftp\"`."
    )
  }
  spec <- c(adjacency_of(graph), list(
    coupling = graph$value / unit, field = model$thresholds / unit, unit = unit,
    gain = model$beta * unit * diff(model$responses), method = method,
    responses = as.double(model$responses), is_whole = is.integer(model$responses),
    labels = graph$labels
  ))
  advice <- if (method == "cluster") {
    "The cluster method is slow when fields have both signs. Try `method = \"cftp\"`."
  } else if (!any(is_negative)) {
    "Single-site updates do not coalesce under strong couplings. Try `method = \"cluster\"`."
  } else {
    paste(
      "No method here reaches strong couplings of mixed signs. Lower `beta`; or, if flipping some",
      "sites makes every coupling positive, do so and try `method = \"cluster\"`."
    )
  }
  bytes <- 16 + graph$size * if (spec$is_whole) 4 else 8
  new_sampler(call_ising, spec, c("spins", "magnetisation", "energy"), bytes, advice)
}

#' @param spec,settings Lists.
#' @noRd
call_ising <- function(spec, settings) .Call(ffi_ising, spec, settings)

#' @export
quantities.ising_draws <- function(x) unclass(x)[c("magnetisation", "energy", "spins")]

#' @rdname rising_perfect
#' @export
plot.ising_draws <- function(x, draw = 1, ...) {
  check_drawn(x, "x")
  shape <- grid_shape(colnames(x$spins))
  if (is.null(shape)) {
    plot_with(list(...),
      x = seq_len(ncol(x$spins)), y = colMeans(x$spins), ylim = x$model$responses, pch = 19,
      col = colours$main, xlab = "Site", ylab = "Mean value", xaxt = "n"
    )
    sites <- unique(round(seq(1, ncol(x$spins), length.out = min(ncol(x$spins), 30))))
    labels <- labels_or_numbers(colnames(x$spins), ncol(x$spins))
    graphics::axis(1, sites, shorten(labels[sites], 12))
    return(invisible(x))
  }
  draw <- check_positions(check_whole(draw, "draw"), "draw", NULL, draw_count(x))
  is_high <- matrix(x$spins[draw, ] == x$model$responses[2], shape[1])
  old <- graphics::par(mar = c(1, 1, 2.5, 1))
  on.exit(graphics::par(old))
  plot_with(list(...),
    x = c(0, shape[2]), y = c(0, shape[1]), type = "n", asp = 1, axes = FALSE, xlab = "", ylab = "",
    main = paste0("Draw ", draw, " (dark sites are ", x$model$responses[2], ")"), font.main = 1
  )
  picture <- grDevices::as.raster(ifelse(is_high, "#08306B", "#DEEBF7"))
  graphics::rasterImage(picture, 0, 0, shape[2], shape[1], interpolate = FALSE)
  invisible(x)
}
