# Puts described columns on the study's clock: time since the origin, in days if the visits are dates or durations,
# and otherwise in the user's own unit.

has_unit <- function(column) column$kind == "date" || column$kind == "duration"

is_date_time <- function(column) !is.null(column[["zone"]])

is_text_column <- function(column) column$kind == "text" || column$kind == "category"

# The origin with one value for each row, taken from any row of the subject that has it.
subject_origins <- function(origin, id) {
  if (is_text_column(origin)) origin <- parse_dates(origin)
  values <- origin$values
  label <- quoted(origin$label)
  if (length(values) == 1L) {
    if (is.na(values)) data_error("The origin ", label, " is missing.")
    return(origin)
  }
  keys <- subject_keys(id)
  known <- !is_absent(id)
  values[!known] <- NA
  changing <- changing_rows(values, keys)
  if (length(changing) > 0L) data_error("The origin ", label, " changes within ", place_of(changing, id), ".")
  filled <- values[first_given_row(values, keys)]
  lacking <- which(is.na(filled) & known)
  if (length(lacking) > 0L) data_error("The origin ", label, " is missing for ", place_of(lacking, id), ".")
  # A row with no id keeps its time, so that the core reports the id and does not take the row for an empty one.
  filled[!known] <- filled[known][1L]
  origin$values <- filled
  origin
}

# Only year-month-day is read: 01/02/2020 means different days in different countries.
parse_dates <- function(column) {
  texts <- as.character(column$values)
  is_iso <- grepl("^ *[0-9]{4}-[0-9]{2}-[0-9]{2} *$", texts, useBytes = TRUE)
  dates <- as.Date(ifelse(is_iso, texts, NA_character_), format = " %Y-%m-%d")
  unread <- which(is.na(dates) & !is_blank(texts))
  if (length(unread) > 0L) {
    data_error(quoted(column$label), " holds the text ", quoted(texts[[unread[[1L]]]]), " at ", place_of(unread),
               ", which is not a date written as year-month-day. Convert it with as.Date() or as.POSIXct().")
  }
  read_column(dates, column$label)
}

elapsed_time <- function(time, origin) {
  if (time$kind == "date") {
    return(days_since(time, origin))
  }
  if (is.null(origin)) {
    return(time$values)
  }
  if (is_text_column(time)) {
    example <- time$values[!is_absent(time$values)][1L]
    data_error(quoted(time$label), " holds text, such as ", quoted(example), ", so the origin cannot be ",
               "taken from it. Convert dates with as.Date() or as.POSIXct().")
  }
  if (origin$kind == "date") data_error("The origin is a date, so ", quoted(time$label), " must hold dates too.")
  as.double(time$values) - as.double(origin$values)
}

days_since <- function(time, origin) {
  if (!identical(origin$kind, "date")) {
    data_error(quoted(time$label), " holds dates. Add origin = the date on which each subject entered the study ",
               "(a column, or one date for everybody), and times will be counted in days from it.")
  }
  (time$values - origin$values) / seconds_in[["days"]]
}

# What other times need to know of the visits' own: whether they are `in_days`, and the `unit` they were given in.
visit_clock <- function(time, origin) {
  unit <- if (time$kind == "date") "days" else time$unit
  list(label = time$label, in_days = has_unit(time), unit = unit, zone = time$zone %||% origin$zone)
}

# The end of follow-up or a history's times. Beside dates, a number or duration is already a time since the origin.
related_time <- function(time, origin, clock, visit_times) {
  check_units_agree(time, clock)
  if (time$kind != "date" && identical(origin$kind, "date")) origin <- NULL
  at_shared_precision(elapsed_time(time, origin), visit_times)
}

