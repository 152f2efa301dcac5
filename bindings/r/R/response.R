# What PanelSurv() and PanelLong() share. `sources` are the expressions that the user wrote for the columns.
new_response <- function(given, sources, cumulative, class) {
  rows <- NROW(given$id)
  check_row_limit(rows)
  labels <- c(id = "id", time = "time", response = "response", followup = "followup", origin = "origin")
  columns <- list()
  # All date-times are read on the wall clock of the first.
  zone <- NULL
  required <- c("id", "response", "time")
  for (name in c(required, "origin", "followup", "start", "exact", "upper")) {
    is_optional <- !name %in% required
    if (is_optional && is.null(given[[name]])) next
    source <- sources[[name]]
    labels[[name]] <- name
    if (is.language(source)) labels[[name]] <- expression_text(source) else sources[name] <- list(NULL)
    column <- read_column(given[[name]], labels[[name]], zone)
    if (length(column$values) != rows) check_length(column$values, rows, column$label, allow_one = is_optional)
    if (name != "id") zone <- zone %||% column$zone
    columns[[name]] <- column
  }
  clock <- visit_clock(columns$time, columns$origin)
  response <- list(
    psDF = deferred, timeGrid = deferred, panelMatrix = deferred, columns = own_copy(on_study_time(columns, clock)),
    labels = labels,
    sources = sources[intersect(c("id", "time", "response", "start", "upper"), names(columns))],
    cumulative = cumulative, clock = clock,
    notes = if (columns$response$kind == "duration") paste(quoted(labels[["response"]]), "is taken in days.")
  )
  with_class(response, class)
}

# The core's limit, applied here too because copying that many rows would take long before the core could refuse.
check_row_limit <- function(rows, most = 1e8) {
  if (rows > most) {
    data_error("The data have ", format_count(rows), " rows, and the limit is ", format_count(most), " visits.")
  }
}

# The plain values that a response keeps, from its described columns.
on_study_time <- function(columns, clock) {
  id <- column_vector(columns$id)
  origin <- columns$origin
  if (!is.null(origin)) origin <- subject_origins(origin, id)
  time <- elapsed_time(columns$time, origin)
  if (!is.null(origin)) check_units_agree(origin, clock)
  values <- list(
    id = id, time = time, response = outcome_values(columns$response),
    followup = if (!is.null(columns$followup)) related_time(columns$followup, origin, clock, time),
    origin = if (identical(origin$kind, "date")) .POSIXct(origin$values, "UTC") else origin$values
  )
  if (!is.null(columns$start)) values$start <- rep_len(related_time(columns$start, origin, clock, time), length(id))
  if (!is.null(columns$exact)) values$exact <- outcome_values(columns$exact)
  if (!is.null(columns$upper)) values$upper <- rep(outcome_values(columns$upper), length.out = length(id))
  values
}

outcome_values <- function(column) {
  if (column$kind == "date") data_error(quoted(column$label), " must hold numbers, not dates.")
  if (column$kind != "number" || is.null(column$levels)) {
    return(column$values)
  }
  # Surveys often code yes and no as 1 and 2, which as numbers would both be events.
  answers <- labelled_factor(column)
  is_yes_no <- setequal(tolower(levels(answers)), c("yes", "no"))
  if (is_yes_no) as.integer(tolower(answers) == "yes") else column$values
}

# The unit of the study's times, or NULL if it is the user's own.
time_unit <- function(clock) if (isTRUE(clock$in_days)) "days"

# NULL for a response saved by an earlier version.
response_clock <- function(response) .subset2(response, "clock")

# The variables that belong to a visit, and so are never filled in from a subject's other rows.
visit_variables <- function(response) {
  response <- unclass(response)
  c(response$labels[c("id", "time", "response")], all.vars(as.expression(response$sources)))
}

expression_text <- function(expression) if (is.name(expression)) as.character(expression) else deparse1(expression)

