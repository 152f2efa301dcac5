#' Read mean curves at chosen times
#'
#' `summary()` gives each group's curve at the same times, with the numbers still followed, as `summary()` of a
#' `survfit` does. `print()` shows that table at its default times.
#'
#' Limits are `NA` where the data cannot give an interval: after too few visits or events, with fewer than 10 subjects
#' still followed, or so long after a visit that the mean has risen since. Asking for such a time gives a warning.
#'
#' @param x,object Curves from [panelMean()].
#' @param times The times. By default every visit time for `predict()`, and for `summary()` a few at which every group
#'   is well followed.
#' @param extend Whether to carry a curve on past its group's last visit. Otherwise it is `NA` there, as it always
#'   is before the group's first entry.
#' @param digits The number of significant digits.
#' @param ... Must be empty.
#' @return A data frame: `group`, `time`, `mean`, and with standard errors `se`, `lower` and `upper`. `summary()` adds
#'   `followed`, the subjects with a visit at that time or later, and `events`, those recorded since the time before.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' curves <- panelMean(PanelSurv(id, time, count) ~ I(x1 > 0), visits)
#' summary(curves, times = c(2, 5))
summary.panelbridge_mean <- function(object, times = NULL, ..., extend = FALSE) {
  warn_of_unread(..., .advice = level_advice)
  check_flag(extend, "extend")
  if (is.null(times)) read_curves(object, common_times(object), extend) else read_at_asked(object, times, extend)
}

#' @rdname summary.panelbridge_mean
#' @export
predict.panelbridge_mean <- function(object, times = NULL, ...) {
  refuse_dots(...)
  if (is.null(times)) object$curves else read_at_asked(object, times, extend = FALSE)[names(object$curves)]
}

#' @rdname summary.panelbridge_mean
#' @export
print.panelbridge_mean <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_of_unread(...)
  print_call(x$call)
  print(x$groups[c("group", "subjects", "visits", "events")], digits = digits, row.names = FALSE)
  table <- read_curves(x, common_times(x), extend = FALSE)
  if (nrow(table) > 0L) {
    columns <- intersect(c("time", "group", "followed", "mean", "se", "lower", "upper"), names(table))
    cat("\n")
    print(table[order(table$time), columns], digits = digits, row.names = FALSE)
  }
  print_description(describe_fit(x))
  invisible(x)
}

# Each group's curve. Curves saved by an earlier version have no `followup`.
curves_by_group <- function(object) {
  curves <- list2DF(c(object$curves, object[["followup"]]))
  if (is.null(object[["followup"]]) && !is.null(curves$lower)) {
    curves[which(curves$lower == curves$upper), c("lower", "upper")] <- NA
  }
  split(curves, curves$group)
}

# Without the numbers followed, the last tenth of the visit times stands for the thin tail.
group_horizons <- function(object) {
  object$result[["group.horizon"]] %||%
    tapply(object$curves$time, object$curves$group, stats::quantile, probs = 0.9, type = 1L)
}

common_times <- function(object) {
  if (!is.null(object$result[["common_times"]])) {
    return(object$result[["common_times"]])
  }
  horizon <- min(group_horizons(object))
  visits <- sort(unique(object$curves$time[object$curves$time <= horizon]))
  round_times <- pretty(c(0, horizon))
  if (length(visits) <= 5L) visits else round_times[round_times > 0 & round_times <= horizon]
}

read_at_asked <- function(object, times, extend) {
  times <- asked_times(times, "times", object[["clock"]], object$curves$time)
  if (!isTRUE(all(times >= 0))) data_error("'times' must be numbers that are not negative.")
  table <- read_curves(object, times, extend)
  withheld <- unique(table$time[!is.na(table$se) & is.na(table$lower)])
  if (length(withheld) > 0L) {
    warn("Some curves have no interval at time ", toString(signif(withheld, 6L), width = 60L), ": there are too few ",
         "visits near it, events before it, or subjects still followed.")
  }
  table
}

read_curves <- function(object, times, extend) {
  pieces <- lapply(curves_by_group(object), read_curve, times, extend)
  do.call(rbind, c(unname(pieces), make.row.names = FALSE))
}

read_curve <- function(curve, times, extend) {
  whole <- from_origin(curve)
  at <- whole[findInterval(times, whole$time), , drop = FALSE]
  is_past_end <- times > max(curve$time)
  values <- intersect(c("mean", "se", "lower", "upper"), names(at))
  if (!is.null(at$lower)) {
    has_lapsed <- if (is.null(at$until)) is_past_end | (times > 0 & at$time == 0) else times > at$until
    at[has_lapsed, c("lower", "upper")] <- NA
  }
  if (!extend) at[is_past_end, values] <- NA
  at$time <- times
  if (is.null(at$followed)) {
    return(at[c("group", "time", values)])
  }
  at$followed <- followed_at(curve, times)
  in_order <- order(times)
  at$events[in_order] <- diff(c(0, at$events[in_order]))
  at[c("group", "time", values, "followed", "events")]
}

# A curve with a first row for time 0, when nothing has yet happened. If nobody had entered, that is not known.
from_origin <- function(curve) {
  start <- curve[1L, , drop = FALSE]
  start[vapply(start, is.numeric, NA)] <- 0
  if (isTRUE(curve[["followed"]][1L] == 0)) start[intersect(c("mean", "se", "lower", "upper"), names(start))] <- NA
  rbind(start, curve, make.row.names = FALSE)
}
