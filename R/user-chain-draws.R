# Methods for the draws of users' chains.

#' @export
as.matrix.chain_draws <- function(x, ...) {
  states <- x$states
  sizes <- unique(lengths(states))
  if (!is.list(states) || length(sizes) != 1 || !all(vapply(states, is.atomic, NA))) {
    return(matrix(states, dimnames = list(NULL, "state")))
  }
  states <- lapply(states, plain_numbers)
  labels <- if (is.null(names(states[[1]])) && sizes == 1) "state" else names(states[[1]])
  matrix(unlist(states), length(states), sizes, byrow = TRUE, dimnames = list(NULL, labels))
}

has_few_states <- function(chain) inherits(chain, "finite_chain") && chain$size <= 50

# A finite chain is summarised by whether it is in each state, or if they are many by its number.
#' @export
quantities.chain_draws <- function(x) {
  chain <- x$model$chain
  if (has_few_states(chain)) {
    is_in <- outer(x$states, seq_len(chain$size), `==`) + 0
    return(list(is_state = structure(is_in, dimnames = list(NULL, chain$labels))))
  }
  values <- as.matrix(x)
  if (!is.numeric(values) && !is.logical(values)) {
    return(list())
  }
  list(state = if (ncol(values) == 1) as.double(values) else values + 0)
}

#' @export
plot.chain_draws <- function(x, ...) {
  check_drawn(x, "x")
  chain <- x$model$chain
  if (has_few_states(chain) && !is.null(chain$labels)) {
    plot_state_shares(tabulate(x$states, chain$size) / draw_count(x), chain$labels, list(...))
    return(invisible(x))
  }
  values <- as.matrix(x)
  if (ncol(values) > 1 || !is.numeric(values)) {
    return(NextMethod())
  }
  distinct <- sort(unique(c(values)))
  if (all(distinct == round(distinct))) {
    share <- tabulate(match(values, distinct)) / length(values)
    plot_with(list(...),
      x = distinct, y = share, type = "h", lwd = max(1, 12 - length(distinct) / 4), lend = 1,
      xlim = range(distinct) + c(-0.5, 0.5), ylim = c(0, max(share)), col = colours$main,
      xaxt = "n", xlab = "State", ylab = "Share of draws"
    )
    graphics::axis(1, unique(round(pretty(distinct))))
  } else {
    plot_with(list(...),
      x = sort(values), y = seq_along(values) / length(values), type = "s", col = colours$main,
      xlab = "State", ylab = "Share of draws at or below it"
    )
  }
  invisible(x)
}

# The commonest states, in the chain's order.
plot_state_shares <- function(share, labels, overrides) {
  shown <- sort(utils::head(order(-share), row_room()))
  draw <- function(height) {
    graphics::segments(0, height, share[shown], lwd = 8, lend = 1, col = colours$main)
  }
  frame <- list(x = c(0, max(share)), xlab = "Share of draws")
  frame$main <- if (length(shown) < length(share)) paste("The", length(shown), "commonest states")
  plot_rows(labels[shown], frame, overrides, draw)
}

#' @export
as.data.frame.chain_draws <- function(x, ...) {
  values <- as.matrix(x)
  if (is.list(values)) data.frame(state = I(x$states)) else as.data.frame(values, ...)
}
