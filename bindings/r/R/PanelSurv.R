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
#' PanelSurv(c("A", "A", "B"), seen, c(2, 5, 1), cumulative = TRUE, origin = as.Date("2024-01-01"))$psDF
PanelSurv <- function(ID, time, count, cumulative = FALSE, followup = NULL, origin = NULL) {
  if (length(cumulative) > 1L) refuse_fourth_column(substitute(cumulative))
  new_response(
    list(id = ID, time = time, response = count, followup = followup, origin = origin),
    list(id = substitute(ID), time = substitute(time), response = substitute(count),
         followup = substitute(followup), origin = substitute(origin)),
    check_flag(cumulative, "cumulative"),
    # spef's class comes last, for scripts that test for it. Each of its methods is overridden.
    c("panelbridge_surv", "panelbridge_response", "panelbridge_fields", "PanelSurv")
  )
}

refuse_fourth_column <- function(source) {
  data_error(
    "'cumulative' must be TRUE or FALSE, but was given ",
    if (is.language(source)) paste("the column", quoted(expression_text(source))) else "a column",
    ". PanelSurv() takes three columns: the id, the time of the visit and the count. If the rows have a start and a ",
    "stop, give the stop alone: each window starts at the subject's visit before, so there may be no gaps, and the ",
    "stops must be visits that the events did not prompt."
  )
}

#' @rdname PanelSurv
#' @export
is.PanelSurv <- function(x) inherits(x, "panelbridge_surv") # nolint: object_name.
