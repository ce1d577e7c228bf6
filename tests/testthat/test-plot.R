test_that("a share is drawn against a number, with the data, the curve and its band", {
  fit <- regress_woods()
  picture <- drawn(plot(fit, categories = "oak"))
  expect_equal(picture$points[[1]]$x, wood_plots$depth)
  expect_equal(picture$points[[1]]$y, unname(proportions(woods, 1)[, "oak"]))
  sand <- picture$lines[[2]]
  expect_equal(range(sand$x), range(wood_plots$depth[wood_soil == "sand"]))
  band <- predict(
    fit, data.frame(depth = sand$x, soil = "sand"), interval = "conf", categories = "oak"
  )
  expect_equal(sand$y, band$mean)
  expect_equal(picture$polygons[[2]]$y, c(band$lower, rev(band$upper)))
  expect_equal(picture$legend, c("clay", "sand"))
  expect_match(in_margin(drawn(plot(fit, categories = "oak", by = FALSE))), "oak .*At soil = clay")
  expect_true(all(c("ash", "oak", "elm") %in% drawn(plot(fit))$margin))
  expect_input_error(plot(fit, covariate = "ph"), "covariate")
  expect_input_error(plot(fit, by = "depth"), "another factor")
})

test_that("the samples' shares are drawn by group, behind the fitted ones", {
  groups <- dirmult_fit(woods, wood_soil, draws = 100)
  picture <- drawn(plot(groups, "shares", categories = "ash"))
  expect_equal(picture$points[[1]]$x, unname(proportions(woods, 1)[, "ash"]))
  expect_equal(round(picture$points[[1]]$y), ifelse(wood_soil == "clay", 2, 1))
  expect_equal(picture$points[[2]]$x, unname(fitted(groups)[c("s1", "s7"), "ash"]))
  expect_equal(
    picture$segments[[1]]$to,
    unname(confint(groups)[paste0("proportions[", c("clay", "sand"), ":ash]"), 2])
  )
  expect_equal(picture$margin[1:3], c("clay", "sand", "ash"))

  picture <- drawn(plot(regress_woods(), categories = "ash", covariate = "soil"))
  expect_match(in_margin(picture), "clay sand ash .*At depth = 6")
})

test_that("a regression is plotted whatever its covariates", {
  plots <- transform(wood_plots, day = as.Date("2020-01-01") + depth, wet = depth > 4)
  for (formula in c(woods ~ 1, woods ~ day, woods ~ factor(pair) + wet, woods ~ poly(depth, 2))) {
    picture <- drawn(plot(betabinom_fit(formula, plots, draws = 20), categories = "ash"))
    expect_length(picture$points[[1]]$x, 12)
  }
})

test_that("a term's coefficients are drawn with their intervals, the clearest first", {
  fit <- regress_woods()
  picture <- drawn(plot(fit, term = "soil"))
  ranked <- names(sort(-abs(apply(fit$beta[, "soilsand", ], 2, function(x) mean(x) / sd(x)))))
  expect_equal(picture$margin[1:3], ranked)
  expect_equal(picture$points[[1]]$x, unname(coef(fit)["soilsand", ranked]))
  expect_equal(picture$segments[[1]]$from, unname(confint(fit)[paste0("soilsand,", ranked), 1]))
})

test_that("the check draws the quantile residuals", {
  for (fit in list(regress_woods(), dirmult_fit(woods, wood_soil, draws = 20))) {
    picture <- withr::with_seed(1, drawn(plot(fit, "residuals", categories = "oak")))
    residuals <- c(withr::with_seed(1, residuals(fit, "quantile", "oak")))
    expect_equal(
      picture$points[[1]][c("x", "y")], list(x = qnorm(ppoints(12)), y = sort(residuals))
    )
    expect_equal(
      picture$points[[2]][c("x", "y")], list(x = qlogis(c(fitted(fit, "oak"))), y = residuals)
    )
  }
})

test_that("every group has its own colour and entry in the legend, and labels stay distinct", {
  for (count in c(2, 3, 9, 14)) {
    study <- long_named(count)
    picture <- drawn(plot(dirmult_fit(study$y, study$site, draws = 20), "proportions"))
    expect_length(unique(picture$legend), count)
    expect_length(unique(vapply(picture$points[seq_len(count)], `[[`, "", "col")), count)
    expect_match(head(picture$margin, -1), "[AB][12]$")
    expect_false(anyDuplicated(picture$margin) > 0)
  }
})

