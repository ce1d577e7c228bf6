p_of_walk <- function(chain, ..., n = sized(300, 2500)) {
  p_of_shares(unlist(rchain_perfect(n, chain, ..., control = seeded())$states), walk_law)
}

bounded_walk <- bounding_chain(walk_step,
  bound = function(set, u) unique(vapply(set, walk_step, 0, u)), whole = 1:5,
  singleton = function(set) if (length(set) == 1) set, start = 3,
  contains = function(set, x) x %in% set, reverse = walk_step, impute = walk_impute
)

test_that("monotone and bounding chains are exact under every method", {
  skip_on_cran()
  for (chain in list(monotone_walk(), bounded_walk)) {
    expect_exact(p_of_walk(chain))
    expect_exact(p_of_walk(chain, "read_once"))
    expect_exact(p_of_walk(chain, "read_once", block_size = 5))
    expect_exact(p_of_walk(chain, "fill", block_size = 4))
    expect_exact(p_of_walk(chain, "fill", algorithm = "extend", block_size = 4))
  }
  n <- sized(1200, 2500)
  hasty <- rchain_perfect(n, monotone_walk(), "read_once", block_size = 5, control = seeded())
  expect_gt(mean(hasty$steps), 15)
  expect_biased(p_of_shares(unlist(hasty$states)[hasty$steps == 5], walk_law))
})

test_that("upward kernels are exact, in the plain and the cross-monotone form", {
  upward <- function(from, to, upper, u) walk_step(upper, walk_impute(from, to, u))
  plain <- monotone_chain(bottom = 1, top = 5, reverse = walk_step, upward = upward)
  expect_exact(p_of_walk(plain, "fill", block_size = 4))
  expect_input_error(rchain_perfect(1, plain), "no `update`")
  expect_input_error(rchain_perfect(1, plain, "fill", algorithm = "extend"), "cannot be extended")
  never <- detection_process(0, function(value, u) 0, function(value) FALSE)
  watched <- monotone_walk(upward = upward, detection = never)
  expect_input_error(rchain_perfect(1, watched, "fill"), "`detection`")

  # The top chain steps up with probability 0.5, and so dominates the walk.
  dominating <- function(from, to, upper, u) walk_step(upper, 0.8 * walk_impute(from, to, u))
  cross <- monotone_chain(bottom = 1, top = 5, reverse = walk_step, upward = dominating)
  expect_exact(p_of_walk(cross, "fill", block_size = 12, doubling = FALSE))
  expect_true(check_chain(cross)$ok)
})

test_that("move-to-front, with its detection process, has its closed-form law", {
  skip_on_cran()
  weight <- c(0.5, 0.3, 0.15, 0.05)
  request <- function(u) findInterval(u, cumsum(weight)) + 1
  chain <- bounding_chain(
    update = function(order, u) c(request(u), order[order != request(u)]), start = 1:4,
    reverse = function(order, u) {
      # The front record came from the place after which it would next have been requested.
      rest <- weight[order[-1]]
      stays <- cumprod(c(1, 1 - weight[order[1]] / (weight[order[1]] + rev(cumsum(rev(rest))))))
      append(order[-1], order[1], sum(u < stays) - 1)
    },
    impute = function(from, to, u) sum(weight[seq_len(to[1] - 1)]) + u * weight[to[1]],
    detection = detection_process(
      logical(4), function(seen, u) replace(seen, request(u), TRUE), function(seen) sum(seen) >= 3
    )
  )
  orders <- as.matrix(expand.grid(1:4, 1:4, 1:4, 1:4))
  orders <- orders[apply(orders, 1, anyDuplicated) == 0, ]
  law <- apply(orders, 1, function(order) prod(weight[order] / rev(cumsum(rev(weight[order])))))
  for (method in c("cftp", "read_once", "fill")) {
    draws <- as.matrix(rchain_perfect(sized(500, 3000), chain, method, control = seeded()))
    expect_exact(p_of_shares(match(draws %*% 5^(1:4), orders %*% 5^(1:4)), law))
  }
  set.seed(1)
  expect_true(check_chain(chain, sized(250, 1000))$ok)
})

# A Gibbs sampler on (z, theta). Phi draws theta and then z, so when its bounds on z first meet,
# those on theta are still apart. Psi draws theta alone: it closes them, but never moves z.
beta_binomial <- local({
  psi <- function(x, u) c(x[1], qbeta(u, 2 + x[1], 9 - x[1]))
  phi <- function(x, u) {
    theta <- psi(x, u[1])[2]
    c(qbinom(u[2], 6, theta), theta)
  }
  composite_chain(
    monotone_chain(phi, c(0, 0), c(6, 1), uniforms = 2), monotone_chain(psi, c(0, 0), c(6, 1))
  )
})

test_that("a composite chain is tuned by Theorem 1, and is exact", {
  skip_on_cran()
  tuning <- tune_block_size(beta_binomial, runs = 200, control = seeded())
  expect_equal(tuning$table$p_coalesce[1], 0)
  expect_equal(tuning$block_size, which.min(tuning$table$upper))
  cases <- list(
    list("cftp"), list("read_once"), list("cftp", block_size = 2), list("read_once", block_size = 3)
  )
  for (settings in cases) {
    n <- sized(300, 2000)
    fit <- do.call(rchain_perfect, c(list(n, beta_binomial, control = seeded()), settings))
    draws <- as.matrix(fit)
    expect_exact(p_of_uniforms(pbeta(draws[, 2], 2, 3)))
    expect_exact(p_of_uniforms(pbeta(draws[, 2], 2 + draws[, 1], 9 - draws[, 1])))
  }
  expect_gt(mean(fit$steps), 6)
  expect_limit_error(rchain_perfect(1, beta_binomial$psi, max_steps = 64), "never meet")
  expect_input_error(rchain_perfect(1, beta_binomial, "fill"), "reverse")
})

