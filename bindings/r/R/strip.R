#' Remove the subjects' rows from a fit
#'
#' A fit holds the data that it was made from. This returns one to share without them, which still prints, tests and
#' predicts. It has no ids, visits, covariates, weights, influences, frailties or replicates. Its call, formula and
#' messages lose any data, subsets and examples that they held.
#'
#' @section What changes:
#' * Estimates, their intervals, tests of one coefficient, of a term or of them all, and predictions are as before.
#' * Under `se = "Adjusted"` other tests, and predictions' intervals, take a bound on their degrees of freedom, and so
#'   are somewhat cautious.
#' * Predictions of events have intervals only at `times`, from the start, for fixed covariates. They cannot be kept
#'   for resampled errors or `varying`. A measurement's mean has them at any time.
#' * Plots of events have no bands, and no plot has the numbers followed.
#' * Residuals, checks, marginal means, robust variances from other packages and comparisons of two fits are refused.
#'
#' @section What stays:
#' It is a model and not an anonymous table. A step baseline, as a Kaplan-Meier curve does, jumps at times at which
#' somebody was seen. Knots and the last time may be some subject's values. Factors keep their levels, and strata their
#' names, sizes and baselines, which in a very small group describe its members. Functions and short vectors that the
#' formula uses are kept too.
#'
#' @param fit A fit from [panelReg()], [statusReg()], [intervalReg()] or [longReg()].
#' @param times The times at which predictions of events keep their intervals. Choose a few: intervals at neighbouring
#'   jumps of the baseline would tell of the subjects who made them.
#' @return The fit without its rows.
#' @export
#' @examples
#' visits <- simulatePanel("general", n = 120, seed = 1, beta = c(-0.5, 0.3))
#' shared <- strip(panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits), times = c(4, 10))
#' shared
#' predict(shared, data.frame(x1 = 0:1, x2 = 0), times = 10, interval = "confidence")
strip <- function(fit, times = NULL) {
  check_is_fit(fit)
  if (is_stripped(fit) && is.null(times)) {
    return(fit)
  }
  times <- asked_times(times, "times", response_clock(fit$response), fit$timeGrid)
  found <- fit_task(fit, "strip", list(times = times, assign = fit$assign))
  result <- found[startsWith(names(found), "fit.")]
  names(result) <- sub("^fit[.]", "", names(result))

  # Other fields stay as NULL, or else `$` would take frailtyVariance for frailty.
  fields <- unclass(fit)
  fields[!names(fields) %in% summary_fields] <- list(NULL)
  is_idle <- !is_in_a_term(fit$terms) & !nzchar(variable_roles(fit$terms))
  in_use <- function(coding) coding[!names(coding) %in% names(fit$frame)[is_idle]]
  bare <- list(
    call = bare_call(fit), terms = bare_terms(fit, is_idle), response = bare_response(fit$response),
    frame = replace(lapply(fit$frame, empty_like), is_idle, list(numeric())),
    xlevels = in_use(fit$xlevels), contrasts = in_use(fit$contrasts), request = list(level = fit_level(fit)),
    result = result, notes = result[["notes"]], timeGrid = sort(unique(result[["baseline.time"]]))
  )
  fields[names(bare)] <- bare
  with_class(fields, class(fit))
}

# Only these pass as they are, so a new field cannot leak by being overlooked.
summary_fields <- c(
  "beta", "baseline", "lambda", "convergence", "iter", "method", "seMethod", "converged", "gap", "betaSE", "betaVar",
  "R", "seed", "strata", "knots", "order", "knotSearch", "frailtyVariance", "cuts", "assign", "size", "timeUnit",
  "durationUnits", "format"
)

is_stripped <- function(fit) !is.null(fit$result[["kept.horizon"]])

check_has_rows <- function(fit) {
  if (is_stripped(fit)) {
    data_error("The subjects' rows have been removed from this fit, and this needs them. It still gives its ",
               "estimates, Wald tests and predictions.")
  }
}

# New data are checked against a variable's type and unit.
empty_like <- function(values) {
  if (is_text(values)) {
    return(factor(character()))
  }
  if (is.matrix(values)) {
    return(matrix(vector(typeof(values)), 0L, ncol(values)))
  }
  kept <- attributes(values)[intersect(names(attributes(values)), c("class", "units", "tzone"))]
  is_timed <- inherits(values, c("difftime", "POSIXct", "Date"))
  if (is_timed) `attributes<-`(numeric(), kept) else if (is.logical(values)) logical() else numeric()
}

bare_response <- function(response) {
  parts <- unclass(response)
  bare <- parts[names(parts) %in% c("labels", "sources", "cumulative", "clock", "skips_missing")]
  bare$columns <- lapply(Filter(Negate(is.null), parts$columns), function(values) logical())
  with_class(bare, class(response))
}
