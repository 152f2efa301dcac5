#' Simulate panel data
#'
#' Draws a data set from one of the published simulation designs, or from a general design for planning a study. The
#' same design, parameters and seed give the same rows in R and Python.
#'
#' | `design` | response | for |
#' |---|---|---|
#' | `"wang2013-1"` to `"wang2013-5"`, `"huang2006-1"` to `"huang2006-4"`, `"general"` | `count` | [panelReg()] |
#' | `"accelerated"` | `count` | `method = "AMM"` |
#' | `"fang"` | `count` | `method = "FZSW"`, with a history |
#' | `"liang2017-1"`, `"liang2017-2"` | `event` | [statusReg()] |
#' | `"zhao2012"`, `"zhao2012-censoring"`, `"zhao2012-changing"`, `"zhao2012-table5"` | `y` | [longReg()] |
#' | `"clinic-previous"`, `"clinic-covariates"`, `"clinic-effects"`, `"clinic-dropout"` | `y` | [longReg()] |
#'
#' @param design The design's name.
#' @param n The number of subjects.
#' @param seed A whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' @param ... The design's parameters by name, such as `beta` for the true coefficients, or `digits = -1` to leave
#'   times unrounded. The page on simulation in the project's manual lists them.
#' @return A data frame with one row for each visit: `id`, `time`, the response, the covariates `x1`, `x2`, ... and, in
#'   some designs, `followup`. A subject who was never seen has one row with a missing time. The attribute `"truth"`
#'   holds the true parameters, and `"history"` the covariate history of designs that have one.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 50, seed = 1)
#' head(visits)
#' attr(visits, "truth")
simulatePanel <- function(design, n = 100, seed = NULL, ...) {
  parameters <- list(...)
  if (length(parameters) > 0L && (is.null(names(parameters)) || !all(nzchar(names(parameters))))) {
    data_error("Every parameter of the design needs a name.")
  }
  inputs <- c(list(task = "simulate", design = design, n = n, seed = seed %||% draw_seed()), parameters)
  if (anyDuplicated(names(inputs))) data_error(quoted(names(inputs)[anyDuplicated(names(inputs))]), " is given twice.")
  result <- run_task(Map(option_value, inputs, names(inputs)))
  structure(
    simulated_table(result, ""),
    history = simulated_table(result, "history."),
    truth = stats::setNames(result[["truth.values"]], result[["truth.names"]])
  )
}

simulated_table <- function(result, prefix) {
  columns <- result[[paste0(prefix, "columns")]]
  if (length(columns) == 0L) {
    return(NULL)
  }
  table <- stats::setNames(result[paste0(prefix, "column.", columns)], columns)
  table$id <- as.integer(table$id)
  list2DF(table)
}
