# Elimination's set-up, and the choice of a method when the caller has made none.

elimination_limits <- list(bytes = 1.1e9, quick_entries = 2e7)

call_ising_order <- function(spec, settings) .Call(ffi_ising_order, spec, settings)

call_ising_messages <- function(spec, settings) .Call(ffi_ising_messages, spec, settings)

order_sites <- function(sampler, run) {
  run_task(list(call = call_ising_order, spec = sampler$spec), run, list(count = 0))
}

describe_width <- function(order) {
  paste0(
    "Elimination's tables would take over 1 GB: in the best order found, the graph has width ",
    format_count(order$width), ". The limit is 26 for a dense network, and less for a long graph. "
  )
}

prepare_elimination <- function(sampler, run, order) {
  if (is.null(order)) order <- order_sites(sampler, run)
  if (order$status != "complete") {
    return(order[c("status", "caught")])
  }
  if (order$bytes > elimination_limits$bytes) {
    abort_limit(describe_width(order), "Leave `method` out, and the other methods are tried.")
  }
  check_memory(order$bytes, "Drop or pin some sites.")
  spec <- order[c("order", "scopes")]
  summed <- run_task(
    list(call = call_ising_messages, spec = c(sampler$spec, spec)), run, list(count = 0)
  )
  list(
    status = summed$status, caught = summed$caught, spec = c(spec, summed["messages"]),
    log_partition = if (summed$status == "complete") summed$log_partition
  )
}

sweep_work <- function(model) 15 * model$graph$size + 2 * length(model$graph$value)

# Gives the `method`, and the `order` of the sites if one was found.
choose_ising_method <- function(model, run) {
  sweep <- sweep_work(model)
  chain <- ising_sampler(model, "cftp")
  # A small model is so cheap to eliminate that the chain gets less time.
  patience <- min(work_limits$hand_over, 5e5 + 2^model$graph$size / 10)
  trials <- if (sweep < 1e5) 3 else 1
  if (trials_finish(chain, run, "doubling", max(patience, 300 * sweep), trials)) {
    return(list(method = "cftp"))
  }
  order <- order_sites(chain, run)
  stop_if_interrupted(order)
  if (order$status == "complete") choose_past_chain(model, run, order) else list(method = "cftp")
}

choose_past_chain <- function(model, run, order) {
  patience <- max(1.5e9, 500 * sweep_work(model))
  finishes <- function(method, task) {
    trials_finish(ising_sampler(model, method), run, task, patience, 1)
  }
  is_attractive <- !any(is_repulsive(model))
  is_slow <- order$entries > elimination_limits$quick_entries
  if (is_slow && is_attractive && finishes("cluster", "doubling")) {
    announce_hand_over("`method = \"cluster\"`")
    return(list(method = "cluster"))
  }
  if (order$bytes <= elimination_limits$bytes) {
    announce_hand_over("`method = \"elimination\"`")
    return(list(method = "elimination", order = order))
  }
  if (!finishes("cftp", "first_meeting")) {
    abort_limit(
      "An exact draw is out of reach. The bounding chains do not meet, and the cluster method ",
      if (is_attractive) "is too slow under these fields. " else "needs positive couplings. ",
      describe_width(order), "Lower `beta`, or drop or pin some sites. To wait longer, name a ",
      "`method` and give a large `max_steps`."
    )
  }
  list(method = "cftp")
}
