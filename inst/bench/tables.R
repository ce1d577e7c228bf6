# The eight benchmark tables. The real ones come from the packages dirmult, vegan and
# DirichletMultinomial.

package_data <- function(name, package) {
  holder <- new.env()
  utils::data(list = name, package = package, envir = holder)
  holder[[name]]
}

simulated_table <- function(rows, categories, total) {
  perfectsampling::rdirmultinom(rows, total, stats::rexp(categories))
}

# As gene counts are: eight samples, with about 1,500 counts a cell.
deep_table <- function(categories) {
  rdirmultinom(8, 1500 * categories, 10 * stats::rgamma(categories, 2, 2))
}

benchmark_tables <- function() {
  set.seed(1)
  twins <- system.file("extdata", "Twins.csv", package = "DirichletMultinomial", mustWork = TRUE)
  list(
    table1 = rbind(c(10, 20), c(12, 18)),
    us1 = package_data("us", "dirmult")[[1]],
    occupation = unclass(datasets::occupationalStatus),
    mite = as.matrix(package_data("mite", "vegan")),
    bci = as.matrix(package_data("BCI", "vegan")),
    tall = simulated_table(100, 20, 2000),
    wide = simulated_table(5, 200, 20000),
    twins = t(as.matrix(utils::read.csv(twins, row.names = 1)))
  )
}
