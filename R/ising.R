#' Exact draws from an Ising model
#'
#' Each site `i` has a value `x[i]`, one of the two `responses`, with probability proportional to
#' `exp(-beta * energy)`, where the energy is
#' \deqn{-\sum_{i<j} \mathrm{graph}_{ij} x_i x_j - \sum_i \mathrm{thresholds}_i x_i.}
#'
#' **The default coding is -1 and 1.** The arguments mean what they do in the IsingSampler package,
#' but there the default is 0 and 1, which is another model. For a network from IsingFit, or a call
#' ported from IsingSampler, give `responses = c(0L, 1L)`.
#'
#' If none of `method`, `max_steps` and `scan` is given, the call uses `"cftp"` where that is quick,
#' and otherwise says which method it has turned to. All are exact.
#'
#' * `"cftp"` is Propp and Wilson's coupling from the past on heat-bath sweeps, with a bounding
#'   chain if some couplings are negative. It is the fastest when couplings are weak.
#' * `"fill"` is Fill's interruptible algorithm, for couplings that are not negative. It is
#'   several times slower, but its output is independent of its number of steps, so a limit on steps
#'   causes no bias.
#' * `"cluster"` is coupling from the past on the random-cluster model, for couplings that are not
#'   negative. It works at and below the critical temperature, where the other two do not. Fields of
#'   both signs (after recoding to -1 and 1) are handled by rejection, and so must be few or weak.
#' * `"elimination"` sums the sites out one at a time, and samples them backwards. It takes any
#'   signs at any temperature. Its time and memory are about `2^width`, and it may use 1 GB: enough
#'   for any network of 27 sites, a grid of 20 by 20, and long trees, ladders and narrow grids.
#'
#' A step is one sweep. The chains replay their randomness, so their memory is proportional to the
#' sites plus the edges, and for `"fill"` to the sites times the logarithm of the steps.
#'
#' An infinite threshold pins its site: `Inf` at the higher response and `-Inf` at the lower, or the
#' reverse if `beta` is negative. The site's own infinite term is left out of `$energy` and
#' `$log_partition`, while its couplings count.
#'
#' Each site's field is summed to about 30 digits, so a coupling like -1e20 can stand for a hard
#' constraint beside ordinary terms. With terms over 1e4, elimination takes three times the memory.
#'
#' @inheritParams rdirmult_perfect
#' @param graph The couplings: a symmetric numeric matrix with a zero diagonal, dense or of the
#'   Matrix package; or an undirected igraph graph, whose edges have their `weight` or else 1. Up to
#'   10 million sites.
#' @param thresholds Numeric vector: the field, one value or one for each site.
#' @param beta Number: the inverse temperature, at most 1e100 in size.
#' @param responses Numeric vector: the two values of a site, such as `c(0L, 1L)`.
#' @param method String: `"cftp"` (or `"CFTP"`), `"fill"`, `"cluster"` or `"elimination"`.
#' @param max_steps Whole number or `Inf`: the most steps for one draw. Under `"fill"`, the draws
#'   that finish within it are returned, with a warning if some did not. Otherwise passing it is an
#'   error. `NULL` allows some 15 seconds of work, or 2,000 sweeps if that is more.
#' @param scan String: how `"cftp"` and `"fill"` visit the sites. `"systematic"` takes them in
#'   order. `"random"` picks each at random, as in Fill's running example, and is slower. A sweep is
#'   then as many picks as there are free sites.
#' @param x An `ising_draws` object.
#' @param draw Whole number: the draw to picture, if the graph came from [ising_grid()]. For other
#'   graphs the plot shows each site's mean.
#' @param ... Graphical parameters for [plot.default()].
#' @return A [perfect_draws] object of class `ising_draws`, with `$spins`, a matrix with a row for
#'   each draw and a column for each site, and each draw's `$magnetisation` (its mean over the
#'   sites) and `$energy`. Elimination adds `$log_partition`, the log of the sum of
#'   `exp(-beta * energy)` over all states.
#' @references Propp, J. G. and Wilson, D. B. (1996). Exact sampling with coupled Markov chains and
#'   applications to statistical mechanics. *Random Structures and Algorithms* 9, 223-252.
#'
#'   Fill, J. A. (1998). An interruptible algorithm for perfect sampling via Markov chains. *Annals
#'   of Applied Probability* 8, 131-162.
#'   \doi{10.1214/aoap/1027961037}
#' @seealso `vignette("ising")`.
#' @examples
#' network <- rbind(c(0, 1, -0.5), c(1, 0, 0.3), c(-0.5, 0.3, 0))
#' set.seed(1)
#' rising_perfect(1000, network, thresholds = -0.2, responses = c(0L, 1L))
#'
#' critical <- log(1 + sqrt(2)) / 2
#' torus <- ising_grid(40, torus = TRUE)
#' plot(rising_perfect(1, torus, beta = critical, method = "cluster"))
#' @export
rising_perfect <- function(n, graph, thresholds = 0, beta = 1, responses = c(-1L, 1L),
                           method = c("cftp", "fill", "cluster", "elimination"),
                           control = perfect_control(), max_steps = NULL,
                           scan = c("systematic", "random")) {
  n <- check_draw_count(n)
  run <- begin_run(control)
  is_open <- missing(method) && is.null(max_steps) && missing(scan)
  if (identical(method, "CFTP")) method <- "cftp"
  choice <- list(method = check_choice(method, "method", names(ising_methods)))
  scan <- check_scan(scan, choice$method)
  model <- ising_model(graph, thresholds, beta, responses)
  sampler <- ising_sampler(model, choice$method, scan)
  if (is_open && n > 0) {
    check_output_size(n, sampler, run)
    choice <- choose_ising_method(model, run)
    sampler <- ising_sampler(model, choice$method)
  }
  if (choice$method == "elimination") {
    sampler$prepare <- function(run) prepare_elimination(sampler, run, choice$order)
  }
  is_fill <- choice$method == "fill"
  task <- c(
    list(
      task = if (is_fill) "fill_afresh" else "doubling", block_size = 1,
      pass_limited = is_fill && !is.null(max_steps)
    ),
    step_limit(max_steps, max(work_limits$pilot_run, 2000 * sweep_work(model)))
  )
  draw_exactly(n, sampler, run, task, function(raw) {
    method <- paste0(ising_methods[[choice$method]], if (scan == "random") " (random scan)")
    draws <- new_draws(raw, "ising_draws", model, method)
    draws$log_partition <- raw$prepared$log_partition
    draws
  })
}

