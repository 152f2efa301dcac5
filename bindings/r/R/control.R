#' Control entries
#'
#' The entries of the list `control` that [panelReg()], [panelMean()], [statusReg()] and [longReg()] take. A name may
#' be shortened while it stays unambiguous. An unknown name is an error, and an entry that the method does not read
#' gets a warning.
#'
#' @section Resampling and intervals:
#' * `R`: the number of replicates. The default is 500, or 50 for `se = "Impute"`.
#' * `seed`: a whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' * `level`: of intervals and bands, 0.95 by default.
#' * `c`: for `se = "Profile"`, the step in units of \eqn{n^{-1/2}} standard deviations of the covariate. Default 1.
#'
#' @section Where the work runs:
#' * `threads`: by default the option `panelbridge.threads`, or all cores. It never changes a result.
#' * `future`: under a [future::plan()] that is not sequential, a regression's replicates go to its workers, with the
#'   same result. `FALSE` keeps them in this process.
#' * `progress`: whether to show a progress bar on long work. By default the option `panelbridge.progress`, or
#'   [interactive()].
#'
#' @section The solver:
#' * `betaInit`: starting coefficients, one each or one for all. Default 0.
#' * `maxIter`: the limit on rounds. Default 500.
#' * `absTol`, `relTol`: tighten the optimality tolerance of 1e-10. A looser value has no effect.
#' * `interval`: two numbers. A coefficient outside them gets a warning.
#'
#' @section Particular methods:
#' * `a`: AEEX's positive constant, 0.1 by default, or `"auto"` for \eqn{n^{-1/2}}.
#' * `shrink`: whether `a` shrinks each subject's rate towards that at zero covariates (`"origin"`, as published) or at
#'   the subject's own (`"subject"`). The second is free of the covariates' origin, and better when events are rare.
#' * `dropout`: under AEEX's `se = "Impute"`, whether counts after the last visit are `"drawn"` (the default) or take
#'   their `"expected"` values.
#' * `adjust`: how HWZ treats subjects who leave before almost any event is expected. `"W"` (the default) gives them
#'   no weight, and `"H"` a projected count of 0.
#' * `unitWeight`: `FALSE` makes HWZ refit once, with weights proportional to the fitted mean.
#' * `knots`: for spline fits, the number of interior knots, two or more positions, or `"events"` for quantiles of the
#'   events. For MLs, GammaFrailty and [statusReg()] also `"AIC"` or `"BIC"`.
#' * `knotPositions`: the interior knots as times. This is the way to place a single knot.
#' * `cuts`: the times that end the periods of `varying`, or of [panelTest()]'s omnibus test. By default the visit times
#'   nearest to the terciles of the mean curve. Each period needs a visit and an event.
#' * `bound`: for [statusReg()], the bound on the spline's coefficients. The default is \eqn{10 \log\log n}.
#' * `weight`: for FZSW and EE.HSWm, the weight \eqn{W(t)}: `"unit"` (the default) or `"risk"`, the share at risk.
#' * `maxPairs`: for [longReg()] with covariates that change, the pairs of visits used before sampling starts.
#'   Default 2 million.
#'
#' @name panelbridge-control
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 60, seed = 1)
#' panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "AEEX", se = "Bootstrap",
#'          control = list(a = "auto", R = 50, seed = 1, threads = 1))
NULL

option_value <- function(value, name) {
  if (is_classed_vector(value)) value <- plain_option(read_column(value, name))
  if (!(is.null(value) || is.numeric(value) || is.logical(value) || is.character(value))) {
    data_error(quoted(name), " must be a number or text, not ", class(value)[[1L]], ".")
  }
  value
}

plain_option <- function(column) {
  switch(column$kind, date = column_vector(column), category = as.character(column$values), column$values)
}

# Options that are times, such as knots, should be durations only if the visits have a unit too.
warn_of_option_units <- function(given, response) {
  for (name in names(given)) {
    if (is_duration(given[[name]])) warn_if_unit_unknown(name, response_clock(response))
  }
}

# The entries of `control`, and the options given as arguments, under the core's names.
core_options <- function(control, options) {
  if (length(control) > 0L) {
    options <- c(options, control_options(control))
    twice <- anyDuplicated(names(options))
    if (twice > 0L) data_error("The option ", quoted(names(options)[[twice]]), " is given twice.")
  }
  if (is.numeric(options[["knots"]]) && length(options[["knots"]]) > 1L) {
    if (!is.null(options[["knot_positions"]])) data_error("Give the knots' positions once.")
    names(options)[names(options) == "knots"] <- "knot_positions"
  }
  if (is.null(options[["seed"]]) && needs_seed(options[["method"]], options[["se"]])) options[["seed"]] <- draw_seed()
  options
}

control_options <- function(control) {
  control <- as.list(control)
  if (is.null(names(control)) || !all(nzchar(names(control)))) data_error("Every entry of 'control' needs a name.")
  entries <- vapply(names(control), match_control, "")
  entries[entries == "knots" & vapply(control, is_duration, NA)] <- "knotPositions"
  control <- Map(option_value, control, entries)
  names(control) <- core_choices()$controls[entries]
  for (flag in host_options) {
    if (!is.null(control[[flag]])) check_flag(control[[flag]], flag)
  }
  control[!vapply(control, is.null, NA)]
}

# As `knots`, a single duration is a position and not a number of knots.
is_duration <- function(value) is_classed_vector(value) && read_column(value, "knots")$kind == "duration"

check_flag <- function(value, name) {
  if (!is.logical(value) || length(value) != 1L || is.na(value)) data_error(quoted(name), " must be TRUE or FALSE.")
  value
}

draw_seed <- function() sample.int(.Machine$integer.max, 1L)

# The options that the core reads.
without_host_options <- function(options) options[!names(options) %in% host_options]