# `time` is a column that must be on the visits' clock.
check_units_agree <- function(time, clock) {
  if (is.null(clock)) {
    return(invisible())
  }
  advice <- " Give both as dates or durations, or both as numbers in one unit."
  visits <- paste("the visit times", quoted(clock$label))
  if (!has_unit(time)) {
    check_plain_unit(time, clock, visits, advice)
  } else if (!clock$in_days) {
    problem <- paste0(quoted(time$label), " holds ", time$kind, "s, but ", visits, " are plain numbers")
    if (time$kind == "date") data_error(problem, ".", advice)
    warn(problem, ", which are taken as days. In any other unit the fit is wrong.", advice)
  }
}

check_plain_unit <- function(time, clock, visits, advice) {
  if (length(unique(c(time$unit, clock$unit))) > 1L) {
    data_error(quoted(time$label), " is in ", time$unit, ", but ", visits, " are in ", clock$unit, ".", advice)
  }
  if (clock$in_days && clock$unit != "days" && any(time$values != 0, na.rm = TRUE)) {
    warn(quoted(time$label), " holds plain numbers, which are taken as days, but ", visits, " are durations in ",
         "another unit.", advice)
  }
}

# For a duration that is asked of a fit. One saved by an earlier version has no clock to judge by.
warn_if_unit_unknown <- function(name, clock) {
  if (isFALSE(clock$in_days)) {
    warn(quoted(name), " is a duration, and is taken in days, but the visit times ", quoted(clock$label),
         " are plain numbers, whose length in days is unknown. Give it as numbers in their unit.")
  }
}

# Times that a user asks of a fit or of curves, as numbers on its clock. `grid` holds the visit times.
asked_times <- function(times, name, clock, grid) {
  if (is.null(times)) {
    return(NULL)
  }
  column <- read_column(if (is.matrix(times)) c(times) else times, name)
  if (!column$kind %in% c("number", "integer64", "duration")) {
    data_error(quoted(name), " must be numbers or durations, counted from the origin, not ", class(times)[[1L]], ".")
  }
  values <- as.double(column$values)
  if (column$kind == "duration") {
    warn_if_unit_unknown(name, clock)
  } else if (name == "times" && isTRUE(clock$in_days)) {
    warn_if_not_days(values, grid)
  }
  at_shared_precision(values, grid)
}

# Plain numbers in the unit in which the visits were typed, such as weeks, tend to fall before the first visit in days.
warn_if_not_days <- function(times, grid) {
  latest <- max(times, 0)
  if (isTRUE(latest > 0 && latest < min(grid))) {
    warn("All of 'times' fall before the first visit, on day ", format(min(grid)), ". The fit's times are in days: ",
         "give days, or durations such as as.difftime(8, units = \"weeks\").")
  }
}

# The visit times as numbers, also where they were typed as text. What is no number is for the core to report.
numeric_times <- function(times) {
  if (is_text(times)) suppressWarnings(as.double(as.character(times))) else as.double(times)
}

# Stata and Parquet often keep times in single precision, where 4.3 is 4.3000002. If either set of times was kept so,
# a time that equals a visit's at that precision becomes the visit's.
at_shared_precision <- function(times, visit_times) {
  if (!is_plain_number(times) || !is_plain_number(visit_times) || !(was_single(times) || was_single(visit_times))) {
    return(times)
  }
  visit_times <- sort(unique(visit_times), decreasing = TRUE)
  same <- match(as_single(times), as_single(visit_times))
  times[!is.na(same)] <- visit_times[same[!is.na(same)]]
  times
}

as_single <- function(values) readBin(writeBin(as.double(values), raw(), size = 4L), "double", length(values), 4L)

was_single <- function(values) {
  is_exact <- function(part) all(as_single(part) == part, na.rm = TRUE)
  if (!is.double(values)) {
    return(FALSE)
  }
  # A sample rules out nearly all other data. Whole numbers, halves and the like are exact in both precisions.
  sample <- values[thinned(length(values), most = 2000L)]
  in_steps <- sample * 256
  any(in_steps != trunc(in_steps), na.rm = TRUE) && is_exact(sample) && is_exact(values)
}

time_axis_label <- function(unit) if (is.null(unit)) "Time" else paste0("Time (", unit, ")")
