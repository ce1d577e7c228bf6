# However a run is divided, it gives the plain run's draws.

test_that("every exported function that takes `control` has a case", {
  exports <- getNamespaceExports("perfectsampling")
  takers <- Filter(function(name) "control" %in% names(formals(name)), exports)
  expect_setequal(c(names(sampler_cases), names(other_control_cases)), takers)
})

# Leaves the next run as a time limit does: with a gap, and a later draw that another thread made.
cut_short <- function(code, finished) {
  run_whole <- run_draws
  local_replacement("run_draws", function(...) {
    raw <- run_whole(...)
    raw$steps[-c(seq_len(finished), finished + 2)] <- NA
    replace(raw, "status", "timeout")
  })
  without_call(expect_error(code, class = "perfectsampling_timeout")$draws)
}

for (name in names(every_sampler)) {
  test_that(paste("a draw depends on its seed and number alone:", name), {
    draw <- every_sampler[[name]]
    whole <- draw(30, seeded(threads = 1))
    expect_identical(draw(30, seeded(threads = 2)), whole)
    start <- draw(1, seeded())
    rest <- draw(29, seeded(first = 2))
    expect_identical(c(start, draw(0, seeded(first = 2)), rest), whole)
    expect_identical(cut_short(draw(30, seeded()), 1), start)
    expect_identical(c(cut_short(draw(30, seeded()), 0), whole), whole)

    stopped <- tryCatch(draw(30, seeded(time_limit = 0)), perfectsampling_timeout = function(e) {
      done <- draw_count(e$draws)
      c(e$draws, draw(30 - done, seeded(first = done + 1)))
    })
    expect_identical(without_call(stopped), whole)

    set.seed(3)
    first <- draw(20, perfect_control())
    set.seed(3)
    expect_identical(first$seed, new_seed())
    expect_identical(draw(20, seeded(first$seed)), first)
    expect_false(identical(as.matrix(first), as.matrix(take_draws(whole, 1:20))))
  })
}

call_with <- function(name, control) {
  do.call(name, c(other_control_cases[[name]], list(control = control)))
}

test_that("threads change no other result either", {
  for (name in names(other_control_cases)) {
    expect_identical(
      call_with(name, seeded(threads = 2)), call_with(name, seeded(threads = 1)),
      info = name
    )
  }
})

test_that("workers of a future plan give the result of a local run", {
  local_workers()
  for (name in names(every_sampler)) {
    draw <- function(...) every_sampler[[name]](5, seeded(first = 4, ...))
    expect_identical(draw(distribute = TRUE), draw(), info = name)
  }
  for (name in names(other_control_cases)) {
    expect_identical(
      call_with(name, seeded(distribute = TRUE)), call_with(name, seeded()),
      info = name
    )
  }
})

test_that("each group keeps its own draws on workers", {
  local_workers()
  y <- rbind(c(90, 10), c(88, 12), c(10, 90), c(12, 88))
  fit <- dirmult_fit(y, c("a", "a", "b", "b"), control = seeded(distribute = TRUE))
  expect_equal(dim(fit$proportions$b), c(1000, 2))
  expect_lt(mean(fit$proportions$b[, 1]), 0.2)
})

test_that("arrays, lists and fields in parts are cut and joined by their first index", {
  layout <- new_layout(c("cube", "states", "shares"), in_parts = "shares")
  whole <- list(
    cube = array(1:24, c(4, 3, 2), list(NULL, term = c("a", "b", "c"), NULL)),
    states = list(p = 1, q = NULL, r = list(2), s = "t"),
    shares = list(matrix(1:8, 4), 4:1), steps = c(0, 0, 0, 0)
  )
  parts <- lapply(list(integer(), 1, 2:4), take_draws, x = whole, layout = layout)
  expect_identical(parts[[2]]$cube, whole$cube[1, , , drop = FALSE])
  expect_identical(parts[[2]]$shares, list(cbind(1L, 5L), 4L))
  expect_identical(bind_draws(parts, layout), whole)
})

test_that("no pilot or trial uses the streams of the draws", {
  run_any <- run_task
  seen <- list()
  local_replacement("run_task", function(sampler, run, task, ...) {
    if (!is.null(task$task)) seen[[length(seen) + 1]] <<- c(task$streams, stream_numbers$draws)[1]
    run_any(sampler, run, task, ...)
  })
  slow_ising <- function(n, control) {
    suppressMessages(rising_perfect(n, ising_grid(25), beta = 1, control = control))
  }
  with_pilot <- 0
  for (draw in c(every_sampler, slow_ising)) {
    seen <- list()
    draw(2, seeded())
    expect_false(stream_numbers$draws %in% utils::head(seen, -1))
    with_pilot <- with_pilot + (length(seen) > 1)
  }
  expect_gt(with_pilot, 10)

  chain <- ising_sampler(ising_model(ising_grid(3), 0, 0.3, c(-1, 1)), "cftp")
  spins <- lapply(stream_numbers, function(streams) {
    run_to_end(chain, seeded(), list(task = "doubling", count = 20, streams = streams))$spins
  })
  expect_equal(anyDuplicated(spins), 0)
})
