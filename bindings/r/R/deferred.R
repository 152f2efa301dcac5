# Fields that are costly, or are not plain data, are stored as this marker and built when they are read.
deferred <- structure("built when read", class = "panelbridge_deferred")

build_field <- function(x, name) {
  if (inherits(x, "panelbridge_response")) response_field(x, name) else fit_field(x, name)
}

#' @export
`$.panelbridge_fields` <- function(x, name) {
  # Scripts for spef shorten timeGrid to this, which timeUnit would make ambiguous.
  if (name == "time") name <- "timeGrid"
  x[[name, exact = FALSE]]
}

#' @export
`[[.panelbridge_fields` <- function(x, i, exact = TRUE) {
  value <- .subset2(x, i, exact = exact)
  if (!inherits(value, "panelbridge_deferred")) {
    return(value)
  }
  build_field(x, names(x)[[if (is.character(i)) pmatch(i, names(x)) else i]])
}

#' @export
`[.panelbridge_fields` <- function(x, i) {
  fields <- unclass(x)[i]
  for (name in names(fields)[vapply(fields, inherits, NA, "panelbridge_deferred")]) fields[[name]] <- x[[name]]
  fields
}

#' @export
as.list.panelbridge_fields <- function(x, ...) {
  warn_of_unread(...)
  x[seq_along(x)]
}

# The default would build every field, and editors call str() unasked.
#' @importFrom utils str
#' @export
str.panelbridge_fields <- function(object, ...) str(unclass(object), ...)

#' @export
with.panelbridge_fields <- function(data, expr, ...) {
  warn_of_unread(...)
  expr <- substitute(expr)
  eval(expr, data[intersect(all.names(expr), names(data))], parent.frame())
}
