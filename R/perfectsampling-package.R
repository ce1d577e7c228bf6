#' Exact, independent draws
#'
#' Every sampler here returns draws that have exactly the target distribution and are independent
#' of each other, so there is no burn-in and nothing to diagnose.
#'
#' | To | Use |
#' | --- | --- |
#' | Read a table of counts | [count_table()] |
#' | Measure its samples' variation | [dirmult_fit()] |
#' | Find the categories that change | [betabinom_fit()], [test_effects()] |
#' | The same, for one grouping | [compare_groups()] |
#' | Draw Dirichlet-multinomial alphas | [rdirmult_direct()], [rdirmult_perfect()] |
#' | Pool tables' concentration | [rdirmult_shared()] |
#' | Estimate mixture weights | [rmixweights_direct()], [rmixweights_perfect()] |
#' | Estimate normal means too | [rmixnormal_direct()] |
#' | Fit a hidden Markov model | [rhmm_perfect()] |
#' | Simulate an Ising model | [rising_perfect()] |
#' | Sample your own Markov chain | [rchain_perfect()] |
#'
#' Start with `vignette("perfectsampling")`. [perfect_control()] covers seeds, threads and time
#' limits, and [perfect_draws] the results.
#'
#' \if{latex}{\out{\global\emergencystretch=12em}}
#'
#' @section Conditions:
#' Errors inherit from `perfectsampling_error`, and have one of these classes as well.
#'
#' * `perfectsampling_input_error`: an argument is wrong.
#' * `perfectsampling_limit_error`: the request is past a stated limit, or coalescence is out of
#'   reach.
#' * `perfectsampling_timeout`: the time limit passed. `$draws` holds the finished draws.
#'
#' Warnings inherit from `perfectsampling_warning` and messages from `perfectsampling_message`.
#'
#' @section Options:
#' * `perfectsampling.threads`: the default number of threads.
#' * `perfectsampling.max_bytes`: the largest output that a call may ask for. The default is four
#'   fifths of the machine's memory, or 64 GB where the system does not report it.
#' * `perfectsampling.vector_bits`: 128, 256 or 512, the widest vector instructions to use. The
#'   default is the widest that the processor has. It changes the speed and never the draws.
#'
#' @useDynLib perfectsampling, .registration = TRUE
"_PACKAGE"

# The process that loaded the package, and the draws of the last run that was cut short.
package_state <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  package_state$process <- Sys.getpid()
  package_state$loaded_in_fork <- has_fork_flag()
}
