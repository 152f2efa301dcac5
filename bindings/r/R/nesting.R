# The Wald test of what the larger of two fits adds. The core judges nesting by the designs' spans, so a term may be
# coded in any way: a slope is nested in a spline.
test_of_nested <- function(smaller, larger) {
  check_has_rows(smaller)
  check_has_rows(larger)
  if (length(smaller$beta) > length(larger$beta)) {
    return(test_of_nested(larger, smaller))
  }
  if (!identical(data_used(smaller), data_used(larger))) {
    data_error("The fits must use the same method and the same data.")
  }
  if (!identical(baseline_used(smaller), baseline_used(larger))) {
    data_error("The fits must have the same strata and offsets: a Wald test compares coefficients only.")
  }
  records <- shared_records(smaller, larger)
  nesting <- run_task(c(design_entries(larger, records, ""), design_entries(smaller, records, "inner."),
                        task = "nesting"))
  if (nesting[["nested"]] != 1) {
    data_error("The fits are not nested: the covariates of the other fit cannot express ",
               quoted(nesting[["outside"]]), ".")
  }
  if (length(nesting[["contrast"]]) == 0L) {
    data_error("The fits are the same model, so there is nothing to test. For nested fits, one must add a term.")
  }
  wald_task(larger, matrix(nesting[["contrast"]], ncol = length(larger$beta)))
}

data_used <- function(fit) {
  list(
    fit$result[c("method", "subjects", "visits")], fit$result[["family"]],
    response_entries(fit$response)[c("id", "time", "response", "followup", "cumulative", "upper")],
    unname(fit$request[c("start", "exact", "skip_missing")]),
    fit$request[["weights"]], fit$request[["sampling_weights"]], fit$result[["clusters"]]
  )
}

baseline_used <- function(fit) list(subject_keys(fit$request[["strata"]]), fit$request[["offset"]])

# For each record of the larger fit's history, a visit of the same subject. NULL unless both fits can be read there.
shared_records <- function(smaller, larger) {
  keys <- c("history.id", "history.time")
  has_other_history <- !is.null(smaller$request[["history.id"]]) &&
    !identical(smaller$request[keys], larger$request[keys])
  if (is.null(larger$request[["history.id"]]) || has_other_history) {
    return(NULL)
  }
  subject_keys(c(larger$request[["id"]], larger$request[["history.id"]]))[-seq_along(larger$request[["id"]])]
}

# A fit's design at its visits and then at the records, since a value may hold between visits only.
design_entries <- function(fit, records, prefix) {
  if (length(fit$beta) == 0L) {
    return(NULL)
  }
  x <- model.matrix(fit)
  if (!is.null(records)) {
    # A record of a subject who has no visits is left out.
    at_records <- x[replace(records, records > nrow(x), NA), , drop = FALSE]
    if (!is.null(fit$request[["history.x"]])) {
      at_records[, fit$request[["history.columns"]] + 1L] <- fit$request[["history.x"]]
    }
    x <- rbind(x, at_records)
  }
  c(stats::setNames(list(x, colnames(x)), paste0(prefix, c("x", "terms"))), period_entries(fit, prefix))
}
