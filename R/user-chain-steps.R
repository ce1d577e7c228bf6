# The closures through which the protocols in C run a chain written in R. Each takes two numbers
# and a vector of uniforms; see src/run/chain.h for their meaning.

# `spec` has the `chain`, `tour` and `fill` of chain_sampler().
call_user_chain <- function(spec, settings) {
  kept <- new.env()
  kept$tours <- vector("list", settings$count)
  check_generator <- generator_guard()
  driver <- chain_driver(spec, kept, check_generator)
  raw <- tryCatch(
    call_user(.Call(ffi_user_chain, driver, settings), describe_call(kept)),
    interrupt = function(condition) list(steps = kept$steps, status = "interrupted", work = 0)
  )
  check_generator()
  tours <- lapply(kept$tours, function(tour) if (is.null(tour)) vector("list", spec$tour) else tour)
  raw$tours <- matrix(c(list(), unlist(tours, recursive = FALSE)), ncol = spec$tour, byrow = TRUE)
  raw
}

# The environment `kept` holds the `set`, the carried `state` and the finished `tours`.
chain_driver <- function(spec, kept, check_generator) {
  is_composite <- inherits(spec$chain, "composite_chain")
  psi <- chain_rules(if (is_composite) spec$chain$psi else spec$chain, kept)
  phi <- if (is_composite) chain_rules(spec$chain$phi, kept) else psi
  # A composite block ends with one more Psi, whose uniforms come with its last update.
  closing <- if (is_composite) max(phi$uniforms, psi$uniforms) + seq_len(psi$uniforms)
  closing_u <- NULL
  is_carrying <- FALSE

  only_state <- function() {
    psi$singleton(if (is.null(closing_u)) kept$set else psi$bound(kept$set, closing_u))
  }
  close_block <- function() {
    if (is_carrying && !is.null(closing_u)) kept$state <- psi$update(kept$state, closing_u)
    closing_u <<- NULL
  }
  reset <- function(carries, ...) {
    close_block()
    is_carrying <<- carries == 1
    kept$set <- psi$whole
  }
  update <- function(position, unused, u) {
    rules <- if (position == 0) psi else phi
    if (is_composite) {
      closing_u <<- u[closing]
      u <- u[seq_len(rules$uniforms)]
    }
    if (is_carrying) {
      kept$state <- rules$update(kept$state, u)
    } else {
      kept$set <- rules$bound(kept$set, u)
    }
  }
  emit <- function(row, unused, u) {
    close_block()
    is_carrying <<- FALSE
    kept$tours[[row]] <- tour_from(kept$state, psi, u)
    check_generator()
  }
  c(
    list(
      kept = kept, uniforms = max(closing, psi$uniforms),
      tour_uniforms = psi$uniforms * (spec$tour - 1),
      reset = reset, update = update, emit = emit, coalesced = function(...) !is.null(only_state()),
      adopt = function(...) kept$state <- only_state()
    ),
    if (!is.null(spec$fill)) fill_driver(spec, psi, kept)
  )
}

# `u` has the uniforms of all the steps.
tour_from <- function(state, rules, u) {
  u <- matrix(u, rules$uniforms)
  tour <- rep(list(state), ncol(u) + 1)
  for (step in seq_len(ncol(u))) {
    tour[[step + 1]] <- rules$update(tour[[step]], u[, step])
  }
  tour
}

fill_driver <- function(spec, rules, kept) {
  path <- list()
  start <- if (is.null(spec$fill$start)) spec$chain$start else spec$fill$start
  # Algorithm 7.2 leaves the lower bound at the bottom, and accepts if the upper one ends there.
  follow_upward <- function(from, to, u) {
    kept$set[[2]] <- rules$upward(path[[from]], path[[to]], kept$set[[2]], u)
  }
  follow_imputed <- function(from, to, u) {
    imputed <- rules$impute(path[[from]], path[[to]], u)
    if (!close_state(rules$update(path[[from]], imputed), path[[to]])) {
      abort_input(
        "`reverse` stepped back from ", describe_state(path[[to]]), " to ",
        describe_state(path[[from]]),
        ", but `update` does not return with the input from `impute`, ",
        describe_state(imputed), ". One of the three is wrong; try `check_chain()`."
      )
    }
    kept$set <- rules$bound(kept$set, imputed)
  }
  list(
    begin_path = function(slot, ...) path[[slot]] <<- start,
    reverse = function(from, to, u) path[[to]] <<- rules$reverse(path[[from]], u),
    follow = if (is.null(rules$upward)) follow_imputed else follow_upward,
    adopt_slot = function(slot, ...) kept$state <- path[[slot]]
  )
}