check_length <- function(values, rows, label, allow_one = FALSE) {
  if (NROW(values) != rows && !(allow_one && length(values) == 1L)) {
    data_error(quoted(label), " has ", NROW(values), " values, but the data have ", rows, " rows.")
  }
}

response_rows <- function(response) length(.subset2(response, "columns")$id)

response_entries <- function(response) {
  response <- unclass(response)
  columns <- response$columns
  labels <- response$labels
  entries <- list(
    id = columns$id, time = columns$time, response = columns$response, followup = columns$followup,
    id.name = labels[["id"]], time.name = labels[["time"]], response.name = labels[["response"]],
    followup.name = if (!is.null(columns$followup)) labels[["followup"]], cumulative = if (response$cumulative) TRUE
  )
  for (name in intersect(c("start", "exact", "upper"), names(columns))) {
    entries[paste0(name, c("", ".name"))] <- list(columns[[name]], labels[[name]])
  }
  entries$skip_missing <- response[["skips_missing"]]
  for (name in c("id", "time", "response", "followup", "start", "exact", "upper")) {
    if (is_text(entries[[name]])) entries[paste0(name, c("", ".levels"))] <- coded_column(entries[[name]])
  }
  entries
}

# The checked visits, in subject and time order.
response_panel <- function(response) {
  entries <- response_entries(response)
  is_yes_no <- any(grepl("^ *(yes|no) *$", entries[["response.levels"]], ignore.case = TRUE, useBytes = TRUE))
  method <- if (inherits(response, "panelbridge_long")) "long" else if (is_yes_no) "status" else "AEE"
  if (inherits(response, "panelbridge_interval")) method <- "interval"
  run_task(c(entries, task = "panel", method = method))
}

response_field <- function(response, name) {
  panel <- response_panel(response)
  switch(name,
    timeGrid = panel[["grid"]],
    psDF = stats::setNames(
      table_of(response$columns$id[panel[["row"]]], panel[["time"]], panel[["response"]]),
      c("ID", "time", if (is.PanelSurv(response)) "count" else "y")
    ),
    panelMatrix = {
      subject <- match(panel[["subject"]], unique(panel[["subject"]]))
      counts <- matrix(NA_real_, max(subject), length(panel[["grid"]]))
      counts[cbind(subject, panel[["cell"]])] <- panel[["response"]]
      counts
    }
  )
}

# The rows as given, under the user's own column names.
#' @export
as.data.frame.panelbridge_response <- function(x, ...) {
  warn_of_unread(..., .harmless = data_frame_arguments)
  optional <- c(followup = !is.null(x$columns$followup), start = !is.null(x$columns$start),
                exact = length(x$columns$exact) > 1L, upper = !is.null(x$columns$upper))
  shown <- c("id", "time", "response", names(which(optional)))
  columns <- lapply(x$columns[shown], rep, length.out = response_rows(x))
  list2DF(stats::setNames(columns, x$labels[shown]))
}

#' @export
summary.panelbridge_response <- function(object, ...) {
  warn_of_unread(..., .harmless = c("maxsum", "digits", "quantile.type"))
  summary(as.data.frame(object), ...)
}

#' @export
print.panelbridge_response <- function(x, ...) {
  warn_of_unread(..., .harmless = c(names(formals(print.data.frame)), names(formals(print.default))))
  rows <- as.data.frame(x)
  kind <- if (!is.PanelSurv(x)) "Measurements" else if (x$cumulative) "Cumulative panel counts" else "Panel counts"
  if (isTRUE(x$columns$exact)) kind <- "Events at exact times"
  if (inherits(x, "panelbridge_interval")) kind <- "Interval-censored times"
  ids <- rows[[1L]]
  cat(kind, ": ", nrow(rows), " rows for ", length(unique(ids[!is_absent(ids)])), " subjects\n", sep = "")
  if (!is.null(time_unit(response_clock(x)))) cat("Times are in days.\n")
  shown <- 6L
  print(utils::head(rows, shown), ...)
  if (nrow(rows) > shown) cat("... and", nrow(rows) - shown, "more rows\n")
  invisible(x)
}
