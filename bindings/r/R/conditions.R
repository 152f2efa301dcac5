raise <- function(message, class = NULL) {
  stop(errorCondition(message, class = c(class, "panelbridge_error")))
}

data_error <- function(...) raise(paste0(...), "panelbridge_data_error")

warn <- function(...) warning(warningCondition(paste0(...), class = "panelbridge_warning"))

# The statuses are those of panelbridge.h.
core_failure <- function(status, message) {
  raise(message, switch(as.character(status), "1" = "panelbridge_data_error", "4" = "panelbridge_memory_error"))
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
