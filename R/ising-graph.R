#' The square grid
#'
#' Couplings of 1 between each site and its four neighbours, for [rising_perfect()]. The critical
#' inverse temperature of a large grid is `log(1 + sqrt(2)) / 2`.
#'
#' @param rows,cols Whole numbers.
#' @param torus Flag: join the opposite edges? A side of one or two sites gains no edge by this.
#' @return A sparse symmetric matrix. Sites are numbered column by column, as in `matrix()`, and are
#'   named like `"r2c3"`, which is how plots know the shape.
#' @examples
#' ising_grid(2, 3)
#' @export
ising_grid <- function(rows, cols = rows, torus = FALSE) {
  cols <- check_whole(cols, if (missing(cols)) "rows" else "cols")
  rows <- check_whole(rows, "rows")
  size <- rows * cols
  check_flag(torus, "torus")
  if (size > 1e7) {
    abort_limit("The grid would have ", format_count(size), " sites, and the limit is 10 million.")
  }
  site <- matrix(seq_len(size), rows, cols)
  edges_down <- function(site) {
    last <- nrow(site)
    rbind(
      cbind(c(site[-last, ]), c(site[-1, ])), if (torus && last > 2) cbind(site[1, ], site[last, ])
    )
  }
  edges <- rbind(edges_down(site), edges_down(t(site)))
  labels <- grid_labels(rows, cols)
  Matrix::sparseMatrix(edges[, 1], edges[, 2],
    x = rep(1, nrow(edges)), dims = c(size, size), dimnames = list(labels, labels), symmetric = TRUE
  )
}

grid_labels <- function(rows, cols) paste0("r", seq_len(rows), "c", rep(seq_len(cols), each = rows))

# The rows and columns of a grid with these site names, or `NULL`.
grid_shape <- function(labels) {
  rows <- sum(grepl("^r[0-9]+c1$", labels, useBytes = TRUE))
  cols <- length(labels) %/% max(rows, 1)
  if (rows > 0 && identical(labels, grid_labels(rows, cols))) c(rows, cols)
}

# The couplings as `square_cells()` gives them, checked and exactly symmetric.
as_couplings <- function(graph) {
  cells <- square_cells(if (inherits(graph, "igraph")) igraph_as_matrix(graph) else graph, "graph")
  place <- function(row, column) describe_cell(row, column, list(cells$labels, cells$labels))
  at <- which(cells$row == cells$column)[1]
  if (!is.na(at)) {
    abort_input(
      "`graph` has ", cells$value[at], " on its diagonal, in ", place(cells$row[at], cells$row[at]),
      ". Set the diagonal to zero; a site's own term belongs in `thresholds`."
    )
  }
  key <- function(row, column) row + (column - 1) * as.double(cells$size)
  mirror <- cells$value[match(key(cells$column, cells$row), key(cells$row, cells$column))]
  mirror[is.na(mirror)] <- 0
  at <- which(abs(cells$value - mirror) > 1e-10 * abs(cells$value))[1]
  if (!is.na(at)) {
    abort_input(
      "`graph` is not symmetric: it has ", cells$value[at], " in ",
      place(cells$row[at], cells$column[at]), " and ", mirror[at], " in ",
      place(cells$column[at], cells$row[at]), ". Make them equal, as by `(graph + t(graph)) / 2`."
    )
  }
  below <- cells$row > cells$column
  cells$value[below] <- mirror[below]
  cells
}

igraph_as_matrix <- function(graph) {
  check_installed("igraph", "to read this graph")
  if (igraph::is_directed(graph)) {
    abort_input("`graph` is directed, and couplings are symmetric. Make it undirected.")
  }
  ends <- igraph::as_edgelist(graph, names = FALSE)
  weight <- igraph::edge_attr(graph, "weight")
  if (is.null(weight)) {
    weight <- rep(1, nrow(ends))
  }
  if (!is.numeric(weight)) {
    abort_input("The edge weights of `graph` must be numbers, not ", describe(weight), ".")
  }
  labels <- igraph::vertex_attr(graph, "name")
  Matrix::sparseMatrix(pmin(ends[, 1], ends[, 2]), pmax(ends[, 1], ends[, 2]),
    x = as.double(plain_numbers(weight)), dims = rep(igraph::vcount(graph), 2), symmetric = TRUE,
    dimnames = if (!is.null(labels)) rep(list(as.character(labels)), 2)
  )
}

# Neighbour lists as src/ising/model.h reads them, counted from 0.
adjacency_of <- function(cells) {
  list(first = c(0L, cumsum(tabulate(cells$column, cells$size))), neighbour = cells$row - 1L)
}
