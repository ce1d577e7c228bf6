#' Seeds, threads, time limits and progress
#'
#' Settings that all the exact samplers share. None of them but `seed` and `first` affects the
#' draws.
#'
#' @param threads Whole number, or `NULL` for `getOption("perfectsampling.threads")` and otherwise
#'   at most 2. One thread is used in a build without OpenMP, in a forked process such as those of
#'   `parallel::mclapply()`, and for chains written in R.
#' @param time_limit Number: the seconds after which the run stops with a
#'   `perfectsampling_timeout` error, whose `$draws` holds the finished draws. Set-up counts too.
#' @param progress Flag: show a progress bar on runs of more than two seconds? It gives the time
#'   remaining if cli is installed, and is never shown while knitting.
#' @param distribute Flag: hand chunks of draws to the active [future::plan()]? The workers need
#'   this package installed. Each uses one thread unless `threads` is given. A chain written in R
#'   takes along the variables that its code names, and some draws are made again here, as a check.
#'   Ctrl-C stops the workers that share this machine's files, and with future 1.40 or later the
#'   others too.
#' @param seed Whole number, or `NULL` to take one from R's generator so that [set.seed()] works.
#'   The result keeps it as `$seed`.
#' @param first Whole number: the number of the first draw.
#'
#' @section Random numbers:
#' Draw number `i` is a function of the seed, `i` and the sampler's settings alone, so a run can be
#' split over threads, processes or days without changing it. (Two platforms can disagree if their
#' `exp()` or `log()` round differently, or if one's compiler uses fused multiply-add, as on ARM.)
#' R's own generator cannot give this: it has one global state, cannot replay a block of updates,
#' and by default has 32-bit uniforms. Each update of each draw has its own xoshiro256++ stream,
#' with 53-bit uniforms, and R's generator supplies the seed.
#'
#' @section Stopping early and impatience bias:
#' In coupling from the past, how long a draw takes depends on what it turns out to be. If you
#' abandon slow draws and start new ones, the values that take longest are under-represented (Fill,
#' 1998). Rerunning with new seeds until a run finishes in time does just that.
#'
#' So no draw is ever skipped. After a time limit or Ctrl-C you have the draws that came before the
#' first unfinished one, in [last_draws()]. Continue with the same `seed` and the next `first`: the
#' slow draw is made after all, and `c()` of the parts is exactly the unbroken run. If you stop for
#' good, the one draw in progress is missing, a bias of the order of one over the number of draws.
#'
#' @return `perfect_control()`: a list of class `perfect_control`.
#' @references Fill, J. A. (1998). An interruptible algorithm for perfect sampling via Markov
#'   chains. *Annals of Applied Probability* 8, 131-162.
#'   \doi{10.1214/aoap/1027961037}
#' @examples
#' y <- rbind(c(5, 10), c(6, 9))
#' whole <- rdirmult_perfect(10, y, control = perfect_control(seed = 1))
#' start <- rdirmult_perfect(4, y, control = perfect_control(seed = 1))
#' rest <- rdirmult_perfect(
#'   6, y, control = perfect_control(seed = start$seed, first = 5)
#' )
#' identical(c(start, rest), whole)
#' @export
perfect_control <- function(threads = NULL, time_limit = Inf, progress = interactive(),
                            distribute = FALSE, seed = NULL, first = 1) {
  time_limit <- plain_numbers(time_limit)
  if (!is_number(time_limit) || time_limit < 0) {
    abort_input("`time_limit` must be a number of seconds, not ", describe(time_limit), ".")
  }
  structure(
    list(
      threads = if (!is.null(threads)) check_whole(threads, "threads", max = 1024),
      time_limit = as.double(time_limit),
      progress = check_flag(progress, "progress"),
      distribute = check_flag(distribute, "distribute"),
      seed = if (!is.null(seed)) check_whole(seed, "seed", min = -1e15, max = 1e15),
      first = check_whole(first, "first", max = 1e15)
    ),
    class = "perfect_control"
  )
}

# The threads to use. C lowers this to what OpenMP allows.
thread_count <- function(requested) {
  if (is_forked()) {
    return(1)
  }
  if (!is.null(requested)) {
    return(requested)
  }
  option <- getOption("perfectsampling.threads")
  if (is.null(option)) {
    return(min(2, .Call(ffi_processors)))
  }
  check_whole(option, "perfectsampling.threads", max = 1024)
}

# OpenMP's threads do not survive a fork, and a child that waits for them hangs.
is_forked <- function() Sys.getpid() != package_state$process || package_state$loaded_in_fork

# A child that loads the package after the fork may have inherited another package's threads. Linux,
# whose OpenMP is the one that hangs, marks it in the ninth field of its status: see proc(5).
has_fork_flag <- function(status = "/proc/self/stat") {
  if (file.access(status, 4) != 0) {
    return(FALSE)
  }
  after_name <- sub(".*[)] ", "", readLines(status, warn = FALSE), useBytes = TRUE)
  flags <- as.double(strsplit(after_name[length(after_name)], " ", fixed = TRUE)[[1]][7])
  isTRUE(flags %/% 64 %% 2 == 1)
}

# 48 bits from R's generator: few enough to print in full.
new_seed <- function() sum(floor(stats::runif(2) * 2^24) * c(2^24, 1))
