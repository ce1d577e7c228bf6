#' A Markov chain from its transition matrix
#'
#' For [rchain_perfect()]. The chain need not be reversible: for Fill's algorithm, the time reversal
#' and the imputation are worked out for you.
#'
#' A *rule* moves all states at once. Under `"inverse_cdf"` they share one uniform; for a
#' stochastically monotone matrix only the first and last states then need following, but for other
#' matrices paths may never meet. Under `"independent"` each state has its own uniform, and paths
#' always meet in the end. `"auto"` takes the first for a monotone matrix and otherwise the second,
#' so it is sure to coalesce.
#'
#' @param transition Numeric matrix, dense or of the Matrix package, whose row `i` holds the chances
#'   of moving from state `i`. It must be stochastic (rows sum to 1 within 1e-8), irreducible and
#'   aperiodic. Fill's algorithm takes up to 4,000 states, and the other methods 10 million.
#' @param rule String: `"auto"`, `"inverse_cdf"` or `"independent"`.
#' @return An object of classes `finite_chain` and `perfect_chain`.
#' @examples
#' weather <- rbind(dry = c(0.8, 0.2), wet = c(0.6, 0.4))
#' set.seed(1)
#' rchain_perfect(1000, finite_chain(weather))
#' @export
finite_chain <- function(transition, rule = c("auto", "inverse_cdf", "independent")) {
  rule <- check_choice(rule, "rule", c("auto", "inverse_cdf", "independent"))
  cells <- square_cells(transition, "transition")
  check_stochastic(cells)
  check_ergodic(cells)
  forward <- kernel_rows(cells$row, cells$column, cells$value, cells$size)
  is_monotone <- rule != "independent" && is_stochastically_monotone(forward, cells$size)
  if (rule == "auto") {
    rule <- if (is_monotone) "inverse_cdf" else "independent"
  }
  structure(
    list(
      title = paste("a chain on", count_of(cells$size, "state")), size = cells$size,
      labels = cells$labels, forward = forward, rule = rule, is_monotone = is_monotone
    ),
    class = c("finite_chain", "perfect_chain")
  )
}

# A transition matrix as src/finite/chain.h reads it, with each row scaled to sum to 1. Every state
# is in `from`.
kernel_rows <- function(from, to, chance, size) {
  sorted <- order(from, to)
  from <- from[sorted]
  chance <- chance[sorted] / group_sums(chance[sorted], from, size)[from]
  list(
    first = c(0L, cumsum(tabulate(from, size))), to = to[sorted] - 1L, chance = chance,
    cumulative = .Call(ffi_running_sums, chance, as.integer(from))
  )
}

kernel_from <- function(kernel) rep.int(seq_along(kernel$first[-1]), diff(kernel$first))

# Whether each row's distribution function lies below that of the row before.
is_stochastically_monotone <- function(kernel, size) {
  from <- kernel_from(kernel)
  key <- as.double(from) * size + kernel$to
  later <- from > 1
  above <- findInterval(key[later] - size, key)
  reached <- c(0, kernel$cumulative)[above + 1] * (c(0, from)[above + 1] == from[later] - 1)
  all(reached >= kernel$cumulative[later] - 4 * .Machine$double.eps)
}

check_stochastic <- function(cells) {
  at <- which(cells$value < 0)[1]
  if (!is.na(at)) {
    abort_input(
      "`transition` is not stochastic: it has ", cells$value[at], " in ",
      describe_cell(cells$row[at], cells$column[at]), ". Probabilities cannot be negative."
    )
  }
  sums <- group_sums(cells$value, cells$row, cells$size)
  at <- which(abs(sums - 1) > 1e-8)[1]
  if (!is.na(at)) {
    abort_input(
      "`transition` is not stochastic: ", describe_place("row", at, cells$labels), " sums to ",
      describe(sums[at]), ". Divide each row by its sum, or transpose if the columns sum to 1."
    )
  }
}

