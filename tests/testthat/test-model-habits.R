# What users of glm() and rstanarm type next.

by_period <- regress_herds()

test_that("with blocks, the coefficients times the model matrix are the average block's", {
  expect_equal(plogis(coef(by_period)[[1]]), plogis(-1), tolerance = 0.1)
  expect_equal(model.matrix(by_period), model.matrix(~period, herds), ignore_attr = "dimnames")
  expect_equal(
    c(model.matrix(by_period) %*% coef(by_period)), predict(by_period, herds, "link")$mean
  )
})

test_that("generics without a meaning say what to use", {
  groups <- dirmult_fit(woods, wood_soil, draws = 5)
  expect_input_error(AIC(by_period), "loo")
  expect_input_error(drop1(by_period), "anova")
  expect_input_error(anova(groups), "compare_groups")
  expect_input_error(test_effects(groups), "compare_groups")
  expect_input_error(compare_groups(by_period), "test_effects")
})

test_that("an effect prints as one number, and is plotted in a row of its own", {
  ratio <- paste0(" ", signif(exp(coef(by_period)[[2]]), 3), " (")
  expect_output(print(by_period), ratio, fixed = TRUE)
  expect_output(print(test_effects(by_period)), ratio, fixed = TRUE)
  fit <- update(by_period, . ~ . + age, draws = 50)
  picture <- drawn(plot(fit, "effects"))
  expect_equal(intersect(picture$margin, names(coef(fit))), c("period2", "period3", "age"))
  expect_equal(picture$points[[1]]$x, unname(coef(fit)[-1]))
  expect_false("white" %in% picture$points[[1]]$bg)
})

test_that("a mark is explained only if it is shown, and ties go to the clearest effect", {
  expect_null(note_on_disputes(c(FALSE, TRUE), 1))
  expect_match(note_on_disputes(c(FALSE, TRUE), 2), "1 of the 2 rows")
  arm <- gl(2, 15)
  y <- withr::with_seed(1, rdirmultinom(30, 1e4, 500 * rbind(c(2, 1, 9), c(3, 8, 9))[arm, ]))
  colnames(y) <- c("slight", "great", "falling")
  fit <- betabinom_fit(y ~ arm, draws = 200, control = seeded())
  tests <- suppressMessages(anova(fit, permutations = 19, control = seeded()))
  expect_equal(tests$p_value, rep(0.05, 3))
  clearest <- names(which.max(abs(coef(fit)[2, ]) / apply(fit$beta[, 2, ], 2, sd)))
  expect_false(clearest == "slight")
  expect_match(utils::tail(capture.output(print(tests, top = 1)), 1), paste0("^", clearest))
})

test_that("taxa that were summed to a rank keep their labels", {
  y <- matrix(1:8, 2, dimnames = list(NULL, paste0("k__Bacteria;o__", c(
    "Clostridiales;g__", "Clostridiales;g__Blautia", "A;g__uncultured", "B;g__uncultured"
  ))))
  genera <- suppressMessages(count_table(y, "rows", rank = "Genus"))
  expect_equal(
    category_labels(as_counts(genera)),
    c("unclassified Clostridiales", "Blautia", "uncultured (A)", "uncultured (B)")
  )
})

test_that("augment() calls the blocks by their name", {
  skip_if_not_installed("generics")
  expect_equal(generics::augment(by_period)$herd, herds$herd)
})
