# Every chain written in R, in one form: a way to move a state, a way to move a set of states, and
# a way to tell when that set has just one.

# Returns the user's functions, watched, with `whole`, `bound` and `singleton` filled in. In the
# environment `watch`, `calling` notes the function being run and its first argument.
chain_rules <- function(chain, watch) {
  rules <- Map(watched, chain$functions, names(chain$functions), list(watch))
  rules$uniforms <- chain$uniforms
  sets <- if (!is.null(chain$detection)) {
    detection_sets(rules, chain)
  } else if (inherits(chain, "monotone_chain")) {
    monotone_sets(rules, chain)
  } else {
    list(whole = chain$whole)
  }
  rules[names(sets)] <- sets
  rules
}

watched <- function(f, name, watch) {
  force(f)
  force(watch)
  answer <- expected_answer(name)
  function(x, ...) {
    list(x, ...) # Arguments are evaluated first, since they may call other watched functions.
    watch$calling <- list(name = name, input = x)
    value <- f(x, ...)
    if (!answer$is_valid(value)) {
      abort_input(
        "Your function ", describe_call(watch), " returned ", describe_state(value),
        ". It must return ", answer$wanted, "."
      )
    }
    value
  }
}

# A test of what one of the user's functions returns, and the same in words.
expected_answer <- function(name) {
  lacks_nan <- function(value) !is.double(value) || !any(is.nan(value))
  if (name %in% c("leq", "contains", "detected")) {
    list(is_valid = function(value) isTRUE(value) || isFALSE(value), wanted = "TRUE or FALSE")
  } else if (name %in% c("update", "reverse", "impute", "upward")) {
    list(
      is_valid = function(value) !is.null(value) && lacks_nan(value),
      wanted = "a value in every case, and never NaN"
    )
  } else if (name == "singleton") {
    list(is_valid = lacks_nan, wanted = "NULL or a state, and never NaN")
  } else {
    list(is_valid = function(value) TRUE)
  }
}

describe_call <- function(watch) {
  paste0("`", watch$calling$name, "`, given ", describe_state(watch$calling$input), ",")
}

describe_state <- function(state) {
  text <- paste(deparse(state, nlines = 3, control = NULL), collapse = " ")
  if (nchar(text, "bytes") > 100) paste0(substr(text, 1, 97), "...") else text
}

# Equal values, whether integer or double, and whatever their names.
same_state <- function(x, y) {
  if (identical(x, y) || length(x) != length(y)) {
    return(length(x) == length(y))
  }
  if (is.list(x) && is.list(y)) {
    return(all(vapply(seq_along(x), function(i) same_state(x[[i]], y[[i]]), NA)))
  }
  is.atomic(x) && is.atomic(y) && isTRUE(all(as.vector(x) == as.vector(y)))
}

# The same up to rounding, as after an imputation on a continuous space.
close_state <- function(x, y) same_state(x, y) || isTRUE(all.equal(x, y, check.attributes = FALSE))

monotone_sets <- function(rules, chain) {
  list(
    whole = chain$whole,
    bound = function(set, u) list(rules$update(set[[1]], u), rules$update(set[[2]], u)),
    singleton = function(set) if (same_state(set[[1]], set[[2]])) set[[1]],
    contains = function(set, state) rules$leq(set[[1]], state) && rules$leq(state, set[[2]])
  )
}

# Once the process has shown that all paths have met, any one path gives their state.
detection_sets <- function(rules, chain) {
  bound <- function(set, u) {
    if (set$has_met) {
      return(list(has_met = TRUE, state = rules$update(set$state, u)))
    }
    value <- rules$detection_update(set$value, u)
    list(has_met = rules$detected(value), state = rules$update(set$state, u), value = value)
  }
  list(
    whole = list(has_met = FALSE, state = chain$start, value = chain$detection$start),
    bound = bound, singleton = function(set) if (set$has_met) set$state, contains = NULL
  )
}

# A function that stops if R's generator has been used since this call.
generator_guard <- function() {
  before <- globalenv()$.Random.seed
  function() {
    if (!identical(before, globalenv()$.Random.seed)) {
      abort_input(
        "One of the chain's functions used R's random number generator. Steps are replayed, so ",
        "all randomness must come from `u`: raise `uniforms`, and use functions like `qnorm()`."
      )
    }
  }
}
