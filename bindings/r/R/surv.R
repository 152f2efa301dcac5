# Reads Surv(start, stop, status), as coxph() takes it, into a PanelSurv() of exact times. The call is read and not
# run: survival need not be installed, and would turn a faulty row into a missing one.

is_surv_call <- function(left) is.call(left) && expression_text(left[[1L]]) %in% c("Surv", "survival::Surv")

# `id` is the unevaluated argument.
surv_response <- function(left, id, data, scope) {
  sources <- surv_sources(left)
  given <- lapply(sources, eval, data, scope)
  given$response <- event_indicator(given$response, expression_text(sources$response))
  exact_response(given, sources, id, data, scope)
}

surv_sources <- function(left) {
  arguments <- as.list(match.call(function(time, time2, event, type, origin) NULL, left))[-1L]
  is_plain <- is.null(arguments[["origin"]]) && isTRUE((arguments[["type"]] %||% "right") %in% c("right", "counting"))
  columns <- unname(arguments[intersect(c("time", "time2", "event"), names(arguments))])
  if (!is_plain || length(columns) < 2L) refuse_surv(expression_text(left))
  stats::setNames(c(if (length(columns) == 2L) list(0), columns), c("start", "time", "response"))
}

refuse_surv <- function(text) {
  data_error(quoted(text), " is not supported. Give Surv(start, stop, status), or Surv(time, status) for rows that ",
             "start at 0. For an origin, use PanelSurv(id, stop, status, start = start, exact = TRUE, ",
             "origin = entry). For interval-censored times, use intervalReg().")
}

# A Surv object that was made beforehand.
stored_surv_response <- function(surv, left, id, data, scope) {
  if (!attr(surv, "type") %in% c("right", "counting")) refuse_surv(expression_text(left))
  table <- unclass(surv)
  start <- if (ncol(table) == 3L) table[, 1L] else 0
  given <- list(start = start, time = table[, ncol(table) - 1L], response = table[, ncol(table)])
  sources <- list(start = quote(start), time = quote(stop), response = quote(status))
  exact_response(lapply(given, unname), sources, id, data, scope)
}

exact_response <- function(given, sources, id, data, scope) {
  if (is.null(id)) {
    data_error("Surv() does not say whose each row is. Add the column of subjects, as in id = patient.")
  }
  ids <- eval(id, data, scope)
  if (inherits(ids, "formula") || (is.character(ids) && length(ids) == 1L && length(given$time) > 1L)) {
    data_error("Give 'id' as a bare column of the data, as in id = patient.")
  }
  new_response(c(given, list(id = ids, exact = TRUE)), c(sources, id = id), cumulative = FALSE, surv_class)
}

# As in survival, the codes 1 and 2 are censoring and an event.
event_indicator <- function(status, label) {
  column <- read_column(status, label)
  codes <- unique(column$values[!is.na(column$values)])
  if (column$kind == "flag" || (column$kind == "number" && all(codes %in% 0:1))) {
    return(column$values)
  }
  if (column$kind == "number" && all(codes %in% 1:2)) {
    return(column$values - 1)
  }
  data_error(
    "The status ", quoted(label), " must be logical, 0 and 1, or 1 and 2, but holds ", quoted(sort(codes), most = 5L),
    ". Say which is the event, as in ", label, " == 1. For counts of events, use PanelSurv(id, stop, count, ",
    "start = start), with exact = TRUE if they happened at 'stop'."
  )
}
