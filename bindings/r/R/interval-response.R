# Reads the Surv() of an interval-censored time. As in surv.R, the call is read and not run. The response's time is the
# left limit, and its response the right.

interval_response <- function(expression, data, scope) {
  if (!is_surv_call(expression)) {
    return(stored_interval_response(eval(expression, data, scope)))
  }
  sources <- as.list(match.call(function(time, time2, event, type, origin) NULL, expression))[-1L]
  given <- lapply(sources, eval, data, scope)
  columns <- intersect(c("time", "time2", "event"), names(given))
  type <- given[["type"]] %||% if (length(columns) == 2L) "right"
  if (!identical(length(columns), unname(c(right = 2L, left = 2L, interval2 = 2L, interval = 3L)[type]))) {
    refuse_interval()
  }
  sources <- list(left = sources[[columns[[1L]]]], right = sources[[columns[[2L]]]], origin = sources[["origin"]])
  values <- unname(given[columns])
  if (type %in% c("right", "left")) {
    happened <- event_indicator(values[[2L]], expression_text(sources$right))
    values <- list(values[[1L]], values[[1L]], censoring_codes(happened, type))
    sources$right <- sources$left
  }
  limits <- if (type == "interval2") values else do.call(coded_limits, values)
  new_interval_response(limits, given[["origin"]], sources)
}

refuse_interval <- function() {
  data_error("The left side of the formula must be ", response_maker[["panelbridge_interval"]],
             ", or a Surv() of the type \"interval\", \"right\" or \"left\".")
}

stored_interval_response <- function(surv) {
  type <- attr(surv, "type")
  if (!inherits(surv, "Surv") || !type %in% c("interval", "right", "left")) refuse_interval()
  table <- unname(unclass(surv))
  status <- table[, ncol(table)]
  codes <- if (type == "interval") status else censoring_codes(status, type)
  limits <- coded_limits(table[, 1L], table[, ncol(table) - 1L], codes)
  new_interval_response(limits, NULL, list(left = quote(left), right = quote(right)))
}

censoring_codes <- function(happened, type) ifelse(happened == 1, 1, if (type == "left") 2 else 0)

# survival's codes: 0 is after the time, 1 at it, 2 before it, and 3 between the two times.
coded_limits <- function(time, time2, codes) {
  check_length(time2, NROW(time), "time2")
  check_length(codes, NROW(time), "event")
  if (!all(codes %in% c(0:3, NA))) data_error("With type = \"interval\", the event must be coded 0, 1, 2 or 3.")
  is_between <- codes %in% 3
  is_unknown <- is.na(codes) | is.na(time) | (is_between & is.na(time2))
  left <- time
  right <- time
  right[is_between] <- time2[is_between]
  left[is_unknown | codes %in% 2] <- NA
  right[is_unknown | codes %in% 0] <- NA
  list(left, right)
}

# The right limit is read as a window's start is, which puts it on the left limit's clock.
new_interval_response <- function(limits, origin, sources) {
  rows <- NROW(limits[[1L]])
  check_length(limits[[2L]], rows, expression_text(sources$right))
  response <- unclass(new_response(
    list(id = seq_len(rows), time = limits[[1L]], response = numeric(rows), start = limits[[2L]], origin = origin),
    list(id = quote(.row), time = sources$left, start = sources$right, origin = sources$origin),
    cumulative = FALSE, class = "panelbridge_interval"
  ))
  for (part in c("columns", "labels", "sources")) response[[part]]["response"] <- response[[part]]["start"]
  response$columns$start <- NULL
  with_class(response, c("panelbridge_interval", "panelbridge_response", "panelbridge_fields"))
}
