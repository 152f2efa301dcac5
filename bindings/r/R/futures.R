# A forked child inherits its parent's plan, but must not write to the parent's connections.
future_plan_is_set <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential") && !is_forked_child()
}

# The fit's replicates, computed in chunks on the future plan. NULL if its variance needs none.
replicates_from_futures <- function(request, progress) {
  total <- quiet_task(c(request, task = "plan"))[["replicates.total"]]
  if (total == 0) {
    return(NULL)
  }
  chunks_per_worker <- 4
  chunks <- min(total, chunks_per_worker * min(future::nbrOfWorkers(), 64))
  edges <- round(seq(0, total, length.out = chunks + 1))
  bar <- progress_bar(progress)
  on.exit(bar$close())
  futures <- lapply(seq_len(chunks), function(chunk) {
    bar$update(edges[[chunk]] / total)
    part <- c(request, task = "replicates", first = edges[[chunk]], count = edges[[chunk + 1L]] - edges[[chunk]])
    future::future(run_chunk(part), globals = list(run_chunk = run_chunk, part = part))
  })
  unlist(future::value(futures))
}

# Runs on a worker, with the cores that the plan allows it.
run_chunk <- function(request) {
  request[["threads"]] <- request[["threads"]] %||% unname(parallelly::availableCores())
  quiet_task(request)[["replicates"]]
}

# The fit itself raises the data's warnings, once.
quiet_task <- function(request) {
  suppressWarnings(run_task(request, progress = FALSE), classes = "panelbridge_warning")
}
