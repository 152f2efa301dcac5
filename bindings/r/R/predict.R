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
#'   and every column of the design are zero, which gives the baseline of each stratum; but `type = "lp"` then gives
#'   the rows that were fitted.
#' @param times The times, as numbers in the fit's unit, or as durations if that is days. By default the baseline's
#'   jumps, or 101 times for a spline. The name of a column of `newdata` predicts each row at its own time.
#' @param type `"mean"`: the expected count between `from` and each time, or for [longReg()] the mean of
#'   the measurement. `"probability"`: of any event in that window, for [statusReg()] and [intervalReg()], over
#'   any frailty. `"survival"`: of none, which is the default for [intervalReg()], whose `"mean"` is the cumulative
#'   hazard. `"intensity"`: the rate of events, for spline fits. `"baseline"`: as `"mean"`, but for [longReg()] the mean
#'   number of visits. `"lp"`: the linear predictor \eqn{x'\beta}, not centred, with any offset and any intercept. It
#'   takes no times.
#' @param interval `"confidence"` adds standard errors and pointwise limits.
#' @param from The start of the window. If `times` names a column, this may too.
#' @param path Makes the rows of `newdata` one subject's history: the times from just after which each row holds, or the
#'   name of the column that has them.
#' @param ... Must be empty.
#' @return A data frame with a row for each row of `newdata` and each time: `row`, with strata `stratum`, `time`
#'   (but not for `"lp"`), `estimate`, and with an interval `se`, `lower` and `upper`. A mean across a stretch in which
#'   nobody was watched is missing, with a warning: start from its end with `from`.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "Rate")
#' predict(fit, data.frame(x1 = 0:1, x2 = 0), times = c(2, 5), interval = "confidence")
#'
#' # Each row at its own time, and its linear predictor
#' predict(fit, head(visits), times = "time")
#' predict(fit, head(visits), type = "lp")
#'
#' # One subject, whose x1 switches on at time 3
#' predict(fit, data.frame(start = c(0, 3), x1 = 0:1, x2 = 0), times = c(2, 5), path = "start")
predict.panelbridge_fit <- function(object, newdata = NULL, times = NULL, type = "mean", interval = "none",
                                    level = NULL, from = NULL, path = NULL, ...) {
  refuse_dots(...)
  if (missing(type) && is_interval_fit(object)) type <- "survival"
  type <- match_choice(type, c("mean", "probability", "intensity", "baseline", "survival", "lp"), "'type'")
  bands <- match_choice(interval, c("none", "confidence"), "'interval'") == "confidence"
  if (bands) check_has_variance(object)
  if (!bands && !is.null(level)) warn_unread("level", " Add interval = \"confidence\".")
  inputs <- list(type = type, bands = bands, level = level, whole_curve = is.null(times))
  predict_inputs(object, newdata, c(time_inputs(object, newdata, times, from, path), inputs))
}

# `times`, `from` and `path` on the fit's clock. Each may name a column of `newdata`.
time_inputs <- function(fit, newdata, times, from, path) {
  on_clock <- function(values, name) {
    if (is_column_name(values)) values <- new_column(newdata, values)
    asked_times(values, name, response_clock(fit$response), fit$timeGrid)
  }
  paired <- is_column_name(times)
  if (paired && !is.null(path)) data_error("With a 'path', 'times' cannot name a column.")
  inputs <- list(times = on_clock(times, "times"), from = on_clock(from, "from"), path = on_clock(path, "path"),
                 paired = paired, paired_from = NULL)
  if (is_column_name(from)) {
    if (!paired) data_error("'from' can name a column only if 'times' does.")
    inputs[c("from", "paired_from")] <- list(NULL, inputs$from)
  }
  inputs
}

predict_inputs <- function(fit, newdata, inputs) {
  if (inputs$type == "lp") {
    return(linear_predictors(fit, newdata, inputs))
  }
  if (inputs$type == "mean" && has_time_in_formula(fit)) {
    return(predict_with_time_terms(fit, newdata, inputs))
  }
  predict_rows(fit, inputs, new_rows(fit, newdata))
}

linear_predictors <- function(fit, newdata, inputs) {
  if (!is.null(c(inputs$times, inputs$from, inputs$path))) {
    data_error("The linear predictor does not depend on time: leave out 'times', 'from' and 'path'.")
  }
  rows <- if (is.null(newdata)) fitted_rows(fit) else new_rows(fit, newdata)
  prediction_table(fit, inputs, rows[names(rows) != "stratum"])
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

# Numbers that were typed as text are refused as times, and not sought as a column.
is_column_name <- function(times) is.character(times) && length(times) == 1L && is.na(numeric_times(times))

new_column <- function(newdata, name) {
  column <- if (is.list(newdata)) newdata[[name]]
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

# One curve for each of `rows`, or one for a path. With paired times, or with none, each row has one value.
prediction_table <- function(fit, inputs, rows) {
  times <- inputs$times
  paired <- isTRUE(inputs[["paired"]])
  each <- if (paired || is.null(times)) 1L else length(times)
  # Rows with a missing value get a missing prediction, as in predict.lm().
  is_known <- if (is.null(inputs$path)) are_complete(rows) else TRUE
  if (paired) inputs[c("times", "paired_from")] <- list(times[is_known], inputs$paired_from[is_known])
  result <- if (any(is_known)) predict_known(fit, inputs, take_new_rows(rows, is_known))
  names <- c("estimate", if (inputs$bands) c("se", "lower", "upper"))
  columns <- lapply(stats::setNames(nm = names), function(name) row_by_row(result[[name]], is_known, each))
  row <- rep(seq_along(is_known), each = each)
  stratum <- if (!is.null(rows$stratum)) factor(rows$stratum, stratum_names(fit))[row]
  if (!paired) times <- rep(times, length(is_known))
  table <- estimate_table(columns, row = row, stratum = stratum, time = times)
  if (inputs$whole_curve && length(result[["notes"]]) > 0L) attr(table, "notes") <- result[["notes"]]
  table
}

# The core's values, which go time by time, row by row with the unknown rows missing.
row_by_row <- function(found, is_known, each) {
  values <- matrix(NA_real_, each, length(is_known))
  if (any(is_known)) values[, is_known] <- t(matrix(found, ncol = each))
  as.vector(values)
}

predict_known <- function(fit, inputs, rows) {
  inputs$new_x <- if (length(rows$x) > 0L) rows$x
  inputs$new_strata <- if (is.null(inputs$path)) rows$stratum else rows$stratum[1L]
  inputs$new_offset <- rows$offset
  fit_task(fit, "predict", inputs, with_data = inputs$bands && inputs$type != "lp")
}
