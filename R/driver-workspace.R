# What users' functions need of the workspace when they run in another process. A closure takes its
# own environments along, so only what it finds on the search path has to be sent, and that goes to
# the worker's global environment, behind the closure's own variables as at home.

# Returns the `globals`, and the `packages` to attach.
workspace_needs <- function(objects) {
  found <- list2env(list(globals = list(), packages = character(), seen = list()))
  if (!is.null(objects)) {
    search_object(objects, found)
    # Dispatch finds these without their names appearing in any code.
    for (name in grep(".", ls(globalenv()), fixed = TRUE, value = TRUE)) {
      if (is.function(globalenv()[[name]]) && utils::isS3method(name, envir = globalenv())) {
        search_workspace(name, found)
      }
    }
  }
  attached <- sub("^package:", "", rev(search()))
  list(globals = found$globals, packages = intersect(attached, found$packages))
}

is_new_to <- function(found, object) {
  is_new <- !any(vapply(found$seen, identical, NA, object))
  if (is_new) found$seen[[length(found$seen) + 1]] <- object
  is_new
}

is_own_environment <- function(place) {
  !identical(place, emptyenv()) && !identical(topenv(place, NULL), place)
}

search_object <- function(object, found) {
  if (typeof(object) == "closure" && !isNamespace(environment(object))) {
    if (is_new_to(found, object)) {
      used <- names_in(list(formals(object), body(object)))
      search_names(setdiff(used, names(formals(object))), environment(object), found)
    }
  } else if (is.environment(object)) {
    if (is_own_environment(object) && is_new_to(found, object)) {
      for (name in ls(object, all.names = TRUE)) search_object(value_of(name, object), found)
    }
  } else if (is.language(object)) {
    search_names(names_in(object), globalenv(), found)
  } else if (is.list(object)) {
    for (part in Filter(Negate(is.atomic), unclass(object))) search_object(part, found)
  }
}

# Strings count too, since get() and do.call() take names in that form.
names_in <- function(code) {
  if (is.recursive(code) && !is.function(code) && !is.environment(code)) {
    return(unique(unlist(lapply(as.list(code), names_in))))
  }
  if (is.name(code) || is.character(code)) {
    names <- as.character(code)
    names[!is.na(names) & nzchar(names) & nchar(names, "bytes") < 256]
  }
}

# Fetching a value also forces a promise, which a worker could not evaluate.
value_of <- function(name, place) {
  code <- if (name == "...") quote(list(...)) else as.name(name)
  tryCatch(eval(code, place), error = function(error) NULL)
}

# Every binding of a name is followed, since a call skips those that are not functions.
search_names <- function(names, place, found) {
  while (is_own_environment(place)) {
    for (name in intersect(names, ls(place, all.names = TRUE))) {
      search_object(value_of(name, place), found)
    }
    place <- parent.env(place)
  }
  for (name in setdiff(names, ".Random.seed")) search_workspace(name, found)
}

search_workspace <- function(name, found) {
  holders <- utils::find(name)
  is_package <- startsWith(holders, "package:")
  found$packages <- union(found$packages, sub("^package:", "", holders[is_package]))
  if (length(holders) > 0 && !is_package[1] && !name %in% names(found$globals)) {
    value <- value_of(name, globalenv())
    found$globals[name] <- list(value)
    search_object(value, found)
  }
}

# Evaluates `code` with the `globals` in place. Under a sequential plan they are there already.
with_workspace <- function(globals, code) {
  home <- globalenv()
  is_there <- vapply(
    names(globals), function(name) identical(get0(name, home), globals[[name]]), NA
  )
  globals <- globals[!is_there]
  hidden <- mget(intersect(as.character(names(globals)), ls(home, all.names = TRUE)), home)
  on.exit({
    rm(list = as.character(names(globals)), envir = home)
    list2env(hidden, home)
  })
  list2env(globals, home)
  code
}
