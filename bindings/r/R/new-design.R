# What is predicted for: the design `x` of new data, coded as the fit's was, and each row's `stratum` and `offset` if
# the fit has them. Without new data, a row of zeros for each stratum.
new_rows <- function(fit, newdata) {
  if (is.null(newdata)) {
    strata <- stratum_names(fit)
    return(list(x = matrix(0, max(length(strata), 1L), design_width(fit)), stratum = strata))
  }
  if (!is.list(newdata)) data_error("'newdata' must be a data frame, not ", class(newdata)[[1L]], ".")
  terms <- stats::delete.response(fit$terms)
  with_errors_explained(
    {
      frame <- stats::model.frame(terms, as_fit_saw(newdata, fit), na.action = NULL, xlev = fit$xlevels)
      size <- nrow(frame)
      if (is.data.frame(newdata) && size != nrow(newdata)) stop("it lacks a covariate of the model")
      frame <- Map(new_covariate, frame, names(frame), fit$frame[names(frame)])
      classes <- vapply(coded_frame(fit$frame), covariate_class, "")
      stats::.checkMFClasses(classes, frame)
      x <- design_matrix(fit$terms, frame, size, fit$contrasts)
    },
    function(error) data_error("'newdata' does not match the fit: ", conditionMessage(error))
  )
  strata <- frame_strata(fit$terms, frame)
  check_known_strata(fit, strata)
  list(x = x, stratum = if (!is.null(strata)) as.character(strata), offset = frame_offset(fit$terms, frame))
}

# The same for the rows that were fitted.
fitted_rows <- function(fit) list(x = stats::model.matrix(fit), offset = frame_offset(fit$terms, fit$frame))

take_new_rows <- function(rows, chosen) lapply(rows, take_rows, chosen)

are_complete <- function(rows) do.call(stats::complete.cases, c(list(rowSums(rows$x)), unname(rows[-1L])))

covariate_class <- function(values) if (is.factor(values)) "factor" else stats::.MFclass(values)

# New data with the missing values, and the units, that the fit's own data had.
as_fit_saw <- function(newdata, fit) {
  names <- intersect(all.vars(fit$terms), names(newdata))
  data <- without_missing_codes(newdata, names, emptyenv())
  data <- without_integer64(data, names, emptyenv())
  units <- fit[["durationUnits"]]
  data <- with_classed_variables(data, intersect(names, names(units)), emptyenv(), function(values, name) {
    in_unit(values, name, units[[name]])
  })
  for (name in intersect(names(fit$xlevels), names(data))) {
    if (!is_text(data[[name]])) next
    labels <- as.character(read_column(data[[name]], name)$values)
    data <- with_variable(data, name, replace(labels, is_blank(labels), NA))
  }
  # Without covariates, only a data frame knows how many rows it has.
  if (is.data.frame(newdata)) structure(data, class = "data.frame", row.names = .set_row_names(nrow(newdata))) else data
}

in_unit <- function(values, name, unit) {
  column <- read_column(values, name)
  if (column$kind != "duration" || column$unit == unit) {
    return(values)
  }
  .difftime(column$values * seconds_in[["days"]] / seconds_in[[unit]], unit)
}

# `fitted` holds the same covariate as the fit saw it.
new_covariate <- function(values, name, fitted) {
  if (is.factor(values) || is.matrix(values)) {
    return(values)
  }
  if (inherits(fitted, "POSIXct") && inherits(values, "Date")) {
    return(as.POSIXct(format(values), tz = (attr(fitted, "tzone") %||% "")[[1L]]))
  }
  # Their coefficients are per second. Only a fit of format 1 holds a Duration.
  if (inherits(fitted, c("POSIXct", "Duration"))) {
    return(values)
  }
  column <- read_column(values, name)
  warn_if_unit_differs(column, name, inherits(fitted, "difftime"))
  coded_covariate(column_vector(column), name)
}

warn_if_unit_differs <- function(column, name, was_duration) {
  if (was_duration && column$kind == "number") {
    warn(quoted(name), " was a duration in the fit, so the plain numbers in 'newdata' are taken as days.")
  }
  if (!was_duration && column$kind == "duration") {
    warn(quoted(name), " is a duration in 'newdata', and is taken in days, but the fit had plain numbers, whose unit ",
         "is unknown.")
  }
}
