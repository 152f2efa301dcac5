#' Regression for a longitudinal outcome with informative visits
#'
#' Estimates the effects \eqn{\beta} of covariates on the mean of a measurement, when the times of the visits may be
#' related to the measurement in a way that is not specified. The visits have their own model, with coefficients
#' \eqn{\gamma}: `coef(fit, "visit")`. `coef(fit, "intercept")` is \eqn{\alpha}.
#'
#' Without `center`, \eqn{\beta} and its error change when a constant is added to the outcome, and the fit warns when
#' that matters. Give `followup`, and keep the subjects who were followed but never seen: without it follow-up ends at
#' the last visit, and the fit warns when that biases it.
#'
#' @inheritParams panelReg
#' @param formula A formula with a [PanelLong()] on the left.
#' @param censoring `"independent"`, or `"covariates"` if the end of follow-up may depend on the covariates. That
#'   cannot be combined with covariates that change.
#' @param se `"Adjusted"`, `"Sandwich"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`. With `censoring = "covariates"`, or
#'   covariates that change, the default is the bootstrap.
#' @param subjectWeights The weights \eqn{W_i} of the estimating equation. They must not depend on the end of
#'   follow-up.
#' @param method The estimator. By default `"long"`, which is described here.
#' @param center Whether to take the mean of all measurements off first. It is added back to \eqn{\alpha}.
#' @inherit panelReg return
#' @references Zhao, Tong and Sun (2012). Joint analysis of longitudinal data with dependent observation times.
#' @export
#' @examples
#' visits <- simulatePanel("zhao2012", n = 150, seed = 1)
#' fit <- longReg(PanelLong(id, time, y, followup = followup) ~ x1, visits)
#' summary(fit)
#' coef(fit, "visit")
longReg <- function(formula, data = NULL, censoring = "independent", se = "Adjusted", control = list(), ...,
                    subset = NULL, weights = NULL, na.action = getOption("na.action"), history = NULL,
                    subjectWeights = NULL, method = NULL, center = FALSE, cluster = NULL, samplingWeights = NULL) {
  refuse_dots(...)
  options <- core_options(control, c(
    list(method = match_method(method, "long")),
    list(censoring = match_choice(censoring, c("independent", "covariates"), "'censoring'")),
    if (!missing(center)) list(center = check_flag(center, "center")),
    if (!missing(se)) list(se = match_se(se))
  ))
  extras <- list(subset = substitute(subset), weights = substitute(weights),
                 subjectWeights = substitute(subjectWeights),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_long", history)
  if (length(control) > 0L) warn_of_option_units(control, model$response)
  fit_model(match.call(), model, options, "panelbridge_long_fit")
}
