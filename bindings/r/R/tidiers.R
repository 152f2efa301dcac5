#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' A fit as tidy data frames
#'
#' @param x A fit.
#' @param conf.int Whether to add the limits `conf.low` and `conf.high`.
#' @param conf.level Their level. By default the fit's own.
#' @param exponentiate Whether to give the estimates and limits as ratios. For the regression coefficients only.
#' @param component As in [coef()][panelbridge-methods], or `"all"`, which adds the column `component`.
#' @param data The data that the fit was made from, to get all its columns back. By default the model's variables.
#' @param newdata Other visits, with the model's covariates and times, which get `.fitted` alone. A window begins at the
#'   subject's row before, as in the data, or without the column of ids at 0. Its covariates are those of its row.
#' @param ... Not used: a warning, or for `augment()` an error.
#' @return `tidy()` has a row for each coefficient, `glance()` one row for the fit, and `augment()` a row for each row
#'   of the data, with `.fitted`, `.resid` and `.pearson`. Under `se = "Adjusted"`, `tidy()` ends with each
#'   coefficient's degrees of freedom, `df`.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' glance(fit)
#' head(augment(fit))
#' augment(fit, newdata = data.frame(id = 1, time = 1:3, x1 = 1, x2 = 0))
tidy.panelbridge_fit <- function(x, conf.int = FALSE, conf.level = NULL, exponentiate = FALSE,
                                 component = "coefficients", ...) {
  # mice passes these two to every model.
  warn_of_unread(..., .harmless = c("effects", "parametric"))
  if (conf.int) check_has_variance(x)
  if (!conf.int && !is.null(conf.level)) warn_unread("conf.level", " Add conf.int = TRUE.")
  table <- parameter_table(x, component, conf.level)
  if (exponentiate) {
    if (has_additive_effects(x) || any(table$component != "coefficients")) {
      data_error("Only the coefficients of a model for events, or with a log or logit link, can be given as ratios.")
    }
    ratios <- ratio_table(x, conf.level)
    table[names(ratios)] <- ratios
  }
  unwanted <- c(if (component != "all") "component", if (!conf.int) c("conf.low", "conf.high"),
                if (!is.finite(df.residual(x))) "df")
  table[setdiff(names(table), unwanted)]
}

#' @rdname tidy.panelbridge_fit
#' @export
glance.panelbridge_fit <- function(x, ...) {
  warn_of_unread(...)
  number <- function(name) x$result[[name]] %||% NA_real_
  table_of(
    method = x$method, se.method = x$seMethod, nobs = nobs(x), n.visits = number("visits"), n.events = number("events"),
    logLik = number("loglik"), AIC = number("aic"), BIC = number("bic"), df.residual = df.residual(x),
    converged = x$converged, iterations = x$iter
  )
}

#' @rdname tidy.panelbridge_fit
#' @export
augment.panelbridge_fit <- function(x, data = NULL, newdata = NULL, ...) {
  refuse_dots(...)
  if (!is.null(newdata)) {
    if (!is.null(data)) data_error("Give 'data' or 'newdata', not both.")
    if (!is.data.frame(newdata)) data_error("'newdata' must be a data frame, not ", class(newdata)[[1L]], ".")
    newdata$.fitted <- fitted_at(x, as.data.frame(newdata))
    return(newdata)
  }
  if (is.null(data)) {
    columns <- c(as.data.frame(x$response), x$frame)
    data <- structure(columns[!duplicated(names(columns))], class = "data.frame", row.names = fit_row_names(x))
  } else {
    rows <- x$request[["row"]]
    if (!is.data.frame(data)) data <- as.data.frame(data)
    if (nrow(data) != x$size) data_error("'data' has ", nrow(data), " rows, but the fit was given ", x$size, ".")
    data <- data[rows %||% seq_len(nrow(data)), , drop = FALSE]
    check_same_rows(x, data)
  }
  values <- fit_task(x, "residuals")
  data$.fitted <- values[["fitted"]]
  data$.resid <- values[["residual"]]
  data$.pearson <- values[["pearson"]]
  data
}

# Data sorted since the fit would get other rows' fitted values.
check_same_rows <- function(fit, data) {
  label <- fit$response$labels[["id"]]
  if (!label %in% names(data)) {
    return(invisible())
  }
  ids <- column_vector(read_column(data[[label]], label))
  if (!identical(subject_keys(ids), subject_keys(fit$response$columns$id))) {
    data_error("The rows of 'data' are not those that the fit was given, in their order: ", quoted(label), " differs.")
  }
}
