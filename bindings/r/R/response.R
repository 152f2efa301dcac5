# What PanelSurv() and PanelLong() share. `sources` are the expressions that the user wrote for the columns.
new_response <- function(columns, sources, cumulative, class) {
  rows <- NROW(columns$id)
  check_row_limit(rows)
  labels <- c(id = "id", time = "time", response = "response", followup = "followup", origin = "origin")
  for (name in names(labels)) {
    values <- columns[[name]]
    is_optional <- name == "followup" || name == "origin"
    if (is_optional && is.null(values)) next
    source <- sources[[name]]
    if (is.language(source)) labels[[name]] <- expression_text(source) else sources[name] <- list(NULL)
    if (!is_plain_number(values) || length(values) != rows) {
      columns[[name]] <- plain_column(values, labels[[name]])
      check_length(columns[[name]], rows, labels[[name]], allow_one = is_optional)
    }
  }
  if (is_date(columns$response)) data_error(quoted(labels[["response"]]), " must hold numbers, not dates.")
  response <- list(
    psDF = deferred, timeGrid = deferred, panelMatrix = deferred, columns = own_copy(on_study_time(columns, labels)),
    labels = labels, sources = sources[c("id", "time")], cumulative = cumulative
  )
  with_class(response, class)
}

# The core's limit, applied here too because copying that many rows would take long before the core could refuse.
check_row_limit <- function(rows, most = 1e8) {
  if (rows > most) {
    data_error("The data have ", format_count(rows), " rows, and the limit is ", format_count(most), " visits.")
  }
}

on_study_time <- function(columns, labels) {
  if (!is.null(columns$origin)) columns$origin <- subject_origins(columns$origin, columns$id, labels[["origin"]])
  columns$time <- elapsed_time(columns$time, columns$origin, labels[["time"]])
  if (!is.null(columns$followup)) {
    columns$followup <- related_time(columns$followup, columns$origin, labels[["followup"]])
  }
  columns
}

expression_text <- function(expression) if (is.name(expression)) as.character(expression) else deparse1(expression)

check_length <- function(values, rows, label, allow_one = FALSE) {
  if (NROW(values) != rows && !(allow_one && length(values) == 1L)) {
    data_error(quoted(label), " has ", NROW(values), " values, but the data have ", rows, " rows.")
  }
}

response_rows <- function(response) length(.subset2(response, "columns")$id)

subset_response <- function(response, rows) {
  size <- response_rows(response)
  response$columns <- lapply(response$columns, function(values) if (length(values) == size) values[rows] else values)
  response
}

response_entries <- function(response) {
  response <- unclass(response)
  columns <- response$columns
  labels <- response$labels
  entries <- list(
    id = columns$id, time = columns$time, response = columns$response, followup = columns$followup,
    id.name = labels[["id"]], time.name = labels[["time"]], response.name = labels[["response"]],
    followup.name = if (!is.null(columns$followup)) labels[["followup"]], cumulative = if (response$cumulative) TRUE
  )
  for (name in c("id", "time", "response", "followup")) {
    if (is_text(entries[[name]])) entries[paste0(name, c("", ".levels"))] <- coded_column(entries[[name]])
  }
  entries
}

# The checked visits, in subject and time order.
response_panel <- function(response) {
  entries <- response_entries(response)
  is_yes_no <- any(grepl("^ *(yes|no) *$", entries[["response.levels"]], ignore.case = TRUE, useBytes = TRUE))
  method <- if (inherits(response, "panelbridge_long")) "long" else if (is_yes_no) "status" else "AEE"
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
  shown <- c("id", "time", "response", if (!is.null(x$columns$followup)) "followup")
  columns <- lapply(x$columns[shown], rep, length.out = response_rows(x))
  list2DF(stats::setNames(columns, x$labels[shown]))
}

#' @export
summary.panelbridge_response <- function(object, ...) summary(as.data.frame(object), ...)

#' @export
print.panelbridge_response <- function(x, ...) {
  rows <- as.data.frame(x)
  kind <- if (!is.PanelSurv(x)) "Measurements" else if (x$cumulative) "Cumulative panel counts" else "Panel counts"
  ids <- rows[[1L]]
  cat(kind, ": ", nrow(rows), " rows for ", length(unique(ids[!is_absent(ids)])), " subjects\n", sep = "")
  shown <- 6L
  print(utils::head(rows, shown), ...)
  if (nrow(rows) > shown) cat("... and", nrow(rows) - shown, "more rows\n")
  invisible(x)
}
