#' Proportional hazards for interval-censored times
#'
#' For one time per subject that is known only to lie in an interval, as when an event is first noticed at a visit.
#' The hazard is \eqn{\lambda(t) \exp(X'\beta)}, so `exp(coef)` is a hazard ratio. With `~ 1` the fit is Turnbull's
#' curve, and with `~ strata(arm)` one such curve for each arm.
#'
#' [predict()][predict.panelbridge_fit] and [plot()][plot.panelbridge_fit] give survival with pointwise bands. Residuals
#' are martingale residuals. Where nobody is known to have lasted, a step curve falls to 0.
#'
#' @inheritParams panelReg
#' @param formula A formula with `Surv(left, right, type = "interval2")` on the left, for a time in (left, right].
#'   `left` is 0 or missing if the event came before the first look, `right` is infinite or missing if it was never
#'   seen, and the two are equal for an exact time. The types `"interval"`, `"right"` and `"left"` are read too, and
#'   dates need `Surv(origin = )`. The survival package need not be installed. The right may have `strata()`,
#'   `offset()` and `cluster()` terms.
#' @param data A data frame with one row for each subject.
#' @param baseline `"step"`, which assumes nothing of the baseline; or `"spline"`, a B-spline for its log hazard, which
#'   gives smooth curves and a hazard.
#' @param order,knots For a spline, as in [statusReg()].
#' @param se `"Adjusted"`, `"Sandwich"`, `"Information"`, `"Profile"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`.
#' @inherit panelReg return
#' @export
#' @examples
#' onsets <- simulatePanel("general", n = 200, seed = 1, response = "interval",
#'                         baseline = 2, jitter = 0.5)
#' fit <- intervalReg(Surv(left, right, type = "interval2") ~ x1, onsets)
#' summary(fit)
#' predict(fit, data.frame(x1 = 0:1), times = c(4, 8), interval = "confidence")
#' plot(update(fit, baseline = "spline"), newdata = data.frame(x1 = 0:1))
#'
#' # Turnbull's curve in each arm
#' plot(intervalReg(Surv(left, right, type = "interval2") ~ strata(x1), onsets))
intervalReg <- function(formula, data = NULL, baseline = "step", order = 4, knots = 3, se = "Adjusted",
                        control = list(), ..., subset = NULL, weights = NULL, na.action = getOption("na.action"),
                        cluster = NULL, samplingWeights = NULL, varying = NULL) {
  refuse_dots(...)
  is_step <- match_choice(baseline, c("step", "spline"), "'baseline'") == "step"
  options <- core_options(control, c(
    list(method = if (is_step) "interval" else "interval.spline"),
    if (!missing(order)) list(order = option_value(order, "order")),
    if (!missing(knots)) knot_option(knots),
    if (!missing(se)) list(se = match_se(se))
  ))
  extras <- list(subset = substitute(subset), weights = substitute(weights), cluster = substitute(cluster),
                 samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_interval")
  warn_of_option_units(c(as.list(control), list(knots = knots)), model$response)
  fit_model(match.call(), model, options, "panelbridge_interval_fit", varying)
}
