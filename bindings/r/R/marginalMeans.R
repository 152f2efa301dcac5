#' Adjusted means, with their differences and ratios
#'
#' Gives every subject of the fit each level of a variable in turn, keeps their other covariates, strata and offsets,
#' and averages their predictions by their weights. In a trial these are the means that would have been seen had
#' everybody been in each arm. The standard errors are of the fit's own kind, and allow for the sampling of the other
#' covariates too.
#'
#' Intervals are made as [predict()][predict.panelbridge_fit] makes them, and like those are `NA`, with a warning,
#' where the data cannot give one. A ratio's interval and test are made on the log scale. Measurements have a
#' ratio only where both means are clearly above 0. No allowance is made for the number of comparisons.
#'
#' A covariate or offset that changes within subjects must be given one value, by `by`, `at` or `offset`.
#'
#' @param fit A fit from [panelReg()], [statusReg()], [intervalReg()] or [longReg()].
#' @param by The variables to set, as a formula such as `~arm` or as names. They may be those of `strata()`. The levels
#'   of the first are compared, within each combination of the others. `~1` gives the overall mean.
#' @param times The times, as numbers in the fit's unit, or as durations if that is days. Leave it out for a
#'   longitudinal model whose mean does not depend on time.
#' @param at A named list of values for variables, such as `list(age = c(50, 70))`. A number in `by` needs them, unless
#'   it has only two. A variable that is not in `by` is set too, but not compared.
#' @param reference The level that the others are compared with. By default the first.
#' @param type `"mean"`, or for [statusReg()] and [intervalReg()] the `"probability"` of an event or `"survival"`, which
#'   is the default for [intervalReg()].
#' @param from The start of the window.
#' @param offset An offset for everybody, in place of each subject's own.
#' @param level The confidence level. By default the fit's own.
#' @return A data frame with the means, then the differences, then the ratios. Its columns are `quantity`, which says
#'   which; the variables; `versus`, the reference level; `time`; `estimate`; and if the fit has standard errors
#'   `std.error`, `conf.low`, `conf.high`, `df` and, for equal means, `p.value`.
#' @export
#' @examples
#' visits <- simulatePanel("general", n = 120, seed = 1, beta = c(-0.5, 0.3))
#' visits$arm <- factor(visits$x1, labels = c("placebo", "drug"))
#' fit <- panelReg(PanelSurv(id, time, count) ~ arm * x2, visits)
#' marginalMeans(fit, ~arm, times = 10)
#' marginalMeans(fit, ~arm, times = 10, at = list(x2 = c(-1, 1)))
marginalMeans <- function(fit, by, times = NULL, at = NULL, reference = NULL, type = NULL, from = NULL, offset = NULL,
                          level = NULL) {
  check_is_fit(fit)
  check_has_rows(fit)
  if (missing(by)) data_error("Say which variable to set, as in marginalMeans(fit, ~arm, times = 12).")
  type <- type %||% if (is_interval_fit(fit)) "survival" else "mean"
  warn_of_unread_level(fit, level)
  on_clock <- function(values, name) asked_times(values, name, response_clock(fit$response), fit$timeGrid)
  times <- on_clock(times, "times")
  by <- variable_names(by)
  values <- setting_values(fit, by, at)
  clock <- marginal_clock(fit, times, names(values))
  grid <- setting_grid(c(values, if (!is.null(clock)) list(times)), c(names(values), clock))
  references <- reference_rows(grid, values[by[seq_along(by) == 1L]], reference)
  inputs <- c(setting_entries(fit, grid, c(names(at), clock)), list(
    setting.reference = ifelse(is.na(references), -1, references - 1), paired = !is.null(clock),
    times = if (is.null(clock)) times %||% 0 else grid[[clock]], from = on_clock(from, "from"), new_offset = offset,
    type = match_choice(type, c("mean", "probability", "survival"), "'type'"), level = level
  ))
  marginal_table(fit_task(fit, "marginal", inputs), grid[names(values)], references, has_time = !is.null(times))
}

variable_names <- function(by) {
  # A bare name, as in marginalMeans(fit, arm), is seldom found.
  by <- tryCatch(by, error = function(error) NULL)
  if (inherits(by, "formula") && length(by) == 2L) {
    return(all.vars(by))
  }
  if (!is.character(by) || anyNA(by)) data_error("'by' must be a formula such as ~arm, or the names of variables.")
  unique(by)
}

# The variable that `times` fills in, where time is a covariate; or NULL.
marginal_clock <- function(fit, times, set) {
  if (!has_time_in_formula(fit)) {
    if (is.null(times) && (!is_longitudinal(fit) || has_trend(fit))) {
      data_error("Give the 'times' at which to take the means. The data end at ", format(fit$result[["tau"]]), ".")
    }
    return(NULL)
  }
  name <- setdiff(time_variable(fit), set)
  if (length(name) == 0L && !is.null(times)) {
    data_error("Leave out 'times': an IIW fit knows time only through its formula, which has no plain time column ",
               "to fill in. Give any other terms in time their values in 'at'.")
  }
  if (length(name) == 0L) {
    return(NULL)
  }
  if (is.null(times)) data_error("Give the 'times' at which to take the means.")
  name
}

# Every combination of the values, with the first variable changing fastest.
setting_grid <- function(values, names) {
  if (length(values) == 0L) {
    return(data.frame(row.names = 1L))
  }
  positions <- expand.grid(lapply(unname(values), seq_along))
  list2DF(stats::setNames(Map(`[`, values, positions), names))
}

# For each row of the grid, the row that it is compared with, or NA. `compared` lists the first variable's values.
reference_rows <- function(grid, compared, reference) {
  levels <- if (length(compared) > 0L) as.character(compared[[1L]])
  position <- if (is.null(reference)) 1L else match(as.character(reference), levels)
  if (length(position) != 1L || is.na(position)) {
    data_error("'reference' must be one level of the first variable in 'by'",
               if (length(levels) > 0L) paste0(": ", quoted(levels)), ".")
  }
  rows <- seq_len(nrow(grid))
  own <- (rows - 1L) %% max(1L, length(levels)) + 1L
  replace(rows - own + position, own == position, NA)
}

marginal_table <- function(result, grid, references, has_time) {
  setting <- result[["setting"]]
  number <- function(name) if (!is.null(result[[name]])) replace(result[[name]], is.nan(result[[name]]), NA)
  versus <- replace(references[setting], result[["quantity"]] == "mean", NA)
  columns <- c(
    list(quantity = result[["quantity"]]), lapply(grid, `[`, setting),
    table_of(
      versus = if (!all(is.na(versus))) grid[[1L]][versus], time = if (has_time) result[["time"]],
      estimate = number("estimate"), std.error = number("se"), conf.low = number("lower"),
      conf.high = number("upper"), df = number("df"), p.value = number("p")
    )
  )
  # A variable gives way to a column of the same name.
  is_variable <- seq_along(columns) %in% (1L + seq_along(grid))
  is_taken <- is_variable & names(columns) %in% names(columns)[!is_variable]
  names(columns)[is_taken] <- paste0(names(columns)[is_taken], ".set")
  list2DF(columns)
}
