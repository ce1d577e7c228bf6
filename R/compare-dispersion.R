# Two groups' overdispersions: their ratio, its interval and its p-value, all from one statistic.

# More would refine a single p-value to no purpose, and all their statistics are kept.
most_dispersion_permutations <- 99999

# A group's overdispersion is the mean over its units of their spread. The statistic for a ratio r
# is (m1 - r m0) over its standard error. Permutations give its distribution at r = 1, and the
# interval holds every r that their critical value would pass, as Fieller's does.
compare_dispersions <- function(pair, permutations, run, level) {
  scheme <- pair$scheme
  unit <- scheme$unit + 1
  is_first <- pair$is_first[match(seq_along(scheme$labels), unit)]
  stratum <- rep(seq_along(scheme$stratum_end), diff(c(0, scheme$stratum_end)))
  spread <- unit_spreads(pair$counts, unit, is_first, stratum)
  moments <- function(is_first) group_moments(spread, is_first, stratum)
  own <- moments(cbind(is_first))
  if (anyNA(unlist(own))) {
    return(c(1, NA, NA, NA))
  }
  size <- function(m) abs(m$first - m$second) / sqrt(m$first_variance + m$second_variance + 1e-28)
  scheme$labels <- is_first + 0L
  scheme$arrangements <- count_arrangements(is_first, stratum)
  scheme <- with_permutations(scheme, min(permutations, most_dispersion_permutations))
  sizes <- over_arrangements(scheme, run, function(labels) size(moments(labels == 2)))
  sizes <- sort(c(sizes, if (!scheme$is_enumerated) size(own)), decreasing = TRUE)
  sizes <- sizes * (1 + 1e-7) + 1e-7 # so that rounding breaks no tie
  critical <- sizes[floor((1 - level) * length(sizes) + 1e-9) + 1]
  ratio <- if (own$first > 0 || own$second > 0) max(own$first, 0) / max(own$second, 0) else NA
  c(mean(sizes >= size(own)), ratio, if (is.na(ratio)) c(NA, NA) else fieller_limits(own, critical))
}

# A sample's squared distance from its group's mean shares, less what counting alone would give,
# over the most that it could be. The means are taken within strata if every group has three units
# there.
unit_spreads <- function(counts, unit, is_first, stratum) {
  cell <- row_classes(cbind(is_first, stratum))
  if (min(tabulate(cell)) < 3) cell <- is_first + 1
  units <- tabulate(cell)[cell[unit]]
  weights <- 1 / (units * tabulate(unit)[unit])
  cell <- cell[unit]
  totals <- margin_totals(counts, "row")
  by_sample <- function(values) group_sums(values, counts$row, counts$dim[1])
  share <- counts$count / totals[counts$row]
  place <- row_classes(cbind(cell[counts$row], counts$column))
  centre <- group_sums(share * weights[counts$row], place, max(place))[place]
  overlap <- by_sample(share * centre)
  centre_square <- rowsum(overlap * weights, cell)[cell]
  square <- by_sample(share^2)
  distance <- (square - 2 * overlap + centre_square) * units / (units - 1)
  # One count shows no spread beyond that of counting.
  excess <- ifelse(totals > 1, distance - (1 - square) / (totals - 1), 0)
  # The distance is a difference of squares, and its rounding must not pass for spread.
  excess[abs(excess) < 1e-14 * square] <- 0
  most <- 1 - centre_square + rowsum(distance * weights, cell)[cell] / units
  rowsum(excess / pmax(most, 1e-12), unit)[, 1] / tabulate(unit)
}

# Each group's mean and its variance, for each column of `is_first`. A stratum has the same weight
# in both groups, that of Mantel and Haenszel.
group_moments <- function(spread, is_first, stratum) {
  firsts <- (rowsum(is_first[, 1] + 0, stratum)[, 1] / tabulate(stratum))[stratum]
  centre <- mean(spread)
  spread <- spread - centre
  of_group <- function(is_in, weights) {
    weights <- weights / sum(weights[is_in[, 1]])
    sums <- crossprod(is_in, cbind(weights * spread, weights^2 * cbind(1, spread, spread^2)))
    mean <- sums[, 1]
    squares <- pmax(sums[, 4] - 2 * mean * sums[, 3] + mean^2 * sums[, 2], 0)
    list(centre + mean, ifelse(sums[, 2] < 1, squares / (1 - sums[, 2]), NA))
  }
  stats::setNames(
    c(of_group(is_first, 1 - firsts), of_group(!is_first, firsts)),
    c("first", "first_variance", "second", "second_variance")
  )
}

# The range of the ratios that pass, among those from 0 to infinity.
fieller_limits <- function(m, critical) {
  terms <- c(
    m$first^2 - critical^2 * m$first_variance, -2 * m$first * m$second,
    m$second^2 - critical^2 * m$second_variance
  )
  gap <- terms[2]^2 - 4 * terms[1] * terms[3]
  roots <- if (gap >= 0) (-terms[2] + c(-1, 1) * sqrt(gap)) / (2 * terms[3])
  passed <- c(
    roots[which(roots > 0)], if (terms[1] <= 0) 0, if (terms[3] <= 0) Inf,
    max(m$first, 0) / max(m$second, 0)
  )
  range(passed)
}