test_that("tours take the chain's own steps", {
  fit <- rchain_perfect(2000, monotone_walk(), tour = 3, control = seeded())
  tours <- matrix(unlist(fit$tours), 2000)
  expect_equal(tours[, 1], unlist(fit$states))
  expect_exact(p_of_shares(tours[, 3], walk_law))
  expect_exact(binom.test(sum(tours[, 3] > tours[, 2]), sum(tours[, 2] < 5), 0.4)$p.value)
  expect_lte(max(abs(tours[, 2] - tours[, 1])), 1)
})

test_that("states need not be numbers", {
  chain <- monotone_chain(
    function(x, u) list(letter = letters[ceiling(3 * u)]), list("a"), list("c")
  )
  fit <- rchain_perfect(5, chain, control = seeded())
  expect_named(fit$states[[5]], "letter")
  expect_output(print(fit), "5 exact draws")
  expect_equal(dim(as.data.frame(fit)), c(5, 1))
  expect_input_error(plot(fit), "not numbers")
})

test_that("mistakes in a user's function come back with their context", {
  failing <- monotone_chain(function(x, u) if (x == 5) stop("too high") else x, 1, 5)
  error <- expect_input_error(rchain_perfect(1, failing), "`update`, given 5, failed: too high")
  expect_equal(conditionMessage(error$parent), "too high")
  expect_input_error(rchain_perfect(1, monotone_chain(function(x, u) NULL, 1, 5)), "returned NULL")
  expect_input_error(rchain_perfect(1, monotone_chain(function(x, u) NaN, 1, 5)), "returned NaN")
  random <- monotone_chain(function(x, u) walk_step(x, runif(1)), 1, 5)
  expect_input_error(rchain_perfect(5, random), "random number generator")
  expect_input_error(check_chain(random), "random number generator")
  wrong <- monotone_chain(walk_step, 1, 5, reverse = walk_step, impute = function(from, to, u) u)
  expect_input_error(rchain_perfect(50, wrong, "fill", control = seeded()), "check_chain")
  expect_input_error(rchain_perfect(1, monotone_chain(walk_step, 1, 5), "fill"), "reverse")
  expect_input_error(monotone_chain(walk_step, 1), "top")
  expect_input_error(bounding_chain(walk_step), "bound")
})

test_that("the checker passes sound chains and gives counter-examples to broken ones", {
  check_chain <- function(chain) perfectsampling::check_chain(chain, sized(250, 1000))
  set.seed(1)
  expect_output(print(check_chain(monotone_walk())), "monotonicity, containment, imputation")
  expect_true(check_chain(bounded_walk)$ok)
  expect_true(check_chain(beta_binomial)$ok)

  flip <- function(x, u) if (u < 0.1) 6 - x else walk_step(x, u)
  report <- check_chain(monotone_chain(flip, 1, 5))
  example <- report$counterexample
  expect_equal(report$problem, "monotonicity")
  expect_true(
    example$lower <= example$upper && flip(example$lower, example$u) > flip(
      example$upper, example$u
    )
  )
  expect_output(print(report), "Broken monotonicity.*next_upper")

  leaky <- bounded_walk
  leaky$functions$bound <- function(set, u) setdiff(vapply(set, walk_step, 0, u), 2)
  expect_equal(check_chain(leaky)$counterexample$next_state, 2)
  hasty <- detection_process(0, function(steps, u) steps + 1, function(steps) steps >= 3)
  expect_equal(check_chain(monotone_walk(detection = hasty))$problem, "containment")

  imputing <- function(impute) check_chain(monotone_chain(walk_step, 1, 5, impute = impute))
  expect_match(imputing(function(from, to, u) u)$message, "does not repeat")
  expect_match(imputing(function(from, to, u) walk_impute(from, to, u^3))$message, "not uniform")
  falling <- monotone_chain(bottom = 1, top = 5, reverse = walk_step, upward = function(...) 1)
  expect_equal(check_chain(falling)$problem, "upward")
  rising <- function(upward) check_chain(monotone_walk(upward = upward))
  expect_equal(rising(function(from, to, upper, u) to)$problem, "domination")
  expect_true(rising(function(from, to, upper, u) walk_step(upper, walk_impute(from, to, u)))$ok)
})

test_that("a carried state goes through the Psi that closes its block", {
  # Phi sometimes forgets the first coordinate. Only Psi copies it to the second.
  phi <- function(x, u) c(if (u[1] < 0.3) u[2] else x[1], x[2])
  psi <- function(x, u) c(x[1], x[1])
  chain <- composite_chain(
    monotone_chain(phi, c(0, 0), c(1, 1), uniforms = 2), monotone_chain(psi, c(0, 0), c(1, 1))
  )
  closed <- function(state, u) {
    kept <- list2env(list(state = state, tours = list(NULL)))
    driver <- chain_driver(list(chain = chain, tour = 1), kept, function() NULL)
    driver$reset(1)
    for (position in 0:1) driver$update(position, 0, u)
    driver$emit(1, 0, numeric())
    kept$tours[[1]][[1]]
  }
  expect_equal(closed(c(0.9, 0.9), c(0.1, 0.4, 0.5)), c(0.4, 0.4))
})
