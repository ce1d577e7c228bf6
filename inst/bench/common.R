# What the benchmarks share. Each is run as `Rscript inst/bench/<name>.R`.

library(perfectsampling)
options(perfectsampling.threads = 1, width = 150)

# Seconds for one evaluation: the median of up to `most`, or of as many as fit in `budget` seconds.
seconds_for <- function(run, most = 25, budget = 3) {
  times <- numeric()
  while (length(times) < most && sum(times) < budget) {
    started <- Sys.time()
    suppressMessages(run())
    times <- c(times, as.double(Sys.time()) - as.double(started))
  }
  stats::median(times)
}

# The same in processor time, which a busy machine disturbs less. Its clock is coarse, so quick
# evaluations are timed in batches.
processor_seconds_for <- function(run, most = 7, budget = 1) {
  now <- function() sum(proc.time()[1:2])
  times <- numeric()
  began <- now()
  while (length(times) < most && now() - began < budget) {
    started <- now()
    count <- 0
    while (now() - started < 0.025) {
      suppressMessages(run())
      count <- count + 1
    }
    times <- c(times, (now() - started) / count)
  }
  stats::median(times)
}

# The most memory in use during a call, in MB. The C code allocates through R, so it is included.
peak_megabytes <- function(run) {
  before <- sum(gc(reset = TRUE)[, 2])
  suppressMessages(run())
  after <- gc()
  sum(after[, ncol(after)]) - before
}

show_table <- function(title, rows) {
  table <- do.call(rbind, rows)
  cat("\n", title, "\n", sep = "")
  is_number <- vapply(table, is.double, NA)
  shown <- table
  shown[is_number] <- lapply(table[is_number], function(x) {
    vapply(signif(x, 3), format, "", scientific = FALSE)
  })
  print(shown, row.names = FALSE)
  invisible(table)
}

show_machine <- function() {
  info <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  processor <- sub(".*: ", "", grep("model name", info, value = TRUE)[1])
  cat(R.version.string, "on", R.version$platform, processor, "\n")
}

compile_stan <- function(code) {
  # Debian's BH package leaves Boost where the system has it.
  boost <- if (!dir.exists(system.file("include", "boost", package = "BH"))) "/usr/include"
  rstan::stan_model(model_code = paste(code, collapse = "\n"), boost_lib = boost)
}

# Evaluates the arguments that the command line names, or all of them.
run_sections <- function(...) {
  sections <- ...names()
  wanted <- commandArgs(trailingOnly = TRUE)
  if (!all(wanted %in% sections)) stop("The sections are ", toString(sections), ".", call. = FALSE)
  show_machine()
  for (at in which(sections %in% wanted | length(wanted) == 0)) ...elt(at)
}
