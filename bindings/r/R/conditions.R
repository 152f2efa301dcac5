raise <- function(message, class = NULL) {
  stop(errorCondition(message, class = c(class, "panelbridge_error")))
}

data_error <- function(...) raise(paste0(...), "panelbridge_data_error")

warn <- function(...) warning(warningCondition(paste0(...), class = "panelbridge_warning"))

# The statuses are those of panelbridge.h.
core_failure <- function(status, message) {
  raise(message, switch(as.character(status), "1" = "panelbridge_data_error", "4" = "panelbridge_memory_error"))
}

# Runs the user's expressions. `explain` turns an error of R or of another package into one of ours.
with_errors_explained <- function(code, explain) {
  withCallingHandlers(code, error = function(error) if (!inherits(error, "panelbridge_error")) explain(error))
}

quoted <- function(texts, most = 20L) {
  shown <- paste0("'", utils::head(texts, most), "'", collapse = ", ")
  if (length(texts) > most) paste0(shown, ", ...") else shown
}

# A misspelt argument must not be swallowed.
refuse_dots <- function(...) {
  if (...length() > 0L) {
    given <- ...names()
    named <- given[!is.na(given) & nzchar(given)]
    if (length(named) > 0L) data_error("Unknown argument ", quoted(named), ".")
    data_error("Too many unnamed arguments.")
  }
}

# For methods whose generic lets any argument through. `.harmless` names those that other functions pass as a matter
# of course, and that could change nothing here.
warn_of_unread <- function(..., .harmless = NULL, .advice = NULL) {
  if (...length() == 0L) {
    return(invisible())
  }
  given <- ...names() %||% character(...length())
  given[is.na(given)] <- ""
  warn_unread(given[!given %in% .harmless], .advice)
}

warn_unread <- function(names, advice = NULL) {
  if (any(nzchar(names))) warn("The argument ", quoted(names[nzchar(names)]), " is not used here.", advice)
  if (!all(nzchar(names))) warn("An unnamed argument is not used here.")
}

# What data.frame() passes to as.data.frame().
data_frame_arguments <- c("optional", "stringsAsFactors", "check.names", "fix.empty.names")

# Where a fault first shows, and how many rows share it. `numbers` are the rows' numbers in the user's data.
place_of <- function(rows, id = NULL, numbers = NULL) {
  first <- rows[[1L]]
  paste0(
    if (!is.null(id)) paste0("subject ", id_text(id[first]), ", at "),
    "row ", format(if (is.null(numbers)) first else numbers[[first]], scientific = FALSE),
    if (length(rows) > 1L) paste0(" (and ", counted(length(rows) - 1L, "more row"), ")")
  )
}
