# Plants faults in the samplers, one at a time in a copy of the tree, and counts those that the
# tests of `make test` catch. Run it from the top of the tree; an argument picks faults by a
# pattern.

# `tests` picks the files to try first. Only a fault that passes them meets the rest.
fault <- function(file, right, wrong, tests) {
  list(file = file.path("src", file), right = right, wrong = wrong, tests = tests)
}

faults <- list(
  "restarts: the later blocks are not replayed" = fault(
    "run/protocol.c", "while (--block > 0 &&", "while (--block > 1e9 &&", "dirmult-perfect"
  ),
  "doubling: fresh randomness at each depth" = fault(
    "run/protocol.c", "block > 0 && !worker_halted(self); block--) {",
    "block > 0 && !worker_halted(self); block--) { key = key_child(key, depth);",
    "user-chain-finite"
  ),
  "Fill: accepts without coalescence" = fault(
    "run/fill.c", "&& job->ops->coalesced(job->chain);", ";", "user-chain-finite"
  ),
  "joint update: the shared gamma is left out" = fault(
    "dirmult/chain/update_joint.c", "(shared > 0 ? shared / omega[t] : 0)", "0", "dirmult-perfect"
  ),
  "paper's update: a bound divides by its own sum" = fault(
    "dirmult/chain/update_paper.c", "is_bound ? LOWER + UPPER - t : t", "t",
    "dirmult-(perfect|coal)"
  ),
  "envelope: the chance of acceptance is squared" = fault(
    "dirmult/envelope/direct.c", "< acceptance(sampler, number))",
    "< pow(acceptance(sampler, number), 2))", "dirmult-direct"
  ),
  "tree: a split's hull is 0.3 too low" = fault(
    "dirmult/tree/hull.c", "top[lane] - depth", "top[lane] - 0.3 - depth", "dirmult-tree"
  ),
  "mixture chain: the prior is 0.1 too large" = fault(
    "mixture/chain/chain.c", "model->space.prior[k] + chain->set.carried[k]",
    "model->space.prior[k] + 0.1 + chain->set.carried[k]", "mixture$"
  ),
  "hidden Markov: the entries of the two states are swapped" = fault(
    "hmm/model.c", "? STAYS : ENTRIES) + path[s]]",
    "? STAYS + path[s] : ENTRIES + 1 - path[s])]", "hmm"
  ),
  "Ising clusters: bonds are 5% too weak" = fault(
    "ising/cluster.c", "-model->gain * half", "-0.95 * model->gain * half", "ising$"
  ),
  "regression: no thinning to the node's share" = fault(
    "regression/sampler.c", "largest_share(where) > share_at(where, precision)",
    "largest_share(where) > 2", "regression-exact"
  ),
  "regression: the lines ignore convexity" = fault(
    "regression/lines.c", "precision < CONCAVE_FROM", "precision < 0 * CONCAVE_FROM",
    "regression-exact"
  ),
  "permutations: no unit may stay in place" = fault(
    "effects/arrangements.c", "(uint64_t)(i + 1)", "(uint64_t)i", "effects"
  )
)

succeeds <- function(command, ...) system2(command, c(...), stdout = FALSE, stderr = FALSE) == 0

install <- function() stopifnot(succeeds("R", "CMD INSTALL --no-docs --no-byte-compile ."))

# A fault can also keep a chain from coalescing.
tests_pass <- function(filter, invert = FALSE) {
  code <- sprintf('source(".ci/common.R"); run_tests(filter = "%s", invert = %s)', filter, invert)
  succeeds("timeout", 900, "Rscript", "-e", shQuote(code))
}

is_caught <- function(fault) {
  original <- readLines(fault$file)
  on.exit(writeLines(original, fault$file))
  stopifnot(
    "The fault's place is not unique" = sum(grepl(fault$right, original, fixed = TRUE)) == 1
  )
  writeLines(sub(fault$right, fault$wrong, original, fixed = TRUE), fault$file)
  install()
  !tests_pass(fault$tests) || !tests_pass(fault$tests, invert = TRUE)
}

faults <- faults[grepl(c(commandArgs(TRUE), "")[1], names(faults))]
files <- system2("git", "ls-files", stdout = TRUE)
copy <- file.path(tempdir(), "perfectsampling")
for (folder in unique(dirname(files))) dir.create(file.path(copy, folder), FALSE, TRUE)
stopifnot(file.copy(files, file.path(copy, files)))
setwd(copy)
dir.create("../library")
Sys.setenv(R_LIBS = normalizePath("../library"), MAKEFLAGS = "-j2")
install()
first_tests <- paste(unique(vapply(faults, `[[`, "", "tests")), collapse = "|")
stopifnot("The tests fail without a fault" = tests_pass(first_tests))
caught <- vapply(names(faults), function(name) {
  verdict <- is_caught(faults[[name]])
  cat(if (verdict) "caught:" else "MISSED:", name, "\n")
  verdict
}, NA)
cat(sum(caught), "of", length(caught), "faults caught\n")
quit(status = as.integer(!all(caught)))