test_that("plots leave the graphical parameters as they were, and take the user's", {
  fit <- regress_woods(20)
  for (which in c("shares", "effects", "residuals")) {
    picture <- drawn({
      before <- par("mfrow", "mar", "cex")
      plot(fit, which, main = "%s{x}", xlab = "Mine")
      expect_equal(par("mfrow", "mar", "cex"), before)
    })
    expect_true("%s{x}" %in% picture$margin && "Mine" %in% picture$titles)
  }
})

test_that("shortened labels differ where the whole ones do", {
  stem <- strrep("Lachnospiraceae ", 3)
  cases <- list(
    paste0(stem, 1:12), paste0(stem, 1:3, stem),
    c(paste0(stem, c("a", "b"), stem, rep(1:2, each = 2)), "short"),
    paste0("k__Bacteria;p__Firmicutes;f__", c("A", "B"), "aceae;g__;s__unclassified"),
    c(stem, paste0(substr(stem, 1, 17), "..."))
  )
  for (labels in cases) {
    for (width in c(8, 12, 20)) {
      short <- distinct_labels(labels, width)
      expect_true(!anyDuplicated(short) && all(nchar(short) <= width))
    }
  }
  expect_equal(
    distinct_labels(c("oak", "oak", "k__Bacteria;p__X;g__Blautia"), 13),
    c("oak", "oak", "...g__Blautia")
  )
})

test_that("tested effects are drawn with their intervals, and filled by q", {
  set.seed(1)
  study <- long_named(3)
  study$y[9:12, 4] <- study$y[9:12, 4] + 300
  y <- rbind(study$y, study$y + 1)
  site <- rep(study$site, 2)
  effects <- suppressMessages(test_effects(betabinom_fit(y ~ site, draws = 200)))
  picture <- drawn(plot(effects, "site"), height = 7)
  at <- match(picture$points[[1]]$x, effects$estimate)
  expect_setequal(at, 1:8)
  expect_equal(picture$segments[[1]], list(from = effects$lower[at], to = effects$upper[at]))
  expect_setequal(effects$q_value < 0.05, c(TRUE, FALSE))
  expect_equal(picture$points[[1]]$bg != "white", effects$q_value[at] < 0.05)
  expect_equal(picture$legend, levels(site)[-1])
  expect_match(in_margin(picture), "Filled points have q < 0.05")
  expect_setequal(drawn(plot(effects))$points[[1]]$x, effects$estimate[1:4])
  expect_input_error(plot(effects, "depth"), "must be among")

  rate <- test_effects(regress_esoph(), permutations = 999)
  expect_equal(drawn(plot(rate))$margin[1:5], c(rate$term, "ncases"))
})

test_that("a comparison's plot names all its groups, and explains its diamonds", {
  study <- long_named(9)
  table <- suppressMessages(
    compare_groups(dirmult_fit(study$y, study$site, draws = 50), permutations = 99)
  )
  picture <- drawn(plot(table))
  expect_equal(sub(".* ", "", picture$legend), as.character(2:9))
  expect_length(unique(picture$points[[1]]$col), 8)
  expect_true(all(picture$points[[1]]$x %in% table$log2_ratio))
  expect_false(grepl("diamond", in_margin(picture)))
  table$log2_ratio[table$group == table$group[1]] <- 20
  picture <- drawn(plot(table))
  expect_equal(picture$points[[1]]$pch == 23, picture$points[[1]]$x == 12)
  expect_match(in_margin(picture), "diamond is an estimate beyond the axis")
})

test_that("the samplers' plots draw their summaries", {
  for (fit in list(rdirmult_direct(200, woods), rmixweights_direct(200, small_likelihood))) {
    values <- if (is.null(fit$proportions)) fit$weights else fit$proportions
    picture <- drawn(plot(fit))
    expect_equal(tail(picture$points, 1)[[1]]$x, unname(colMeans(values)))
    expect_equal(tail(picture$segments, 2)[[1]]$to, unname(apply(values, 2, quantile, 0.975)))
  }
  chain <- rdirmult_gibbs(20, woods)
  expect_equal(drawn(plot(chain))$lines[[1]]$y, chain$concentration)
  picture <- drawn(plot(dirmult_fit(woods, draws = 50), "predictive"))
  hellinger <- sqrt(1 - sqrt(proportions(woods, 1)) %*% sqrt(proportions(colSums(woods))))
  expect_equal(picture$lines[[31]]$x[2:13], sort(hellinger))
})
