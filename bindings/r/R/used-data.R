# The formula's variables as they were before any transformation, which other packages need to lay out new data.

# Positions among the rows that subset kept.
used_rows <- function(fit) which(!is.na(fitted(fit)))

# The named variables on the rows used. The fit holds those that the formula uses as they stand, and the rest are read
# from the data that its call names. Names of constants, such as a spline's knots, get no column.
used_variables <- function(fit, names, advice) {
  if (is_stripped(fit)) data_error("This fit was stripped of its rows. ", advice)
  rows <- used_rows(fit)
  columns <- as.list(coded_frame(fit$frame[intersect(names, names(fit$frame))]))
  lacking <- setdiff(names, names(columns))
  columns <- lapply(c(columns, if (length(lacking) > 0L) variables_from_call(fit, lacking, advice)), take_rows, rows)
  data <- structure(columns, class = "data.frame", row.names = .set_row_names(length(rows)))
  if (length(lacking) > 0L) check_gives_design(fit, data, rows, advice)
  data
}

variables_from_call <- function(fit, names, advice) {
  scope <- environment(fit$terms)
  data <- tryCatch(eval(fit$call$data, scope), error = function(error) refuse_changed_data(advice))
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!(is.null(data) || is.list(data) || is.environment(data))) refuse_changed_data(advice)
  columns <- lapply(stats::setNames(nm = names), find_variable, data, scope)
  if (any(vapply(columns, is.null, NA))) refuse_changed_data(advice)
  lapply(columns[vapply(columns, NROW, 0) == fit$size], function(values) {
    kept <- take_rows(with_plain_missing(values), fit$request[["row"]] %||% seq_len(fit$size))
    on_every_row(kept, fit$response$columns$id)
  })
}

check_gives_design <- function(fit, data, rows, advice) {
  expected <- with_intercept(fit, model.matrix(fit)[rows, , drop = FALSE])
  check_constant_effects(fit)
  found <- tryCatch(linear_design(fit, data), panelbridge_data_error = function(error) NULL)
  if (!isTRUE(all.equal(found, expected, check.attributes = FALSE))) refuse_changed_data(advice)
}

refuse_changed_data <- function(advice) {
  data_error("The formula transforms a variable, and the data that the fit's call names no longer give its values. ",
             advice)
}
