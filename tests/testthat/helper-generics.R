wood_plots <- data.frame(
  soil = factor(wood_soil), depth = c(3, 8, 1, 9, 4, 6, 2, 7, 5, 10, 12, 11),
  pair = rep(1:4, c(2, 3, 3, 4)), row.names = rownames(woods)
)

regress_woods <- function(draws = 400) {
  betabinom_fit(woods ~ depth + soil, wood_plots, draws = draws, control = seeded())
}

regress_esoph <- function(draws = 400) {
  betabinom_fit(
    cbind(ncases, ncontrols) ~ as.numeric(agegp) + alcgp, esoph, draws = draws, control = seeded()
  )
}

# Nine groups, and names that differ only near their ends.
long_named <- function(groups = 9) {
  labels <- paste(
    "Candidatus Arthromitus of the small intestine, strain", c("A1", "A2", "B1", "B2")
  )
  y <- withr::with_seed(1, rdirmultinom(4 * groups, 200, stats::setNames(c(8, 6, 4, 2), labels)))
  list(y = y, site = gl(groups, 4, labels = paste("Freshwater sampling station", seq_len(groups))))
}

herds <- withr::with_seed(1, {
  herds <- data.frame(herd = gl(10, 3), period = gl(3, 1, 30), age = runif(30, 1, 9))[-c(3, 5, 9), ]
  chance <- plogis(c(-1, -2, -3)[herds$period] + rnorm(10, 0, 0.2)[herds$herd])
  cbind(herds, ill = rbinom(27, 400, chance))
})

regress_herds <- function() {
  betabinom_fit(cbind(ill, 400 - ill) ~ period, herds, ~herd, control = seeded())
}
