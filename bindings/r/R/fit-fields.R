#' The fields of a fit
#'
#' What [panelReg()], [statusReg()] and [longReg()] return. A fit is a list of plain data, so [saveRDS()] keeps all
#' that its methods need. Read the fields with `$`, `[[` or [with()]: the costly ones are built only then.
#'
#' @section Every fit:
#' * `beta`: the coefficients.
#' * `baseline`: the baseline as a function of time, with all covariates zero. It is a [stepfun()] unless the method
#'   uses a spline. For [longReg()] it is the mean number of visits.
#' * `timeGrid`: the distinct visit times, and `lambda`: the baseline's rise up to each from the one before.
#' * `timeUnit`: `"days"` if the visit times were dates or durations, and `NULL` if they were plain numbers.
#' * `converged`, and `convergence`: 0 for success, 1 at the limit on rounds, 2 when stalled, and 3 for an infinite
#'   estimate.
#' * `iter`: the rounds used, and `gap`: the distance left from the optimality conditions.
#' * `call`, `method`, `seMethod`, and `notes` on what was left out.
#'
#' @section With standard errors:
#' * `betaSE`, `betaVar`: the coefficients' standard errors and covariance.
#' * `baselineSE`: the baseline's standard error at each time of `timeGrid`.
#' * `baselineQT`: its pointwise limits there, as a matrix of two rows, `NA` where the data cannot give them.
#' * `baselineTime`: `timeGrid`, thinned to 200 times if it is longer. When `timeGrid` has more than 5,000 times, the
#'   two fields above are given at these instead. [predict()] gives bands at any times.
#'
#' @section With resampling:
#' * `R`: the number of replicates that succeeded, and `seed`.
#' * `betaSEmat`: their coefficients, a row each.
#' * `baselineMat`: their baselines, a row each, at the times `baselineTime`. Imputation has none.
#'
#' @section With strata:
#' * `strata`: a data frame of each `stratum`, its `subjects` and `events`, and its last time, `end`.
#' * `baseline`, `lambda`, `knots`, `baselineSE`, `baselineQT` and `baselineTime` are lists with an element for each
#'   stratum, as in `fit$baseline[["north"]](12)`. Their times are those of `timeGrid` up to the stratum's end.
#'
#' @section Particular methods:
#' * `knots`, `order`: a spline's interior knots and order, and `knotSearch`: the candidates that AIC or BIC compared.
#' * `frailtyVariance`, and `frailty`: each subject's posterior mean, for `method = "GammaFrailty"`.
#' * `cuts`: the times that end the periods of `varying`.
#' * `visitWeights`: for IIW, each row's weight, scaled to a mean of 1, and `NA` where the row is not a visit.
#'
#' Other fields are for the package's own use.
#'
#' @name panelReg.object
#' @seealso [panelbridge-methods], [predict.panelbridge_fit()]
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 60, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' fit$beta
#' fit$baseline(c(2, 5))
#' head(cbind(time = fit$timeGrid, rise = fit$lambda, se = fit$baselineSE))
NULL

fit_fields <- function(result, call) {
  terms <- as.character(result[["terms"]])
  c(
    list(
      beta = stats::setNames(result[["coef"]], terms), baseline = deferred, timeGrid = result[["grid"]],
      lambda = deferred, convergence = as.integer(result[["convergence"]]), iter = as.integer(result[["iterations"]]),
      call = call, method = result[["method"]], seMethod = result[["se_method"]],
      converged = result[["converged"]] == 1, gap = result[["gap"]], notes = result[["notes"]]
    ),
    if (!is.null(result[["vcov"]])) {
      list(
        betaSE = stats::setNames(result[["se"]], terms),
        betaVar = matrix(result[["vcov"]], length(terms), length(terms), dimnames = list(terms, terms)),
        baselineSE = deferred, baselineQT = deferred, baselineTime = deferred
      )
    },
    if (!is.null(result[["replicates.total"]])) resampling_fields(result, terms),
    if (!is.null(result[["strata"]])) list(strata = strata_table(result)),
    if (!is.null(result[["knots"]])) list(knots = spline_knots(result), order = as.integer(result[["order"]])),
    result[names(result) == "cuts"],
    if (!is.null(result[["weight.value"]])) list(visitWeights = deferred),
    if (!is.null(result[["search.knots"]])) list(knotSearch = deferred),
    if (!is.null(result[["frailty"]])) {
      list(frailty = deferred, frailtyVariance = result[["extra.coef"]][result[["extra.block"]] == "frailty"])
    }
  )
}

resampling_fields <- function(result, terms) {
  succeeded <- as.integer(result[["replicates.total"]] - result[["replicates.failed"]])
  c(
    list(R = succeeded, seed = result[["seed"]]),
    if (!is.null(result[["replicates.coef"]])) {
      list(betaSEmat = matrix(result[["replicates.coef"]], succeeded, length(terms), dimnames = list(NULL, terms)))
    },
    if (!is.null(result[["replicates.baseline"]])) list(baselineMat = deferred)
  )
}