ising_methods <- c(
  cftp = "coupling from the past", fill = "Fill's algorithm",
  cluster = "coupling from the past on the random-cluster model", elimination = "elimination"
)

check_scan <- function(scan, method) {
  scan <- check_choice(scan, "scan", c("systematic", "random"))
  if (scan == "random" && !method %in% c("cftp", "fill")) {
    abort_input(
      "Method ", quoted(method), " has no random scan. Leave out `scan`, or use ",
      "`method = \"cftp\"` or `\"fill\"`."
    )
  }
  scan
}

ising_model <- function(graph, thresholds, beta, responses) {
  graph <- as_couplings(graph)
  beta <- plain_numbers(beta)
  responses <- plain_numbers(responses)
  if (!is_number(beta) || abs(beta) > 1e100) {
    abort_input("`beta` must be one number, at most 1e100 in size, not ", describe(beta), ".")
  }
  thresholds <- check_thresholds(thresholds, beta)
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

check_thresholds <- function(thresholds, beta) {
  thresholds <- plain_numbers(thresholds)
  if (!is.numeric(thresholds) || anyNA(thresholds)) {
    abort_input("`thresholds` must be numbers, with no NA. Use 0 for a site with no field.")
  }
  if (beta == 0 && any(is.infinite(thresholds))) {
    abort_input("Infinite `thresholds` have no meaning at `beta = 0`. Use a tiny positive `beta`.")
  }
  thresholds
}

# A coupling to a pinned site is only a field, whatever its sign.
is_repulsive <- function(model) {
  is_free <- is.finite(model$thresholds)
  sign(model$beta) * model$graph$value < 0 & is_free[model$graph$row] & is_free[model$graph$column]
}

# Scales the model by a power of two that keeps every sum finite; see src/ising/model.h.
ising_sampler <- function(model, method, scan = "systematic") {
  graph <- model$graph
  largest <- max(abs(graph$value), abs(model$thresholds[is.finite(model$thresholds)]), 0)
  unit <- (if (model$beta < 0) -1 else 1) * 2^max(0, ceiling(log2(largest)) - 900)
  is_negative <- is_repulsive(model)
  if (method %in% c("fill", "cluster") && any(is_negative)) {
    at <- which.max(is_negative)
    abort_input(
      "Method ", quoted(method), " needs couplings that are not negative, but `beta * graph` is ",
      "negative in ", describe_cell(graph$row[at], graph$column[at]), ". ",
      "Use `method = \"cftp\"` or `\"elimination\"`, or leave `method` out."
    )
  }
  spec <- c(adjacency_of(graph), list(
    coupling = graph$value / unit, field = model$thresholds / unit, unit = unit,
    gain = model$beta * unit * diff(model$responses), method = method, scan = scan,
    responses = as.double(model$responses), is_whole = is.integer(model$responses),
    labels = graph$labels
  ))
  advice <- paste(
    if (method == "cluster") {
      "The cluster method is slow when fields have both signs."
    } else {
      "Single-site updates must visit every site, and very often if couplings are strong."
    },
    "Leave out `method`, `max_steps` and `scan`, and the cluster method and elimination are tried."
  )
  bytes <- 16 + graph$size * if (spec$is_whole) 4 else 8
  new_sampler(call_ising, spec, c("spins", "magnetisation", "energy"), bytes, advice)
}

call_ising <- function(spec, settings) .Call(ffi_ising, spec, settings)
