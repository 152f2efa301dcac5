# The mean of a measurement over time, for predictions and plots.

has_trend <- function(fit) !is.null(fit$result[["trend.span"]])

# In such a fit time is a covariate, and has no curve of its own.
has_time_in_formula <- function(fit) fit$method == "IIW"

# Whether coefficients are differences of means, and not logarithms of ratios.
has_additive_effects <- function(fit) is_longitudinal(fit) && is.null(fit$result[["family"]])

# The name of the column that holds the visits' times just as the fit counts them, or NULL.
time_variable <- function(fit) {
  source <- fit$response$sources$time
  is_as_given <- is.null(fit$response$columns$origin) && is.null(fit[["timeUnit"]])
  if (is.name(source) && is_as_given && as.character(source) %in% all.vars(fit$terms[[3L]])) as.character(source)
}

# One prediction for each row of `newdata`, or for each row at each of `times`.
predict_with_time_terms <- function(fit, newdata, inputs) {
  times <- inputs$times
  each <- if (inputs$paired) 1L else max(1L, length(times))
  inputs[c("times", "paired")] <- list(0, FALSE)
  name <- time_variable(fit)
  if (!is.null(c(inputs$path, inputs$from, inputs$paired_from))) {
    data_error("An IIW fit has no use for 'path' or 'from': give each time's covariates as a row of 'newdata'.")
  }
  if (!is.null(times) && is.null(name)) {
    data_error("An IIW fit knows time only through its formula, which does not use the plain time column. ",
               "Give every variable of the formula in 'newdata', and leave out 'times'.")
  }
  if (!is.null(newdata) && !is.list(newdata)) data_error("'newdata' must be a data frame.")
  newdata <- if (is.null(newdata)) data.frame(row.names = 1L) else as.data.frame(newdata, optional = TRUE)
  rows <- rep(seq_len(nrow(newdata)), each = each)
  newdata <- newdata[rows, , drop = FALSE]
  if (!is.null(times)) newdata[[name]] <- rep(times, length.out = length(rows))
  table <- prediction_table(fit, inputs, new_rows(fit, newdata))
  table$row <- rows
  table$time <- if (is.null(name)) NA_real_ else newdata[[name]]
  table
}

# What drawn_curves() gives, for the mean of a measurement.
mean_curves <- function(fit, level, bands, newdata, end) {
  if (!has_trend(fit) && !has_time_in_formula(fit)) {
    data_error("Only the methods IIW, LinYing, Liang and SunSunLiu of longReg() estimate a mean over time.")
  }
  grid <- fit$timeGrid
  times <- grid[grid <= max(end, grid[[1L]])]
  if (length(grid) > most_joined_visits) times <- seq(grid[[1L]], max(times), length.out = 101L)
  bands <- check_flag(bands, "bands") && has_variance(fit)
  table <- stats::predict(fit, newdata, times, interval = if (bands) "confidence" else "none",
                          level = if (bands) level)
  if (anyNA(table$estimate)) data_error("'newdata' must have a row for each curve, with no missing value.")
  names <- if (is.null(newdata)) "mean" else row_labels(as.data.frame(newdata), all.vars(fit$terms))
  list2DF(c(list(group = factor(names, names)[table$row]), table[-1L]))
}

mean_range <- function(curves) range(curves$estimate, curves$lower, curves$upper, finite = TRUE)

mean_label <- function(fit, newdata) {
  is_at_zero <- is.null(newdata) && has_trend(fit) && length(fit$beta) > 0L
  paste0("Mean of ", fit$response$labels[["response"]], if (is_at_zero) " at zero covariates")
}

describe_weights <- function(result) {
  range <- result[["weight.range"]]
  if (is.null(range) || range[[1L]] == range[[2L]]) {
    return(NULL)
  }
  paste0(
    "The weights run from ", signif(range[[1L]], 2L), " to ", signif(range[[2L]], 2L), " times their mean, and are ",
    "worth ", counted(round(result[["weight.effective"]]), "visit"), ".",
    if (result[["weight.truncated"]] > 0) paste0(" Truncated ", counted(result[["weight.truncated"]], "weight"), ".")
  )
}

# By row of the data that subset kept, and NA where a row is not a visit.
visit_weights <- function(fit) {
  replace(rep(NA_real_, response_rows(fit$response)), fit$result[["weight.row"]], fit$result[["weight.value"]])
}
