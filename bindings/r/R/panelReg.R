#' Regression for panel count data
#'
#' Fits the proportional mean model \eqn{E\{N(t) \mid X\} = \Lambda(t) \exp(X'\beta)}, in which the baseline
#' \eqn{\Lambda} is unspecified, or one of its relatives. `exp(beta)` is a ratio of mean counts, but for
#' `"Rate"` of rates and for `"AMM"` of time scales.
#'
#' Visits or dropout are *informative* when, given the covariates, they say something about a subject's event rate.
#' No method is for visits that the events themselves prompt. Rows at the events' own times need `exact` in
#' [PanelSurv()], or `Surv()`.
#'
#' @section Methods:
#' | `method` | what it is |
#' |---|---|
#' | `"AEE"` | Augmented estimating equations. Visits and dropout may depend on the covariates, but not be informative |
#' | `"AEEX"`, `"HWZ"` | Visits and dropout may both be informative, through a frailty that multiplies the mean |
#' | `"MPL"`, `"MPLs"` | Pseudo-likelihood, with a step or a monotone spline baseline. Visits and dropout as for AEE |
#' | `"MLs"` | Poisson likelihood with a monotone spline baseline. Visits and dropout as for AEE |
#' | `"GammaFrailty"` | As `"MLs"`, with a gamma frailty for each subject |
#' | `"EE.SWa"` | Sun and Wei's equation, for visits and dropout that depend on nothing |
#' | `"EE.SWb"`, `"EE.SWc"` | The same, when visits, or visits and dropout, depend on the covariates |
#' | `"EE.HSWc"`, `"EE.HSWm"` | Hu, Sun and Wei's equations. The first needs visit times that subjects share |
#' | `"AMM"` | The accelerated mean model, \eqn{E\{N(t) \mid X\} = \Lambda(t \exp(X'\beta))} |
#' | `"FZSW"` | Proportional means with covariates that change. Visits may be informative, but not dropout |
#' | `"Rate"` | Proportional rates, \eqn{E\{dN(t)\} = \exp(X(t)'\beta) d\Lambda(t)}, with covariates that change |
#'
#' @section Strata, offsets and start/stop rows:
#' A term `strata(site)` gives each site a baseline of its own. Several variables are crossed. A subject's rows may lie
#' in several strata, as for types of event, and `arm * strata(type)` then lets the effect differ between them. A term
#' `offset(log(area))` multiplies the mean of a row's window by `area`. The baseline already allows for the window's
#' length.
#'
#' `Surv(start, stop, status)` with `id` is `PanelSurv(id, stop, status, start = start, exact = TRUE)`, and gives
#' Andersen and Gill's model with Breslow's ties. Neither `Surv()` nor `strata()` needs the survival package. A method
#' that cannot take one of these says which can.
#'
#' @section Standard errors:
#' | `se` | what it is |
#' |---|---|
#' | `"Adjusted"` | The sandwich corrected for leverage, with t quantiles. The default, except that AMM has none |
#' | `"Sandwich"` | The plain robust variance, for all but AMM |
#' | `"Jackknife"`, `"Bootstrap"` | Leave out, or resample, subjects |
#' | `"Impute"` | Multiple imputation of event times, for AEE and AEEX |
#' | `"smBootstrap"` | The smoothed bootstrap, for AMM |
#' | `"Information"`, `"Profile"` | For AEE, Rate, MLs and GammaFrailty. They trust the likelihood |
#' | `"NULL"` or `NULL` | None |
#'
#' @param formula A formula with a [PanelSurv()] or `Surv()` on the left. There is no intercept, since the baseline
#'   takes its part. It may have `strata()` and `offset()` terms. Penalties and random terms are errors.
#' @param data A data frame with one row for each visit.
#' @param method The estimator; see Methods. It may be abbreviated.
#' @param se How to estimate the variance; see Standard errors in [panelReg()]. It may be abbreviated.
#' @param control A list of [control entries][panelbridge-control].
#' @param ... Must be empty. The arguments after it are given by their full names.
#' @param subset The rows to use, as in [lm()]. A value typed on only some of a subject's rows is filled in first.
#'   Cutting a visit but keeping a later one loses events, and gets a warning, unless the later one has a `start`
#'   or the counts are running totals. Cutting a visit that lies within `followup` gets one too.
#' @param weights Case weights, constant within a subject. A weight of 2 counts the subject twice, so these are not
#'   sampling weights.
#' @param cluster A column of clusters, such as centres, each of which holds whole subjects. Standard errors, bands and
#'   tests then count clusters. A term `cluster(centre)` in the formula does the same.
#' @param samplingWeights Survey or propensity weights, constant within a subject. Their scale changes nothing.
#' @param id The column of subjects, when the response is `Surv()`.
#' @param na.action [na.fail()] makes a missing value an error. Under [na.omit()], [na.exclude()] or [na.pass()], a
#'   covariate is taken from the subject's other rows, a subject who has it on none is dropped, and a missing new
#'   count ends follow-up at the visit before. Whatever is left out gets a warning.
#' @param history A data frame of covariates that change between visits: the id and time columns under the names that
#'   the formula uses, and the covariates. Each subject needs a record at time 0, and a record holds from just after
#'   its time until the next. Without a history, a value on a visit's row holds over the window that ends at that
#'   visit. Only `"FZSW"`, `"Rate"` and [longReg()] take covariates that change.
#' @param varying A one-sided formula of terms, such as `~arm`, that get a coefficient in each period. The periods end
#'   at `control = list(cuts = )`, by default near the terciles of the mean curve. The coefficients are logs of rate
#'   ratios, with names such as `arm:(0,6]`. `"AEE"`, `"Rate"`, `"MLs"`, `"GammaFrailty"`, [statusReg()] and
#'   [intervalReg()] take it. [checkFit()] tests whether it is needed.
#'
#' @return A fit with [these fields][panelReg.object] and [these methods][panelbridge-methods].
#' @references Wang, X., Ma, S. and Yan, J. (2013). Augmented estimating equations for semiparametric panel count
#'   regression with informative observation times and censoring time. *Statistica Sinica*, 359-381.
#'
#'   Huang, C.-Y., Wang, M.-C. and Zhang, Y. (2006). Analysing panel count data with informative observation times.
#'   *Biometrika* 93, 763-775.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2 + x3, visits)
#' summary(fit)
#' update(fit, method = "AEEX", se = "Bootstrap", control = list(R = 50, seed = 1))
#'
#' # An effect that may wear off
#' update(fit, varying = ~x1, control = list(cuts = c(3, 6)))
#'
#' # Infections at exact times, with a baseline for each kind of hospital
#' panelReg(Surv(tstart, tstop, status) ~ treat + strata(hos.cat), survival::cgd, id = id)
#'
#' # A covariate that changes between visits
#' visits <- simulatePanel("fang", n = 100, seed = 1)
#' panelReg(PanelSurv(id, time, count, followup = followup) ~ x1, visits, method = "FZSW",
#'          history = attr(visits, "history"))
panelReg <- function(formula, data = NULL, method = "AEE", se = "Adjusted", control = list(), ...,
                     subset = NULL, weights = NULL, na.action = getOption("na.action"), history = NULL,
                     cluster = NULL, samplingWeights = NULL, id = NULL, varying = NULL) {
  refuse_dots(...)
  method <- match_method(method, "count")
  options <- core_options(control, c(list(method = method), if (!missing(se)) list(se = match_se(se))))
  extras <- list(subset = substitute(subset), weights = substitute(weights), id = substitute(id),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_surv", history)
  if (length(control) > 0L) warn_of_option_units(control, model$response)
  # spef's class comes last, for scripts that test for it. Each of its methods is overridden.
  fit <- fit_model(match.call(), model, options, c("panelbridge_count_fit", "panelReg"), varying)
  if (startsWith(method, "EE.HSW")) announce_published_estimator(method)
  fit
}

announce_published_estimator <- function(method) {
  if (!method %in% session$announced) {
    session$announced <- c(session$announced, method)
    message(
      method, " is Hu, Sun and Wei's estimator as published, which uses the count up to each visit. ",
      "spef 1.0.9 uses each subject's total instead, so its estimates differ. This is said once a session."
    )
  }
}
