plots <- data.frame(
  soil = wood_soil, depth = c(3, 41, 12, 55, 20, 8, 33, 17, 60, 5, 26, 48),
  age = factor(rep(c("young", "old", "ancient"), 4), c("young", "old", "ancient")),
  row.names = paste0("p", 1:12)
)
trees <- `rownames<-`(woods, rownames(plots))
fit_trees <- function(formula, data = plots, ...) {
  betabinom_fit(formula, data, ..., draws = 40, control = seeded())
}

test_that("the result is named by the model matrix and the table, less the rare categories", {
  fit <- fit_trees(trees ~ soil * depth)
  common <- colnames(trees)[colSums(trees > 0) >= 3]
  expect_equal(
    dimnames(fit$beta), list(NULL, colnames(model.matrix(~ soil * depth, plots)), common)
  )
  expect_equal(colnames(fit$precision), common)
  expect_named(fit$log_evidence, common)
  expect_equal(fit$left_out$category, setdiff(colnames(trees), common))
  expect_equal(coef(fit), apply(fit$beta, 2:3, mean))
  expect_equal(summary(fit)["beta[depth,oak]", "mean"], mean(fit$beta[, "depth", "oak"]))
  expect_equal(dim(fit_trees(trees ~ 1, min_samples = 0)$beta), c(40, 1, ncol(trees)))
})

test_that("a category's draws do not depend on the others, nor on the samples' order", {
  oak <- fit_trees(trees ~ soil + age)$beta[, , "oak"]
  expect_identical(fit_trees(trees[, 5:1] ~ soil + age)$beta[, , "oak"], oak)
  pooled <- cbind(oak = trees[, "oak"], rest = rowSums(trees) - trees[, "oak"])
  expect_identical(fit_trees(pooled ~ soil + age)$beta[, , 1], oak)
  expect_identical(fit_trees(trees ~ soil + age, plots[12:1, ])$beta[, , "oak"], oak)
  twice <- fit_trees(cbind(a = trees[, 1], a = trees[, 1], b = trees[, 2]) ~ 1)
  expect_false(any(twice$beta[, , 1] == twice$beta[, , 2]))
})

test_that("variables outside `data` are matched by name, or refused if they could follow either", {
  right <- fit_trees(trees ~ depth)$beta
  named <- rev(setNames(plots$depth, rownames(plots)))
  expect_equal(fit_trees(trees ~ named, NULL)$beta, right, ignore_attr = TRUE)
  sheet <- plots[c(7:12, 1:6), ]
  expect_equal(fit_trees(trees ~ sheet$depth, sheet)$beta, right, ignore_attr = TRUE)
  bare <- plots$depth + 1
  expect_input_error(fit_trees(trees ~ bare, sheet), "could follow either")
  expect_input_error(betabinom_fit(trees ~ soil, sheet, subset = 1:8), "could count either")
  by_depth <- fit_trees(trees ~ log(rowSums(trees)), sheet)
  expect_equal(by_depth$frame[[1]], log(rowSums(trees)), ignore_attr = TRUE)
})

test_that("subset, missing values and empty samples leave the fit of the other samples", {
  fit <- function(...) betabinom_fit(..., draws = 40, control = seeded())
  right <- fit(trees[-c(2, 9), ] ~ depth + age, plots)$beta
  by_subset <- betabinom_fit(trees ~ depth + age, plots,
    subset = !depth %in% c(41, 60), draws = 40, control = seeded()
  )
  expect_identical(by_subset$beta, right)
  gaps <- replace(plots, "depth", list(replace(plots$depth, 2, NA)))
  emptied <- trees * (1:12 != 9)
  dropped <- fit(emptied ~ depth + age, gaps)
  expect_identical(dropped$beta, right)
  expect_match(summary_notes(dropped), "missing values \\(\"p2\"\\).*no counts \\(\"p9\"\\)")
  expect_input_error(fit(trees ~ depth, gaps, na.action = na.fail), "missing values")
  expect_input_error(fit(trees ~ depth, gaps, na.action = na.pass), "leaves missing")
  rates <- data.frame(yes = c(NA, 2, 5, 1), no = 4:1)
  expect_identical(fit(cbind(yes, no) ~ 1, rates)$beta, fit(cbind(yes, no) ~ 1, rates[-1, ])$beta)
  unused <- betabinom_fit(trees ~ age, plots, subset = age != "old", draws = 1)
  expect_equal(unused$xlevels$age, c("young", "ancient"))
})

