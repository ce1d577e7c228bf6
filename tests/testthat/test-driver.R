test_that("a time limit keeps the finished draws, and the run can be continued", {
  y <- 5 * occupationalStatus
  draw <- function(n, ...) suppressMessages(rdirmult_perfect(n, y, control = seeded(...)))
  # On a slow machine the first limits pass during set-up.
  for (limit in 2^(-1:4)) {
    error <- expect_error(draw(1e5, time_limit = limit), class = "perfectsampling_timeout")
    done <- length(error$draws$steps)
    if (done > 0) break
  }
  expect_s3_class(error, "perfectsampling_error")
  expect_match(conditionMessage(error), paste0("seed = 1, first = ", done + 1, ")"), fixed = TRUE)
  expect_identical(last_draws(), error$draws)
  expect_identical(c(error$draws, draw(10, first = done + 1)), draw(done + 10))
  expect_null(last_draws())
})

test_that("a time limit during set-up gives no draws, which can still be joined", {
  set.seed(1)
  y <- rdirmultinom(300, 1:300 * 10, rexp(40))
  for (sampler in list(rdirmult_perfect, rdirmult_direct)) {
    error <- expect_error(
      sampler(3, y, control = seeded(time_limit = 0)), class = "perfectsampling_timeout"
    )
    expect_output(print(error$draws), "0 exact draws")
    whole <- sampler(3, y, control = seeded())
    expect_identical(c(error$draws, whole), whole)
  }
})

test_that("a time limit stops one endless draw", {
  expect_error(
    rising_perfect(2, ising_grid(30), max_steps = Inf, control = seeded(time_limit = 0.2)),
    class = "perfectsampling_timeout"
  )
})

test_that("Ctrl-C is honoured inside a long draw, and keeps the finished ones", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  session <- callr::r_session$new()
  withr::defer(session$close())
  session$run(function() {
    library(perfectsampling)
    ising_grid(1)
  })
  interrupted <- function(code) {
    session$call(function(code) tryCatch(eval(code), interrupt = identity), list(code))
    Sys.sleep(1)
    session$interrupt()
    expect_equal(session$poll_process(1000), "ready")
    condition <- session$read()$result
    expect_s3_class(condition, "perfectsampling_interrupt")
    condition$draws
  }
  for (threads in 1:2) {
    none <- interrupted(bquote(rdirmult_perfect(2, matrix(2e9, 2, 2), dirmult_prior(rate = 1e-9),
      block_size = 1e6, control = perfect_control(.(threads))
    )))
    expect_length(none$steps, 0)
  }
  some <- interrupted(
    quote(rdirmult_perfect(1e6, occupationalStatus, control = perfect_control(seed = 1)))
  )
  expect_gt(length(some$steps), 0)
  expect_identical(
    some, rdirmult_perfect(length(some$steps), occupationalStatus, control = seeded())
  )

  slow <- quote(monotone_chain(function(x, u) {
    Sys.sleep(0.01)
    u
  }, 0, 1))
  some <- interrupted(bquote(rchain_perfect(1e4, .(slow), control = perfect_control(seed = 1))))
  quick <- rchain_perfect(
    length(some$steps), monotone_chain(function(x, u) u, 0, 1), control = seeded()
  )
  expect_gt(length(some$steps), 0)
  expect_identical(some$states, quick$states)
})

test_that("a time limit on workers keeps the finished draws", {
  skip_on_cran()
  skip_if_not_installed("future")
  skip_unless_installed_copy()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  draw <- function(n, ...) {
    suppressMessages(rdirmult_perfect(n, occupationalStatus, control = seeded(...)))
  }
  error <- expect_error(
    draw(1e6, distribute = TRUE, time_limit = 1), class = "perfectsampling_timeout"
  )
  expect_identical(error$draws$alpha, draw(length(error$draws$steps))$alpha)
})

test_that("forked processes can sample after a threaded call", {
  skip_on_cran()
  skip_on_os("windows")
  draw <- function() rdirmult_perfect(200, paper_2, control = seeded(threads = 2))
  threaded <- draw()
  job <- parallel::mcparallel(draw())
  result <- parallel::mccollect(job, wait = FALSE, timeout = 60)
  if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
  expect_identical(result[[1]], threaded)
})

test_that("a child that loads the package after the fork keeps to one thread", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  threads <- callr::r(function() {
    count <- function() asNamespace("perfectsampling")$thread_count(2)
    c(parallel::mccollect(parallel::mcparallel(count()))[[1]], count())
  })
  expect_equal(threads, c(1, 2))
  expect_false(has_fork_flag(tempfile()))
})

test_that("a progress bar gives the time remaining, but not while knitting", {
  skip_if_not_installed("cli")
  withr::local_options(
    cli.progress_show_after = 0, cli.dynamic = FALSE, cli.progress_handlers_only = "cli"
  )
  shown <- function() {
    capture.output(type = "message", {
      progress <- new_progress(100, TRUE)
      if (!is.null(progress$report)) progress$report(40)
      invisible(progress$close())
    })
  }
  expect_match(toString(shown()), "40%.*ETA")
  expect_length(suppressMessages(shown()), 0)
  withr::local_options(knitr.in.progress = TRUE)
  expect_length(shown(), 0)
})

test_that("settings are checked", {
  expect_input_error(perfect_control(threads = 0), "threads")
  expect_input_error(perfect_control(time_limit = -1), "time_limit")
  expect_input_error(perfect_control(seed = 1.5), "seed")
  expect_input_error(perfect_control(progress = NA), "progress")
  expect_input_error(rdirmult_direct(1, paper_1, control = list(seed = 1)), "perfect_control")
  withr::local_options(perfectsampling.threads = 1)
  expect_equal(thread_count(NULL), 1)
  withr::local_options(perfectsampling.max_bytes = 1000)
  expect_limit_error(rdirmult_direct(100, paper_1), "max_bytes")
})
