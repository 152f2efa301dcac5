# Timing and reporting for peers.R.

clock <- function() as.double(Sys.time())

batch_seconds <- function(work, calls) {
  started <- clock()
  for (call in seq_len(calls)) work()
  (clock() - started) / calls
}

# Seconds for one call: the median of batches that are long enough to include garbage collection. A slow call runs once.
seconds <- function(work) {
  settled <- clock() + 1
  first <- batch_seconds(work, 1L)
  if (first > 3) {
    return(first)
  }
  # After a peer's fork, the next write to each page faults, in parent and child. That is no cost of the call.
  while (clock() < settled) work()
  calls <- ceiling(0.1 / batch_seconds(work, 1L))
  stats::median(replicate(if (calls > 1) 7L else 3L, batch_seconds(work, calls)))
}

# A peer runs in a child that is stopped at the limit, and its time is then only a lower bound.
peer_seconds <- function(work, limit) {
  child <- parallel::mcparallel(suppressWarnings(seconds(work)), silent = TRUE)
  deadline <- clock() + limit
  repeat {
    result <- parallel::mccollect(child, wait = FALSE, timeout = 1)
    if (!is.null(result)) break
    if (clock() > deadline) {
      tools::pskill(child$pid, tools::SIGKILL)
      suppressWarnings(parallel::mccollect(child))
      return(structure(limit, is_bound = TRUE))
    }
  }
  if (!is.numeric(result[[1L]])) stop("the peer failed: ", result[[1L]])
  result[[1L]]
}

is_bound <- function(time) isTRUE(attr(time, "is_bound"))

figure <- function(value) format(signif(as.double(value), 3L), big.mark = ",", scientific = FALSE)

duration <- function(time) {
  paste0(if (is_bound(time)) "over ", if (time < 1) paste(figure(1000 * time), "ms") else paste(figure(time), "s"))
}

verdicts <- new.env()

heading <- function(title) {
  cat("\n## ", title, "\n\n| measure | figures | result | target | verdict |\n|---|---|---|---|---|\n", sep = "")
}

table_row <- function(name, figures, result = "", target = "", verdict = "") {
  if (nzchar(target)) verdicts$all <- c(verdicts$all, verdict)
  cat("|", paste(c(name, figures, result, target, verdict), collapse = " | "), "|\n")
}

ratio_row <- function(name, top, bottom, target = "", is_met = NA, remark = NULL) {
  # A lower bound that falls short of its target settles nothing.
  verdict <- if (is.na(is_met)) "" else if (is_met) "met" else if (is_bound(top)) "UNDECIDED" else "MISSED"
  result <- paste0(if (is_bound(top)) "over ", figure(top / bottom), " times", remark)
  table_row(name, paste(duration(top), "/", duration(bottom)), result, target, verdict)
}

skip <- function(...) stop(errorCondition(paste0(...), class = "skipped"))

# A failure is a missed target, and does not stop the other rows.
attempt <- function(name, measure) {
  tryCatch(
    measure,
    skipped = function(reason) table_row(name, conditionMessage(reason), verdict = "skipped"),
    error = function(error) table_row(name, sub("\n.*", "", conditionMessage(error)), "failed", "a fit", "MISSED")
  )
}
