#' Predict from a fit
#'
#' Gives the expected number of events up to chosen times, for chosen covariates. Past the last time in the data the
#' baseline is held at its last value, with a warning. Bands around a step baseline are approximate. Limits are `NA`
#' where the data cannot give an interval. A warning says why, or without `times` the result's attribute `notes`.
#'
#' After `longReg(method = "IIW")`, `times` fills in the formula's time column. Without it, each row of `newdata`
#' gets one prediction, at its own time.
#'
#' @inheritParams panelbridge-methods
#' @param object A fit.
#' @param newdata A data frame of covariates, and of the variables of any strata and offsets. Without it, the offset
#'   and every column of the design are zero, which gives the baseline of each stratum.
#' @param times The times, as numbers in the fit's unit, or as durations if that is days. By default the baseline's
#'   jumps, or 101 times for a spline.
#' @param type `"mean"`: the expected count between `from` and each time, or for [longReg()] the mean of
#'   the measurement. `"probability"`: of any event in that window, for [statusReg()] and [intervalReg()], over
#'   any frailty. `"survival"`: of none, which is the default for [intervalReg()], whose `"mean"` is the cumulative
#'   hazard. `"intensity"`: the rate of events, for spline fits. `"baseline"`: as `"mean"`, but for [longReg()] the mean
#'   number of visits.
#' @param interval `"confidence"` adds standard errors and pointwise limits.
#' @param from The start of the window.
#' @param path Makes the rows of `newdata` one subject's history: the times from just after which each row holds, or the
#'   name of the column that has them.
#' @param ... Must be empty.
#' @return A data frame with a row for each row of `newdata` and each time: `row`, with strata `stratum`, `time`,
#'   `estimate`, and with an interval `se`, `lower` and `upper`. A mean across a stretch in which nobody was watched is
#'   missing, with a warning: start from its end with `from`.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "Rate")
#' predict(fit, data.frame(x1 = 0:1, x2 = 0), times = c(2, 5), interval = "confidence")
#'
#' # One subject, whose x1 switches on at time 3
#' predict(fit, data.frame(start = c(0, 3), x1 = 0:1, x2 = 0), times = c(2, 5), path = "start")
predict.panelbridge_fit <- function(object, newdata = NULL, times = NULL, type = "mean", interval = "none",
                                    level = NULL, from = NULL, path = NULL, ...) {
  refuse_dots(...)
  if (missing(type) && is_interval_fit(object)) type <- "survival"
  type <- match_choice(type, c("mean", "probability", "intensity", "baseline", "survival"), "'type'")
  bands <- match_choice(interval, c("none", "confidence"), "'interval'") == "confidence"
  if (bands) check_has_variance(object)
  if (!bands && !is.null(level)) warn_unread("level", " Add interval = \"confidence\".")
  on_clock <- function(values, name) asked_times(values, name, response_clock(object$response), object$timeGrid)
  if (is.character(path)) path <- path_column(newdata, path)
  inputs <- list(times = on_clock(times, "times"), type = type, from = on_clock(from, "from"),
                 path = on_clock(path, "path"), bands = bands, level = level, whole_curve = is.null(times))
  if (type == "mean" && has_time_in_formula(object)) {
    return(predict_with_time_terms(object, newdata, inputs))
  }
  predict_rows(object, inputs, new_rows(object, newdata))
}

predict_rows <- function(fit, inputs, rows) {
  if (!is.null(inputs$path) && length(unique(rows$stratum)) > 1L) {
    data_error("The rows of a 'path' must be in one stratum.")
  }
  if (!is.null(inputs$times) || is.null(rows$stratum)) {
    inputs$times <- inputs$times %||% jump_times(fit, NULL)
    return(prediction_table(fit, inputs, rows))
  }
  predictions_by_stratum(fit, inputs, rows, function(stratum) default_times(fit, stratum))
}

# A row with no stratum, or in one with no jumps, still gets a line of the table.
default_times <- function(fit, stratum) {
  if (is.na(stratum)) {
    return(NA_real_)
  }
  times <- jump_times(fit, stratum)
  if (length(times) > 0L) times else stratum_end(fit, stratum)
}

# The baseline's own times, and that of its first infinite jump, which it leaves out.
jump_times <- function(fit, stratum) {
  times <- baseline_part(fit, "baseline.time", stratum)
  position <- if (is.null(stratum)) 1L else match(stratum, stratum_names(fit))
  infinite <- fit$result[["infinite.time"]][fit$result[["infinite.stratum"]] %in% position]
  if (length(infinite) > 0L && has_step_baseline(fit)) sort(c(times, infinite[[1L]])) else times
}

path_column <- function(newdata, name) {
  column <- if (length(name) == 1L) newdata[[name]]
  column %||% data_error("There is no column ", quoted(name), " in 'newdata'.")
}

# Each row's curve, at the times that `times_of` gives for its stratum.
predictions_by_stratum <- function(fit, inputs, rows, times_of) {
  pieces <- lapply(unique(rows$stratum), function(stratum) {
    chosen <- which(rows$stratum %in% stratum)
    inputs$times <- times_of(stratum)
    piece <- prediction_table(fit, inputs, take_new_rows(rows, chosen))
    piece$row <- chosen[piece$row]
    piece
  })
  table <- do.call(rbind, pieces)
  table <- table[order(table$row), , drop = FALSE]
  row.names(table) <- NULL
  structure(table, notes = unique(unlist(lapply(pieces, attr, "notes"))))
}

# One curve for each of `rows`, or one for a path.
prediction_table <- function(fit, inputs, rows) {
  times <- inputs$times
  is_path <- !is.null(inputs$path)
  # Rows with a missing value get a missing prediction, as in predict.lm().
  is_known <- if (is_path) TRUE else are_complete(rows)
  known <- take_new_rows(rows, is_known)
  inputs$new_x <- if (length(known$x) > 0L) known$x
  inputs$new_strata <- if (is_path) known$stratum[1L] else known$stratum
  inputs$new_offset <- known$offset
  result <- if (any(is_known)) fit_task(fit, "predict", inputs, with_data = inputs$bands)
  columns <- list()
  for (name in c("estimate", if (inputs$bands) c("se", "lower", "upper"))) {
    values <- matrix(NA_real_, length(times), length(is_known))
    if (any(is_known)) values[, is_known] <- t(matrix(result[[name]], ncol = length(times)))
    columns[[name]] <- as.vector(values)
  }
  row <- rep(seq_along(is_known), each = length(times))
  stratum <- if (!is.null(rows$stratum)) factor(rows$stratum, stratum_names(fit))[row]
  table <- estimate_table(columns, row = row, stratum = stratum, time = rep(times, length(is_known)))
  if (inputs$whole_curve && length(result[["notes"]]) > 0L) attr(table, "notes") <- result[["notes"]]
  table
}
