# A parallel worker reads the helpers, this one first, before R has attached its usual packages.
for (package in c("methods", "datasets", "utils", "grDevices", "graphics", "stats")) {
  library(package, character.only = TRUE)
}