fit_field <- function(fit, name) {
  result <- fit$result
  switch(name,
    baselineMat = matrix(result[["replicates.baseline"]], fit$R, length(fit$baselineTime)),
    knotSearch = table_of(
      knots = result[["search.knots"]], order = result[["search.order"]], criterion = result[["search.criterion"]]
    ),
    visitWeights = visit_weights(fit),
    frailty = by_subject(fit, result, "frailty"),
    for_each_stratum(fit, function(stratum) baseline_field(fit, name, stratum))
  )
}

# `stratum` is NULL for a fit without strata, here and below.
baseline_field <- function(fit, name, stratum) {
  grid <- stratum_grid(fit, stratum)
  switch(name,
    baseline = baseline_function(fit, stratum),
    lambda = diff(c(0, baseline_function(fit, stratum)(grid))),
    baselineTime = fit$result[["band.time"]] %||% grid[thinned(length(grid), 200L)],
    baselineSE = baseline_on_grid(fit, stratum)$se,
    baselineQT = {
      band <- baseline_on_grid(fit, stratum)
      matrix(c(band$lower, band$upper), 2L, byrow = TRUE, dimnames = list(limit_labels(fit_level(fit)), NULL))
    }
  )
}

# A band costs a pass over the subjects, or a column of replicates, at each time.
baseline_on_grid <- function(fit, stratum, most_times = 5000L) {
  times <- stratum_grid(fit, stratum)
  if (length(fit$timeGrid) > most_times) times <- baseline_field(fit, "baselineTime", stratum)
  baseline_curve(fit, times, stratum = stratum)
}

has_step_baseline <- function(fit) fit$result[["baseline.kind"]] == "step"

baseline_function <- function(fit, stratum) {
  baseline <- if (has_step_baseline(fit)) {
    times <- baseline_part(fit, "baseline.time", stratum)
    values <- baseline_part(fit, "baseline.value", stratum)
    # A stratum with no events has no jumps, and stepfun() needs one.
    if (length(times) == 0L) stats::stepfun(0, c(0, 0)) else stats::stepfun(times, c(0, values))
  } else {
    curve_only <- with_class(fit[c("result", "format")], "panelbridge_fit")
    with_class(spline_function(curve_only, stratum), c("panelbridge_spline", "function"))
  }
  if (is.null(fit[["timeUnit"]])) baseline else taking_durations(baseline)
}

# The same function, which first turns durations into days. A stepfun's methods need its environment and attributes.
taking_durations <- function(baseline) {
  scope <- environment(baseline)
  scope$at_times <- function(times) baseline(if (is.object(times)) asked_times(times, "times", NULL, NULL) else times)
  converting <- as.function(c(formals(baseline), call("at_times", as.name(names(formals(baseline))))), scope)
  structure(converting, class = class(baseline), call = attr(baseline, "call"))
}

# Like a stepfun, it is 0 before the study, constant after it, and missing at a missing time.
spline_function <- function(fit, stratum) {
  end <- stratum_end(fit, stratum)
  function(x) {
    value <- pmin(pmax(as.double(x), 0), end)
    known <- !is.na(value)
    if (any(known)) {
      inputs <- list(times = value[known], type = "baseline", new_strata = stratum)
      value[known] <- fit_task(fit, "predict", inputs, with_data = FALSE)[["estimate"]]
    }
    value
  }
}

#' @export
print.panelbridge_spline <- function(x, ...) {
  warn_of_unread(...)
  fit <- environment(x)$fit
  stratum <- environment(x)$stratum
  knots <- if (is.null(stratum)) fit$result[["knots"]] else spline_knots(fit$result)[[stratum]]
  cat("Spline baseline on [0, ", format(stratum_end(fit, stratum)), "] with ", length(knots), " interior knots\n",
      sep = "")
  invisible(x)
}

#' @export
plot.panelbridge_spline <- function(x, xlab = "Time", ylab = "Baseline", type = "l", add = FALSE, ...) {
  part <- function(name) baseline_part(environment(x)$fit, name, environment(x)$stratum)
  draw_line(part("baseline.time"), part("baseline.value"), add, xlab = xlab, ylab = ylab, type = type, ...)
}

# The baseline, or its intensity, with bands if the fit has a variance.
baseline_curve <- function(fit, times, type = "baseline", level = NULL, bands = has_variance(fit), stratum = NULL) {
  inputs <- list(times = times, type = type, bands = bands, level = level, whole_curve = TRUE, new_strata = stratum)
  curve <- fit_task(fit, "predict", inputs, with_data = bands)
  estimate_table(curve, time = times)
}

estimate_table <- function(curve, ...) {
  table_of(..., estimate = curve[["estimate"]], se = curve[["se"]], lower = curve[["lower"]], upper = curve[["upper"]])
}