test_that("bases and contrasts are those of model.matrix()", {
  contrasts(plots$age) <- contr.sum(3)
  for (formula in list(trees ~ poly(depth, 2) + age, trees ~ 0 + soil, trees ~ .)) {
    x <- model.matrix(delete.response(terms(formula, data = plots)), plots)
    expect_equal(fit_trees(formula, plots)$model$design$x, x, ignore_attr = TRUE)
  }
})

test_that("without information the draws are the prior's", {
  # The first sample fixes nothing but the log odds at its own covariates.
  fit <- betabinom_fit(
    cbind(c(1, 0), c(0, 1)) ~ c(10, 14), prior_sd = 0.01, draws = 4000, control = seeded()
  )
  expect_exact(p_of_draws(fit$beta[, 2, 1], list(mean = 0, sd = 0.01 / 4)))
  expect_exact(p_of_uniforms((1 + fit$precision)^-0.5))
})

test_that("blocks give the effect within a block, where ignoring them reverses it", {
  set.seed(1)
  block <- rep(1:20, each = 8)
  dose <- rnorm(160) + 2 * rnorm(20)[block]
  y <- rbinom(160, 400, plogis(-1 + 0.6 * dose - ave(dose, block)))
  within <- betabinom_fit(cbind(y, 400 - y) ~ dose, blocks = ~block, control = seeded())
  expect_lt(abs(coef(within)[["dose"]] - 0.6), 4 * sd(within$beta[, "dose", ]))
  expect_equal(dim(within$block_beta), c(1000, 1, 1))
  expect_lt(confint(betabinom_fit(cbind(y, 400 - y) ~ dose, control = seeded()), "dose")[2], 0)
})

test_that("a missed visit does not cost the effect between blocks", {
  set.seed(1)
  visits <- expand.grid(time = 0:3, subject = 1:16)
  visits$arm <- gl(2, 32)
  visits$y <- rbinom(64, 500, plogis(with(visits, -2 + (arm == 2) * (0.5 + 0.2 * time))))
  arm_draws <- function(data) {
    fit <- betabinom_fit(cbind(y, 500 - y) ~ time * arm, data, ~subject, control = seeded())
    fit$beta[, "arm2", 1]
  }
  whole <- arm_draws(visits)
  expect_lt(abs(mean(whole) - 0.8), 4 * sd(whole))
  expect_lt(sd(arm_draws(visits[-64, ])), 1.5 * sd(whole))
})

test_that("columns that the prior cannot tell apart give a warning", {
  year <- 2001:2012
  expect_warning(fit_trees(trees ~ year + I(year^2)), "poly", class = "perfectsampling_warning")
  expect_silent(fit_trees(trees ~ poly(year, 2) + depth + I(depth^2)))
  expect_silent(fit_trees(trees ~ year * age))
})

