#' Predict from a fit
#'
#' Gives the expected number of events up to chosen times, for chosen covariates. Past the last time in the data the
#' baseline is held at its last value, with a warning. Bands around a step baseline are approximate.
#'
#' @inheritParams panelbridge-methods
#' @param object A fit.
#' @param newdata A data frame of covariates. Without it, every column of the design is zero, which gives the baseline.
#' @param times The times, as numbers or durations. By default the baseline's jumps, or 101 times for a spline.
#' @param type `"mean"`: the expected count between `from` and each time, or for [longReg()] the level
#'   \eqn{\alpha + X'\beta}. `"probability"`: of any event in that window, for [statusReg()]. `"intensity"`: the rate of
#'   events, for spline fits. `"baseline"`: as `"mean"`, but for [longReg()] the mean number of visits.
#' @param interval `"confidence"` adds standard errors and pointwise limits.
#' @param from The start of the window.
#' @param path Makes the rows of `newdata` one subject's history: the times from just after which each row holds, or the
#'   name of the column that has them.
#' @param ... Must be empty.
#' @return A data frame with a row for each row of `newdata` and each time: `row`, `time`, `estimate`, and with an
#'   interval `se`, `lower` and `upper`.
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
  type <- match_choice(type, c("mean", "probability", "intensity", "baseline"), "'type'")
  bands <- match_choice(interval, c("none", "confidence"), "'interval'") == "confidence"
  if (bands) check_has_variance(object)
  times <- option_value(times %||% object$result[["baseline.time"]], "times")
  x <- if (!is.null(newdata)) new_design(object, newdata)
  if (is.character(path)) path <- plain_column(newdata[[path]], path)

  # Rows with a missing covariate get a missing prediction, as in predict.lm().
  rows <- if (is.null(x) || !is.null(path)) 1L else nrow(x)
  known <- if (is.null(x) || !is.null(path)) 1L else which(rowSums(is.na(x)) == 0)
  if (length(known) < rows) x <- x[known, , drop = FALSE]
  inputs <- list(times = times, new_x = if (length(x) > 0L) x, type = type, from = from, path = path, bands = bands,
                 level = level)
  columns <- c("estimate", if (bands) c("se", "lower", "upper"))
  curve <- if (length(known) > 0L) fit_task(object, "predict", inputs, with_data = bands)
  curve <- lapply(stats::setNames(columns, columns), function(name) {
    values <- matrix(NA_real_, length(times), rows)
    if (length(known) > 0L) values[, known] <- t(matrix(curve[[name]], ncol = length(times)))
    as.vector(values)
  })
  estimate_table(curve, row = rep(seq_len(rows), each = length(times)), time = rep(as.double(times), rows))
}
