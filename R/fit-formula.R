# The formula of dirmult_fit(), whether it was given as one or as `y` and `group`.

# The arguments that `dirmult_fit(counts ~ group, data)` stands for. There `data` comes second.
split_formula <- function(formula, group, data, call) {
  if (length(formula) != 3) {
    abort_input("A formula in `y` needs the counts on its left, as in `counts ~ site`.")
  }
  second <- as_plain_frame(in_formula(group, "group"))
  if (is.data.frame(second) && is.null(data)) {
    data <- second
    call$data <- call$group
  } else if (!is.null(second)) {
    abort_input("The formula in `y` already names the groups. Leave out `group`.")
  }
  y <- in_formula(eval(formula[[2]], sample_table(data), environment(formula)), "y")
  if (is.matrix(y) && is_call_to(formula[[2]], "cbind")) attr(y, "samples") <- "rows"
  call$y <- formula
  list(y = y, group = formula[-2], data = data, call = call[names(call) != "group"])
}

fit_formula <- function(call, group) {
  if (inherits(call$y, "formula")) {
    return(call$y)
  }
  counts <- if (is.language(call$y)) call$y else quote(counts)
  home <- if (inherits(group, "formula")) environment(group) else globalenv()
  stats::as.formula(base::call("~", counts, name_of_groups(group, call$group)), home)
}

# `code` is what the caller wrote for `group`.
name_of_groups <- function(group, code) {
  if (is.null(group)) {
    1
  } else if (inherits(group, "formula")) {
    group[[2]]
  } else if (is.data.frame(group)) {
    as.name(names(group))
  } else if (is.character(group) && length(group) == 1) {
    as.name(group)
  } else {
    if (is_call_to(code, "$")) code <- code[[3]]
    if (is.name(code) && !startsWith(as.character(code), "..")) code else quote(group)
  }
}

# The call of a fit with a new `formula`. If it was given as `y` and `group`, only the side that has
# changed is replaced, since the other may stand for more than its name.
with_group_formula <- function(call, old, formula) {
  if (inherits(call$y, "formula")) {
    call$y <- formula
    return(call)
  }
  if (!identical(formula[[2]], old[[2]])) call$y <- formula[[2]]
  if (!identical(formula[[3]], old[[3]])) call$group <- base::call("~", formula[[3]])
  call
}

# Where the call has a formula in `y`, a change to `y` or `group` is to that side of it.
changes_to_formula <- function(changes, formula, home) {
  if (!any(c("y", "group") %in% names(changes)) || is_call_to(changes$y, "~")) {
    return(changes)
  }
  if ("y" %in% names(changes)) formula[[2]] <- changes$y
  if ("group" %in% names(changes)) {
    group <- in_formula(eval(changes$group, home), "group")
    formula[[3]] <- if (is.atomic(group) && length(group) > 1) {
      changes$group
    } else {
      name_of_groups(group, NULL)
    }
  }
  environment(formula) <- home
  c(list(y = formula), changes[!names(changes) %in% c("y", "group")])
}