test_that("bad input is refused with its cause and remedy", {
  plots <- transform(plots, twice = 2 * depth, one = 1, site = "a", far = 1 / (depth - 3))
  refuses <- function(formula, pattern, ...) {
    expect_input_error(fit_trees(formula, plots, ...), pattern)
  }
  refuses(trees ~ depth + soil + twice, "\"twice\" is aliased: it follows from \"depth\",")
  refuses(trees ~ one, "\"one\" is constant")
  refuses(trees ~ site, "\"site\" is constant")
  refuses(trees ~ far, "\"far\" is Inf for the sample \"p1\"")
  refuses(trees ~ soil + offset(depth), "offset")
  refuses(trees ~ depth + (1 | soil), "`blocks = ~soil`")
  refuses(trees ~ height, "height")
  refuses(trees ~ 0, "no coefficient")
  refuses(~depth, "counts on its left")
  refuses(one ~ depth, "cbind\\(successes, failures\\)")
  refuses(trees ~ depth, "one-sided formula", blocks = ~ soil + age)
  refuses(trees ~ 0 + depth, "needs its intercept", blocks = ~soil)
  refuses(trees ~ depth, "Lower `min_samples`", min_samples = 13)
  many <- gl(5000, 2)
  expect_limit_error(betabinom_fit(cbind(1:1e4, 5) ~ many), "5,000 coefficients.*`blocks`")
  expect_limit_error(betabinom_fit(cbind(c(9e11, 9e11), 1) ~ 1), "Beyond 1e12")
})

test_that("a category that cannot be drawn is named, and the others are kept", {
  whole <- fit_trees(trees ~ soil)
  call_whole <- call_regression
  local_replacement("call_regression", function(...) {
    raw <- call_whole(...)
    raw$proposals[, 1] <- -1L
    raw
  })
  expect_warning(
    fit <- fit_trees(trees ~ soil), colnames(trees)[1], class = "perfectsampling_warning"
  )
  expect_identical(fit$beta, whole$beta[, , -1])
  expect_identical(fit$log_evidence, whole$log_evidence[-1])
  expect_equal(fit$left_out$reason[1], "out of reach")
  expect_limit_error(fit_trees(trees[, 1:2] ~ soil), "fewer coefficients")
})

test_that("a time limit leaves whole draws, which the rest continues", {
  draw <- function(n, ...) betabinom_fit(trees ~ soil, plots, draws = n, control = seeded(...))
  local_replacement("largest_slice", 16)
  stopped <- expect_error(draw(1e6, time_limit = 0.3), class = "perfectsampling_timeout")$draws
  done <- draw_count(stopped)
  expect_identical(c(stopped, draw(5, first = done + 1))$beta, draw(done + 5)$beta)
})

test_that("workers share out the categories of a wide table", {
  local_workers()
  wide <- cbind(trees, trees + 1, trees + 2)
  formula <- wide ~ depth
  draw <- function(...) betabinom_fit(formula, plots, ~age, draws = 7, control = seeded(...))
  expect_identical(without_call(draw(distribute = TRUE)), without_call(draw()))
})

test_that("effects are printed as odds ratios, for a step that suits the covariate", {
  fit <- fit_trees(trees[, 1:2] ~ depth + soil)
  ratio <- format(signif(exp(10 * mean(fit$beta[, "depth", 1])), 3))
  expect_output(print(fit), paste0("depth, per 10 +", ratio, " \\("))
})

test_that("an interaction does not depend on where its number has its origin", {
  set.seed(1)
  d <- data.frame(year = rep(0:5, 4), arm = gl(2, 12), site = gl(8, 3), dose = rnorm(24))
  d$yes <- rbinom(24, 1000, plogis(0.3 * d$year * (d$arm == 2) - 1))
  d$calendar <- d$year + 2015
  d$moment <- as.POSIXct("2020-01-01", "UTC") + 86400 * d$year
  d$born <- 1970 + as.integer(d$site)^2
  last <- function(right, ...) {
    formula <- reformulate(right, quote(cbind(yes, 1000 - yes)))
    unname(utils::tail(coef(betabinom_fit(formula, d, ..., draws = 200, control = seeded())), 1))
  }
  expect_equal(last("calendar * arm"), 0.3, tolerance = 0.15)
  expect_equal(last("calendar * arm"), last("year * arm"), tolerance = 0.02)
  expect_equal(86400 * last("moment * arm"), last("year * arm"), tolerance = 0.02)
  expect_equal(last("arm / calendar"), last("arm / year"), tolerance = 0.02)
  for (blocks in list(NULL, ~site)) {
    spec <- function(formula) {
      scale_for_prior(betabinom_fit(formula, d, blocks, draws = 0)$model$design, 1)$x[, 1:4]
    }
    y <- cbind(d$yes, 1000 - d$yes)
    expect_equal(spec(y ~ calendar * born), spec(y ~ year * I(born - 1970)))
  }
  design <- betabinom_fit(y ~ calendar * dose * arm, d, draws = 0)$model$design
  scaled <- scale_for_prior(design, 1)
  expect_equal(unname(design$x %*% scaled$unscale), scaled$x)
  expect_warning(design <- betabinom_fit(y ~ calendar:arm, d, draws = 0)$model$design, "almost")
  expect_equal(design$recentring, diag(3))
})

