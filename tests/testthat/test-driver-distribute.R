# Runs `code` as if typed at the prompt, and clears up after the test.
at_prompt <- function(code, frame = parent.frame()) {
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()), frame)
  eval(substitute(code), globalenv())
}

test_that("every function sees on a worker what it sees at home", {
  local_workers()
  chains <- at_prompt({
    p <- 0.2
    coin <- function(u) u < p
    walk <- function(x, up) if (up) min(x + 1, 5) else max(x - 1, 0)
    make <- function(p) function(x, u) if (u[2] < p) x else walk(x, coin(u[1]))
    kit <- list(inner = list(toss = function(u) coin(u)))
    box <- list2env(list(toss = function(u, bias = p) u < bias))
    format.coin_toss <- function(x, ...) coin(unclass(x)) # nolint: object_name_linter.
    updates <- list(
      make(0.8), function(x, u) walk(x, kit$inner$toss(u[1])),
      function(x, u) walk(x, box$toss(u[1])),
      function(x, u) do.call("walk", list(x, u[1] < get("p"))),
      function(x, u) walk(x, format(structure(u[1], class = "coin_toss")))
    )
    lapply(updates, perfectsampling::monotone_chain, 0, 5, uniforms = 2)
  })
  for (chain in chains) {
    draw <- function(...) rchain_perfect(24, chain, block_size = 8, control = seeded(...))$states
    expect_identical(draw(distribute = TRUE), draw())
  }
  future::plan(future::sequential)
  expect_identical(draw(distribute = TRUE), draw())
  expect_equal(get("p", globalenv()), 0.2)
})

test_that("a chain that differs on the workers is caught", {
  local_workers()
  withr::local_envvar(WALK_BIAS = "0.9")
  chain <- at_prompt(perfectsampling::monotone_chain(function(x, u) {
    if (u < as.double(Sys.getenv("WALK_BIAS", "0.1"))) min(x + 1, 5) else max(x - 1, 0)
  }, 0, 5))
  expect_input_error(
    rchain_perfect(20, chain, control = seeded(distribute = TRUE)), "differently on a worker"
  )
})

test_that("workers are freed when the caller is interrupted", {
  local_workers()
  sampler <- dirmult_chain_sampler(dirmult_model(occupationalStatus, dirmult_prior()))
  task <- list(task = "restart", count = 8, block_size = 1e9)
  due <- clock() + 2
  press_control_c <- function(finished) {
    if (clock() > due) signalCondition(structure(list(), class = c("interrupt", "condition")))
  }
  expect_equal(
    run_distributed(sampler, begin_run(seeded()), task, press_control_c)$status, "interrupted"
  )
  give_up <- clock() + 10
  while (future::nbrOfFreeWorkers() < 2 && clock() < give_up) Sys.sleep(0.05)
  expect_equal(future::nbrOfFreeWorkers(), 2)
})

test_that("a chunk keeps time by its own clock", {
  run <- begin_run(seeded(time_limit = 60))
  run$deadline <- run$deadline - 3600
  job <- list(
    sampler = dirmult_chain_sampler(dirmult_model(paper_2, dirmult_prior())), run = run,
    needs = workspace_needs(NULL), stop_file = tempfile()
  )
  task <- list(task = "restart", count = 2000, block_size = 30)
  expect_equal(run_chunk(job, task, seconds = 60)$status, "complete")
  expect_equal(run_chunk(job, task, seconds = 0)$status, "timeout")
})
