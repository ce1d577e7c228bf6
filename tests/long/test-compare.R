# Error rates of compare_groups() on real counts, which the model fits only roughly.

p_values_of <- function(y, group, within = NULL, cluster = NULL) {
  # The p-values of compare_groups(), without its regressions.
  fit <- dirmult_fit(y, group, draws = 0)
  design <- comparison_design(fit, within, cluster)
  pair <- new_pair(fit, levels(fit$group), design)
  test_pairs(list(pair), begin_run(perfect_control()), 199, FALSE)$p
}

# Ties make the test conservative for rare taxa, so the level is judged on the common ones.
expect_level <- function(name, y, p) {
  common <- order(-colSums(y > 0), -colSums(y))[1:30]
  commonest <- which.max(colSums(y))
  cat(sprintf(
    "\n%-12s p <= 0.05: all taxa %.3f, common ones %.3f, the commonest %.3f ",
    name, mean(p <= 0.05), mean(p[common, ] <= 0.05), mean(p[commonest, ] <= 0.05)
  ))
  expect_exact(c(
    t.test(colMeans(p[common, ] <= 0.05), mu = 0.05)$p.value,
    t.test(colMeans(p <= 0.05), mu = 0.05, alternative = "greater")$p.value,
    binom.test(sum(p[commonest, ] <= 0.05), ncol(p), 0.05)$p.value
  ), name)
}

test_that("shuffled labels on Twins keep the level, freely, in pairs and in clusters", {
  set.seed(1)
  y <- twins_table()
  expect_level("free", y, replicate(500, p_values_of(y, sample(gl(2, 139)))))

  # Most subjects gave two samples, which are much alike.
  subject <- sub("[.].*", "", rownames(y))
  y <- y[subject %in% subject[duplicated(subject)], ]
  subject <- factor(sub("[.].*", "", rownames(y)))
  expect_level("within", y, replicate(500, {
    p_values_of(y, factor(ave(seq_along(subject), subject, FUN = function(x) sample(2))),
      within = subject
    )
  }))
  by_subject <- function() factor(sample(rep_len(1:2, nlevels(subject)))[subject])
  expect_level("cluster", y, replicate(500, p_values_of(y, by_subject(), cluster = subject)))
  ignored <- replicate(100, p_values_of(y, by_subject()))
  cat(sprintf("\nclusters ignored: %.3f ", mean(ignored[which.max(colSums(y)), ] <= 0.05)))
  expect_biased(t.test(colMeans(ignored <= 0.05), mu = 0.05, alternative = "greater")$p.value)
})

test_that("thinned taxa are found more often than by Wilcoxon's test", {
  set.seed(1)
  twins <- twins_table()
  group <- gl(2, 30)
  found <- replicate(300, {
    y <- twins[sample(nrow(twins), 60), ]
    thinned <- sample(which(colMeans(twins > 0) > 0.5), 8)
    y[31:60, thinned] <- rbinom(240, y[31:60, thinned], 0.3)
    by_ranks <- apply(y[, thinned] / rowSums(y), 2, function(share) {
      wilcox.test(share ~ group, exact = FALSE)$p.value
    })
    c(ours = mean(p_values_of(y, group)[thinned] <= 0.05), wilcoxon = mean(by_ranks <= 0.05))
  })
  power <- rowMeans(found)
  cat(sprintf("\npower %.3f, and Wilcoxon's %.3f ", power[["ours"]], power[["wilcoxon"]]))
  expect_gt(power[["ours"]], power[["wilcoxon"]])
})