test_that("a factor that is partly within blocks and partly between them must be split", {
  set.seed(1)
  d <- data.frame(s = c(1:8, 1:16), g = gl(3, 8, labels = c("before", "after", "control")))
  d$yes <- rbinom(24, 1000, plogis(2 * (d$g == "after") - 2))
  y <- cbind(d$yes, 1000 - d$yes)
  expect_error(betabinom_fit(y ~ g, d, ~s), "Split it", class = "perfectsampling_input_error")
  split <- betabinom_fit(y ~ I(g == "control") + I(g == "after"), d, ~s, draws = 100)
  expect_equal(coef(split)[[3]], 2, tolerance = 0.05)
  d$s <- c(1:8, 1:4, 9:12, 5:12)
  expect_equal(coef(betabinom_fit(y ~ g, d, ~s, draws = 100))[[2]], 2, tolerance = 0.1)
})

test_that("a dot leaves out the counts, blocks and ids, and logical counts are read", {
  d <- data.frame(n = 101:108, s = gl(4, 2), x = c(1, 4, 2, 8, 5, 7, 3, 9), a = 2^(0:7), b = 9)
  row.names(d) <- d$n
  fit <- betabinom_fit(d[4:5] ~ ., d, ~s, id = "n", draws = 1)
  expect_equal(labels(terms(fit$terms)), "x")
  fit <- betabinom_fit(cbind(a, b) ~ . - s - n, d, ~s, draws = 1)
  expect_equal(labels(terms(fit$terms)), "x")
  rate <- function(formula) unname(betabinom_fit(formula, d, draws = 5, control = seeded())$beta)
  expect_equal(rate(cbind(k = a > 3, a <= 3) ~ x), rate(cbind(k = 1 * (a > 3), a <= 3) ~ x))
  expect_error(rate(cbind(a, b) ~ cbind(x > 2, x > 4)), "several columns")
})

test_that("nothing is taken by position from a table in another order", {
  y <- matrix((1:12)^2 %% 13, 6, dimnames = list(letters[1:6], NULL))
  d <- data.frame(id = letters[6:1], x = c(1, 4, 2, 8, 5, 7), total = 20:25)
  study <- list(y = y, d = d, sorted = d[6:1, ], degree = 1)
  fit <- function(...) unname(betabinom_fit(..., draws = 5, control = seeded())$beta)
  expect_error(fit(y ~ study$d$x), "not in the order")
  expect_error(betabinom_fit(study$y ~ x, d, subset = study[["d"]]$x > 1), "not in the order")
  expect_error(fit(cbind(y[, 1], total - y[, 1]) ~ x, d), "not in the order")
  expect_equal(fit(study$y ~ I(study$sorted$x^study$degree)), fit(y ~ x, d))
})

test_that("`blocks` is looked up where it was written", {
  formula <- cbind(c(3, 9, 4, 1, 8, 2), 5) ~ c(1, 4, 2, 8, 5, 7)
  site <- gl(2, 3)
  fit_in <- function(site) betabinom_fit(formula, blocks = ~site, draws = 0)
  expect_equal(nlevels(fit_in(gl(3, 2))$model$design$blocks), 3)
})
