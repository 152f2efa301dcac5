is_date <- function(values) inherits(values, c("Date", "POSIXt"))

# One origin for each row, taken from any row of the subject that has it.
subject_origins <- function(origin, id, label) {
  if (is_text(origin)) origin <- parse_dates(origin, label)
  if (length(origin) == 1L) {
    if (is.na(origin)) data_error("The origin ", quoted(label), " is missing.")
    return(origin)
  }
  keys <- subject_keys(id)
  known <- !is_absent(id)
  origin[!known] <- NA
  changing <- first_changing_row(origin, keys)
  if (!is.na(changing)) {
    data_error("The origin ", quoted(label), " changes within subject ", id_text(id[changing]),
               ", at row ", changing, ".")
  }
  filled <- origin[first_given_row(origin, keys)]
  lacking <- which(is.na(filled) & known)
  if (length(lacking) > 0L) {
    data_error("The origin ", quoted(label), " is missing for subject ", id_text(id[lacking[[1L]]]),
               ", at row ", lacking[[1L]], ".")
  }
  # A row with no id keeps its time, so that the core reports the id and does not take the row for an empty one.
  filled[!known] <- filled[known][1L]
  filled
}

# Only year-month-day is read: 01/02/2020 means different days in different countries.
parse_dates <- function(texts, label) {
  texts <- as.character(texts)
  is_iso <- grepl("^ *[0-9]{4}-[0-9]{2}-[0-9]{2} *$", texts, useBytes = TRUE)
  dates <- as.Date(ifelse(is_iso, texts, NA_character_), format = " %Y-%m-%d")
  unread <- which(is.na(dates) & !is_blank(texts))
  if (length(unread) > 0L) {
    data_error(quoted(label), " holds the text ", quoted(texts[[unread[[1L]]]]), " at row ", unread[[1L]],
               ", which is not a date written as year-month-day. Convert it with as.Date() or as.POSIXct().")
  }
  dates
}

# Time since the origin: days for dates and durations, and the user's own unit for numbers.
elapsed_time <- function(time, origin, label) {
  if (is.null(origin) && !is.object(time)) {
    return(time)
  }
  if (is_text(time) && !is.null(origin)) {
    data_error(quoted(label), " holds text, such as ", quoted(time[!is_absent(time)][1L]), ", so the origin cannot be ",
               "taken from it. Convert dates with as.Date() or as.POSIXct().")
  }
  if (is_date(time)) {
    return(days_since(time, origin, label))
  }
  if (inherits(time, "difftime")) time <- as.double(time, units = "days")
  if (is.null(origin)) time else number_since(time, origin, label)
}

number_since <- function(time, origin, label) {
  if (is_date(origin)) data_error("The origin is a date, so ", quoted(label), " must hold dates too.")
  if (inherits(origin, "difftime")) origin <- as.double(origin, units = "days")
  as.double(time) - as.double(origin)
}

days_since <- function(time, origin, label) {
  if (!is_date(origin)) {
    data_error(quoted(label), " holds dates. Add origin = the date on which each subject entered the study ",
               "(a column, or one date for everybody), and times will be counted in days from it.")
  }
  if (inherits(time, "Date") && inherits(origin, "Date")) {
    return(as.double(time) - as.double(origin))
  }
  zone <- (attr(time, "tzone") %||% attr(origin, "tzone") %||% "")[[1L]]
  as_instant <- function(value) if (inherits(value, "Date")) as.POSIXct(format(value), tz = zone) else value
  as.double(difftime(as_instant(time), as_instant(origin), units = "days"))
}

# Beside visits given as dates, a number or duration is already a time since the origin.
related_time <- function(time, origin, label) {
  elapsed_time(time, if (!is_date(origin) || is_date(time)) origin, label)
}
