# The one place that looks at a column's class. All later steps work on the description made here:
#   kind    "number", "flag", "integer64", "text", "category", "duration" or "date"
#   values  a vector of a base type (or a factor, or integer64), with NA wherever the class says that one is missing.
#           Durations are in days. Dates are seconds on the wall clock since 1970, which subtract without rounding.
#   levels  a category's levels, or the codes that have labels, named by their labels
#   unit    for a duration, the unit in which it was given; for a number, the one that the units package gave it
#   zone    for a date-time, the zone whose wall clock was read: its own, unless `zone` asks for another
#   label   its name in messages
read_column <- function(values, label, zone = NULL) {
  if (is_plain_number(values)) {
    return(list(kind = "number", values = values, label = label))
  }
  values <- with_plain_missing(values)
  check_is_column(values, label)
  column <- if (is.factor(values)) {
    list(kind = "category", values = values, levels = levels(values))
  } else if (inherits(values, c("Date", "POSIXct"))) {
    read_dates(values, zone)
  } else if (inherits(values, "integer64")) {
    loadNamespace("bit64")
    list(kind = "integer64", values = with_class(bare(values), "integer64"))
  } else {
    read_durations(values, label) %||% read_plain(values)
  }
  c(column, label = label)
}

# A described column as a vector that R's own functions understand.
column_vector <- function(column) {
  switch(column$kind,
    duration = .difftime(column$values, "days"),
    date = .Date(column$values / seconds_in[["days"]]),
    column$values
  )
}

check_is_column <- function(values, label) {
  if (is.function(values) || is.null(values)) data_error("There is no column ", quoted(label), " in the data.")
  if (!typeof(values) %in% c("logical", "integer", "double", "character") || NCOL(values) != 1L) {
    data_error(quoted(label), " must be one column of numbers or text, not ", class(values)[[1L]], ".")
  }
}

is_classed_vector <- function(value) is.object(value) && is.atomic(value) && !is.matrix(value)

bare <- function(values) {
  attributes(values) <- NULL
  if (isS4(values)) asS4(values, FALSE) else values
}

# The column in its own class, with NA in place of the codes that stand for missing values.
with_plain_missing <- function(values) {
  if (inherits(values, "POSIXlt")) {
    return(as.POSIXct(values))
  }
  if (!is.object(values) || !is.atomic(values) || inherits(values, c("factor", "integer64"))) {
    return(values)
  }
  codes <- bare(values)
  is_coded <- !is.na(codes) & (as.vector(is.na(values)) | is_declared_missing(codes, attributes(values)))
  if (!any(is_coded)) {
    return(values)
  }
  codes[is_coded] <- NA
  attributes(codes) <- attributes(values)
  if (isS4(values)) asS4(codes) else codes
}

# is.na() knows SPSS's codes only while haven is loaded, which it need not be after readRDS().
is_declared_missing <- function(codes, declared) {
  is_missing <- codes %in% declared[["na_values"]]
  range <- declared[["na_range"]]
  if (is.null(range)) is_missing else is_missing | (codes >= range[[1L]] & codes <= range[[2L]])
}

# bit64 makes 1.5 * x a whole number, and cbind() reads the bits as a double's. Only huge values need the class.
as_exact_double <- function(values, label) {
  column <- if (inherits(values, "integer64")) read_column(values, label)
  is_exact <- !is.null(column) && all(abs(column$values) < 2^53, na.rm = TRUE)
  if (is_exact) as.double(column$values) else values
}

read_plain <- function(values) {
  kind <- switch(typeof(values), logical = "flag", character = "text", "number")
  labels <- attr(values, "labels", exact = TRUE)
  unit <- if (inherits(values, "units")) toString(attr(values, "units")$numerator)
  list(kind = kind, values = bare(values), levels = if (!is.null(names(labels))) labels, unit = unit)
}

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

# The units package's symbols, under difftime's names. Its months and years stay numbers in the user's own unit.
unit_symbols <- c(s = "secs", min = "mins", h = "hours", d = "days", week = "weeks")

# NULL if the column is no duration.
read_durations <- function(values, label) {
  if (inherits(values, "Period")) {
    return(read_periods(values, label))
  }
  unit <- duration_unit(values)
  if (is.null(unit)) {
    return(NULL)
  }
  amounts <- as.double(bare(values))
  days <- if (unit == "days") amounts else amounts * seconds_in[[unit]] / seconds_in[["days"]]
  list(kind = "duration", values = days, unit = unit)
}

duration_unit <- function(values) {
  unit <- attr(values, "units", exact = TRUE)
  if (inherits(values, "difftime")) {
    return(unit)
  }
  if (inherits(values, c("Duration", "Interval", "ITime"))) {
    return("secs")
  }
  is_simple_unit <- inherits(values, "units") && length(unit$numerator) == 1L && length(unit$denominator) == 0L
  if (is_simple_unit && unit$numerator %in% names(unit_symbols)) unit_symbols[[unit$numerator]]
}

# A lubridate period keeps its seconds as its values, and each longer unit in a slot.
read_periods <- function(values, label) {
  in_months <- which(attr(values, "month") != 0 | attr(values, "year") != 0)
  if (length(in_months) > 0L) {
    data_error(quoted(label), " holds a period of months or years at ", place_of(in_months), ", and those have no ",
               "fixed number of days. Give dates, days, or plain numbers of months or years.")
  }
  slots <- c(mins = "minute", hours = "hour", days = "day")
  seconds <- bare(values)
  for (unit in names(slots)) seconds <- seconds + attr(values, slots[[unit]]) * seconds_in[[unit]]
  list(kind = "duration", values = seconds / seconds_in[["days"]], unit = "periods")
}

# By the wall clock, local midnights lie whole days apart even when daylight saving begins between them.
read_dates <- function(values, zone) {
  if (inherits(values, "Date")) {
    return(list(kind = "date", values = bare(values) * seconds_in[["days"]]))
  }
  zone <- zone %||% (attr(values, "tzone") %||% "")[[1L]]
  instants <- as.double(bare(values))
  clock <- as.POSIXlt(.POSIXct(instants, zone))
  midnights <- as.double(as.Date(clock)) * seconds_in[["days"]]
  seconds <- midnights + clock$hour * seconds_in[["hours"]] + clock$min * seconds_in[["mins"]] + clock$sec
  seconds[is.infinite(instants)] <- instants[is.infinite(instants)]
  list(kind = "date", values = seconds, zone = zone)
}

# The values of a column with labels, as a factor in the order of the codes. A code with no label stands for itself.
labelled_factor <- function(column) {
  codes <- sort(unique(column$values))
  labels <- names(column$levels)[match(codes, column$levels)]
  labels[is.na(labels)] <- as.character(codes[is.na(labels)])
  factor(column$values, codes, make.unique(labels))
}
