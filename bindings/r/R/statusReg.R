#' Regression for repeated current status data
#'
#' For visits that record only whether any event happened since the last one. Events follow a Poisson process with
#' intensity \eqn{\lambda(t) \exp(X'\beta)}, and \eqn{\log \lambda} is a B-spline. Covariates may change, on
#' the visits' rows or in a `history`.
#'
#' If some subjects are more prone to events than their covariates say, the coefficients are biased towards 0. The fit
#' warns when it sees that, and `frailty = TRUE` allows for it.
#'
#' @inheritParams panelReg
#' @param formula A formula with `PanelSurv(id, time, event)` on the left. `event` may be 0 and 1, logical, counts, or
#'   yes and no. It may have `strata()` and `offset()` terms, as in [panelReg()].
#' @param order The spline's order, from 1 (steps) to 10: 4 is cubic.
#' @param knots The number of interior knots, which go at quantiles of the visit times; or two or more positions; or
#'   `"BIC"` or `"AIC"`, to search 2 to 9 knots and, unless `order` is given, orders 2 to 4; or `"events"`, for
#'   quantiles of the events. To place a single knot, use `control = list(knotPositions = )`.
#' @param se `"Adjusted"`, `"Sandwich"`, `"Information"`, `"Profile"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`.
#'   `"Information"` and `"Profile"` rely on the Poisson assumption.
#' @param method The estimator. By default `"status"`, which is described here.
#' @param frailty Whether each subject's intensity is multiplied by a gamma frailty of mean 1. The fit then has
#'   `frailtyVariance` and each subject's `frailty`, and predicted probabilities average over the frailty.
#' @inherit panelReg return
#' @references Liang, Tong, Zeng and Wang (2017). Semiparametric regression analysis of repeated current status data.
#' @export
#' @examples
#' visits <- simulatePanel("liang2017-1", n = 150, seed = 1)
#' fit <- statusReg(PanelSurv(id, time, event) ~ x1 + x2, visits)
#' fit
#' BIC(fit)
#' predict(fit, data.frame(x1 = 0:1, x2 = 0), times = 2, from = 1, type = "probability")
#'
#' unequal <- simulatePanel("general", n = 150, seed = 1, response = "event",
#'                          frailty = 1, jitter = 0.5)
#' summary(statusReg(PanelSurv(id, time, event) ~ x1, unequal, frailty = TRUE))
statusReg <- function(formula, data = NULL, order = 4, knots = 3, se = "Adjusted", control = list(), ...,
                      subset = NULL, weights = NULL, na.action = getOption("na.action"), method = NULL,
                      cluster = NULL, samplingWeights = NULL, id = NULL, frailty = FALSE, history = NULL,
                      varying = NULL) {
  refuse_dots(...)
  options <- core_options(control, c(
    list(method = match_method(method, "status")),
    if (!missing(order)) list(order = option_value(order, "order")),
    if (!missing(knots)) knot_option(knots),
    if (check_flag(frailty, "frailty")) list(frailty = TRUE),
    if (!missing(se)) list(se = match_se(se))
  ))
  extras <- list(subset = substitute(subset), weights = substitute(weights), id = substitute(id),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_surv", history)
  warn_of_option_units(c(as.list(control), list(knots = knots)), model$response)
  fit_model(match.call(), model, options, "panelbridge_status_fit", varying)
}

knot_option <- function(knots) {
  stats::setNames(list(option_value(knots, "knots")), if (is_duration(knots)) "knot_positions" else "knots")
}
