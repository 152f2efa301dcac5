# What fitted() would be at visits that the fit has not seen.
fitted_at <- function(fit, newdata) {
  if (is_interval_fit(fit)) {
    data_error("An interval fit's fitted values depend on the times observed. For new data, use predict().")
  }
  if (has_time_in_formula(fit)) {
    return(predict(fit, newdata)$estimate)
  }
  visits <- new_visits(fit, newdata)
  strata <- new_rows(fit, newdata)$stratum
  # predict() takes no missing time, so such a row is predicted at 0 and then blanked.
  is_unknown <- is.na(visits$time)
  newdata[["(time)"]] <- replace(visits$time, is_unknown, 0)
  newdata[["(from)"]] <- replace(new_window_starts(visits, strata), is_unknown, 0)
  type <- if (inherits(fit, "panelbridge_status_fit")) "probability" else "mean"
  table <- predict(fit, newdata, times = "(time)", type = type, from = if (!is_longitudinal(fit)) "(from)")
  replace(table$estimate, is_unknown, NA)
}

# The ids and times of new data, on the fit's clock. They need no outcome, and without an id each row is a subject.
new_visits <- function(fit, newdata) {
  sources <- fit$response$sources
  needed <- setdiff(all.vars(sources$time), names(newdata))
  if (length(needed) > 0L) data_error("'newdata' needs the visits' times, in the column ", quoted(needed), ".")
  newdata[setdiff(all.vars(sources$id), names(newdata))] <- list(seq_len(nrow(newdata)))
  outcomes <- all.vars(as.expression(c(sources$response, sources$upper)))
  newdata[setdiff(outcomes, names(newdata))] <- list(numeric(nrow(newdata)))
  response <- with_errors_explained(
    evaluate_response(formula(fit), newdata, class(fit$response)[[1L]], fit$call[["id"]]),
    function(error) explain_formula_error(error, formula(fit), newdata, NULL)
  )
  if (!identical(time_unit(response_clock(response)), fit[["timeUnit"]])) {
    data_error("The times of 'newdata' must be of the same kind as the fit's: plain numbers, or dates or durations.")
  }
  visits <- response$columns
  visits$time <- numeric_times(visits$time)
  visits
}

# Each row's own start, or else the subject's previous visit in the same stratum, or else 0.
new_window_starts <- function(visits, strata) {
  series <- subject_keys(paste(fill_keys(visits$id), strata))
  in_order <- order(series, visits$time)
  previous <- c(0, visits$time[in_order])[seq_along(in_order)]
  starts <- numeric(length(in_order))
  starts[in_order] <- replace(previous, !duplicated(series[in_order]), 0)
  given <- if (!is.null(visits$start)) numeric_times(visits$start) else NA
  replace(starts, !is.na(given), given[!is.na(given)])
}