# The fewest steps from state 1 to each state, `NA` if there is no way.
distances_from_first <- function(from, to, size) {
  to <- to[order(from)]
  degree <- tabulate(from, size)
  first <- cumsum(degree) - degree + 1L
  distance <- c(0L, rep(NA_integer_, size - 1))
  front <- 1L
  while (length(front) > 0) {
    reached <- to[sequence(degree[front], first[front])]
    steps <- distance[front[1]] + 1L
    front <- unique(reached[is.na(distance[reached])])
    distance[front] <- steps
  }
  distance
}

check_ergodic <- function(cells) {
  outwards <- distances_from_first(cells$row, cells$column, cells$size)
  inwards <- distances_from_first(cells$column, cells$row, cells$size)
  if (anyNA(outwards) || anyNA(inwards)) {
    cut_off <- which.max(is.na(outwards + inwards))
    pair <- if (is.na(outwards[cut_off])) c(1, cut_off) else c(cut_off, 1)
    abort_input(
      "`transition` is not irreducible: ", describe_place("state", pair[2], cells$labels),
      " cannot be reached from ", describe_place("state", pair[1], cells$labels),
      ". Keep one closed class of states."
    )
  }
  divisor <- function(a, b) if (b == 0) a else divisor(b, a %% b)
  period <- Reduce(divisor, unique(outwards[cells$row] + 1L - outwards[cells$column]))
  if (period > 1) {
    abort_input(
      "`transition` is not aperiodic: it has period ", period, ". The lazy chain ",
      "`(transition + diag(nrow(transition))) / 2` has the same stationary law."
    )
  }
}

finite_sampler <- function(chain, tour, fill) {
  spec <- c(unclass(chain), list(tour = tour), if (!is.null(fill)) time_reversal(chain, fill))
  advice <- if (chain$rule == "inverse_cdf" && !chain$is_monotone) {
    "Under the inverse-CDF rule this chain may never coalesce. Use `rule = \"independent\"`."
  } else {
    "Leave out `block_size` if you set it. Otherwise the chain mixes too slowly."
  }
  new_sampler(call_finite, spec, "tours", 4 * tour + 4, advice)
}

# The `reversed` kernel, and the `start` of its path.
time_reversal <- function(chain, fill) {
  if (chain$size > 4000) {
    abort_limit(
      "Fill's algorithm needs the time reversal, which is limited to 4,000 states; this chain has ",
      format_count(chain$size), ". Use `method = \"cftp\"`."
    )
  }
  start <- if (!is.null(fill$start)) check_positions(fill$start, "start", chain$labels, chain$size)
  if (length(start) > 1 || (is.numeric(fill$start) && any(fill$start < 0))) {
    abort_input("`start` must be one state, not ", describe(fill$start), ".")
  }
  solver <- list(call = call_finite_stationary, spec = chain, advice = "Use `method = \"cftp\"`.")
  log_mass <- run_set_up(solver, fill$run)$log_mass
  if (is.null(start)) {
    start <- which.max(log_mass)
  }
  # The way back from a rare state has steps so unlikely that no double lies in their interval.
  if (chain$rule == "inverse_cdf" && log_mass[start] < max(log_mass) + log(1e-6)) {
    abort_limit(
      "`start` is under a millionth as probable as the likeliest state, and the inverse-CDF rule ",
      "cannot impute so rare a path in double precision. Leave out `start`."
    )
  }
  from <- kernel_from(chain$forward)
  to <- chain$forward$to + 1L
  chance <- exp(log_mass[from] + log(chain$forward$chance) - log_mass[to])
  list(reversed = kernel_rows(to, from, chance, chain$size), start = start)
}

call_finite <- function(spec, settings) .Call(ffi_finite, spec, settings)

call_finite_stationary <- function(spec, settings) .Call(ffi_finite_stationary, spec, settings)
