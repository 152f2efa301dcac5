#' The response of a panel count model
#'
#' `PanelSurv()` goes on the left of the formula in [panelReg()], [panelMean()] and [statusReg()]. The data have one
#' row for each visit, in any order.
#'
#' A subject who was followed up but never seen has one row, with a missing time and a `followup`. Whatever [is.na()]
#' calls missing is missing, such as the codes that an SPSS file declares.
#'
#' @param ID The subject: numbers, text, a factor or 64-bit integers.
#' @param time The time of the visit since the subject entered the study. Durations become days, but periods of
#'   months or years are refused. Dates and date-times need `origin`, and are subtracted by the wall clock of `time`'s
#'   zone, so that daylight saving changes nothing.
#' @param count The number of events since the subject's previous visit. For [statusReg()], whether there was any: as
#'   0 and 1, logical, counts, or yes and no.
#' @param cumulative Whether `count` is a running total.
#' @param followup The end of follow-up, as a column or one value for everybody. By default it is the last visit.
#' @param origin When each subject entered the study, as a column or one value. It is subtracted from `time` and
#'   `followup`, and dates become days. Beside dates, a `followup` that is a number is already in days.
#'   Beside visit times that are plain numbers, whose unit is unknown, a date is an error, and a duration is
#'   taken in days, with a warning.
#' @param start When each row's window opens, read as `followup` is: the row counts events after `start`, up to `time`.
#'   Where it is missing, the window opens at the subject's row before, or at 0. A subject's windows within a stratum
#'   may not overlap, and time between them is unwatched.
#' @param exact Whether a row's events happened at `time` itself: one flag, or a column. Such rows may share a time,
#'   and a `followup` past the last of them is watched time with no events.
#' @param upper The most that each count can be, `count` being the least: `Inf` for "any" or "three or more". Where
#'   it is missing, the count is known. AEE, Rate, MLs, GammaFrailty and the NPMLE mean curve take it. A range relies
#'   on the counts being Poisson, or for GammaFrailty Poisson given the frailty.
#' @param skipMissing Whether a missing count makes its own window unwatched, so that follow-up goes on. `start`
#'   implies it.
#' @param x Any object.
#'
#' @return `PanelSurv()` returns an object that can be [plotted][plot.panelbridge_response], with three fields that
#'   are checked and built when they are read:
#' * `psDF`: a data frame of `ID`, `time` and `count` (new events), in subject and time order.
#' * `timeGrid`: the distinct visit times.
#' * `panelMatrix`: the counts, with a row for each subject and a column for each time, `NA` where there was no visit.
#' @seealso [PanelLong()] for measurements.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 20, seed = 1)
#' response <- with(visits, PanelSurv(id, time, count))
#' response
#' is.PanelSurv(response)
#' head(response$psDF)
#'
#' seen <- as.Date(c("2024-03-01", "2024-06-01", "2024-05-15"))
#' PanelSurv(c("A", "A", "B"), seen, c(2, 5, 1), cumulative = TRUE,
#'           origin = as.Date("2024-01-01"))$psDF
#'
#' # Nobody counted A's events between times 3 and 6
#' PanelSurv(c("A", "A", "B"), c(3, 9, 4), c(2, 1, 0), start = c(0, 6, 0))
#'
#' # A had three or more events by time 3, and B had at most two
#' PanelSurv(c("A", "A", "B"), c(3, 9, 4), c(3, 1, 0), upper = c(Inf, NA, 2))
PanelSurv <- function(ID, time, count, cumulative = FALSE, followup = NULL, origin = NULL,
                      start = NULL, exact = FALSE, upper = NULL, skipMissing = FALSE) {
  sources <- list(id = substitute(ID), time = substitute(time), response = substitute(count),
                  followup = substitute(followup), origin = substitute(origin), start = substitute(start),
                  exact = substitute(exact), upper = substitute(upper))
  if (length(cumulative) > 1L) refuse_fourth_column(c(sources[1:3], substitute(cumulative)))
  response <- new_response(
    list(id = ID, time = time, response = count, followup = followup, origin = origin, start = start,
         exact = if (!isFALSE(exact)) exact, upper = upper),
    sources, check_flag(cumulative, "cumulative"), surv_class
  )
  if (check_flag(skipMissing, "skipMissing")) response$skips_missing <- TRUE
  response
}

# spef's class comes last, for scripts that test for it. Each of its methods is overridden.
surv_class <- c("panelbridge_surv", "panelbridge_response", "panelbridge_fields", "PanelSurv")

refuse_fourth_column <- function(sources) {
  names <- c("id", "start", "stop", "count")
  is_written <- vapply(sources, is.language, NA)
  names[is_written] <- vapply(sources[is_written], expression_text, "")
  data_error(
    "'cumulative' must be TRUE or FALSE, but was given ",
    if (is_written[[4L]]) paste("the column", quoted(names[[4L]])) else "a column",
    ". PanelSurv() takes three columns: the id, the time of the visit and the count. For rows with a start and a ",
    "stop, write PanelSurv(", toString(names[c(1L, 3L, 4L)]), ", start = ", names[[2L]], "), and add exact = TRUE if ",
    "the events happened at ", quoted(names[[3L]]), "."
  )
}

#' @rdname PanelSurv
#' @export
is.PanelSurv <- function(x) inherits(x, "panelbridge_surv") # nolint: object_name.
