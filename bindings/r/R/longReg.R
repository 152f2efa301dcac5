#' Regression for a longitudinal outcome with informative visits
#'
#' Estimates the effects \eqn{\beta} of covariates on the mean of a measurement, when the times of the visits may be
#' related to it. The visits have their own model, with coefficients \eqn{\gamma}: `coef(fit, "visit")`. To see first
#' whether visits are informative, use [visitModel()].
#'
#' Choose the method by what drives the visits:
#' * `"ZTS"`: the covariates, and a hidden cause that moves the measurement in any way. `coef(fit, "intercept")` is
#'   \eqn{\alpha}, the mean over the visits at zero covariates. Without `center`, \eqn{\beta} and its error change when
#'   a constant is added to the outcome, and the fit warns when that matters.
#' * `"IIW"`: what is on record, such as the last result. It is a generalised linear model over the visits, each
#'   weighted by the inverse of its rate under `visits`. It alone takes terms in time, as in `y ~ arm * time`. The
#'   intercept is `coef(fit, "intercept")`, and the weights are `fit$visitWeights`. It warns when a few decide the fit.
#' * `"LinYing"`: the covariates alone. Dropout may depend on them too.
#' * `"Liang"`: a gamma frailty, which moves the measurement's level and the effects of `random`.
#' * `"SunSunLiu"`: a frailty that moves the measurement's level, and on which dropout may depend in any way.
#'
#' The last three leave the trend over time free, and estimate it afterwards: see `plot(fit, "mean")` and [predict()].
#' `coef(fit, "association")` says how the measurement moves with the frailty.
#'
#' Give `followup`, and keep the subjects who were followed but never seen. Without it follow-up ends at the last visit,
#' which biases every visit model.
#'
#' @inheritParams panelReg
#' @param formula A formula with a [PanelLong()] on the left.
#' @param censoring For ZTS: `"independent"`, or `"covariates"` if the end of follow-up may depend on the covariates.
#'   That cannot be combined with covariates that change.
#' @param se `"Adjusted"`, `"Sandwich"`, `"Jackknife"`, `"Bootstrap"` or `"NULL"`. For ZTS with
#'   `censoring = "covariates"`, or with covariates that change, the default is the bootstrap.
#' @param subjectWeights For ZTS: the weights \eqn{W_i} of the estimating equation. They must not depend on the end of
#'   follow-up.
#' @param method `"ZTS"`, which the fit calls `"long"`; `"IIW"`, `"LinYing"`, `"Liang"` or `"SunSunLiu"`.
#' @param center Whether to take the mean of all measurements off first. By default Liang and SunSunLiu do, and ZTS does
#'   not. IIW and LinYing have no need to.
#' @param visits For IIW: a formula with no left side, for the rate of visits. It takes fixed covariates, those of
#'   `history`, and [previous()].
#' @param stabilize For IIW: a formula of covariates of `formula`, whose own effect on the visits is taken out of the
#'   weights.
#' @param family For IIW: [gaussian], [binomial] or [poisson], with its default link; or its name.
#' @param truncate For IIW: weights above this quantile of them, such as 0.99, are cut down to it.
#' @param random For Liang: a formula of the covariates with a random slope, beside the random level.
#' @inherit panelReg return
#' @references Zhao, Tong and Sun (2012). Joint analysis of longitudinal data with dependent observation times. IIW
#'   follows Lin, Scharfstein and Rosenheck (2004), and the others Lin and Ying (2001), Liang, Lu and Ying (2009), and
#'   Sun, Sun and Liu (2007), whose \eqn{\alpha} is estimated here.
#' @export
#' @examples
#' visits <- simulatePanel("zhao2012", n = 150, seed = 1)
#' fit <- longReg(PanelLong(id, time, y, followup = followup) ~ x1, visits)
#' summary(fit)
#' coef(fit, "visit")
#'
#' clinic <- simulatePanel("clinic-previous", n = 150, seed = 1)
#' longReg(PanelLong(id, time, y, followup = followup) ~ x1 * time, clinic, method = "IIW",
#'         visits = ~ previous(y) + x1, stabilize = ~x1)
longReg <- function(formula, data = NULL, censoring = "independent", se = "Adjusted", control = list(), ...,
                    subset = NULL, weights = NULL, na.action = getOption("na.action"), history = NULL,
                    subjectWeights = NULL, method = "ZTS", center = NULL, cluster = NULL, samplingWeights = NULL,
                    visits = NULL, stabilize = NULL, family = NULL, truncate = NULL, random = NULL) {
  refuse_dots(...)
  options <- core_options(control, c(
    list(method = long_method(method)),
    list(censoring = match_choice(censoring, c("independent", "covariates"), "'censoring'")),
    if (!is.null(center)) list(center = check_flag(center, "center")),
    if (!is.null(family)) list(family = family_name(family)),
    if (!is.null(truncate)) list(truncate = option_value(truncate, "truncate")),
    if (!missing(se)) list(se = match_se(se))
  ))
  extras <- list(subset = substitute(subset), weights = substitute(weights),
                 subjectWeights = substitute(subjectWeights),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  submodels <- list(visits = visits, stabilize = stabilize, random = random)
  submodels <- submodels[!vapply(submodels, is.null, NA)]
  submodels <- Map(check_submodel, submodels, names(submodels))
  if (is.matrix(data)) data <- as.data.frame(data)
  model <- model_data(formula, data, extras, na.action, "panelbridge_long", own_history(history, formula, submodels))
  for (name in names(submodels)) {
    entries <- submodel_entries(submodels[[name]], name, formula, data, model$rows, history)
    model$entries[names(entries)] <- entries
  }
  if (length(control) > 0L) warn_of_option_units(control, model$response)
  fit_model(match.call(), model, options, "panelbridge_long_fit")
}

# The core knows ZTS by its first name.
long_method <- function(method) {
  method <- match_choice(method %||% "ZTS", c("ZTS", core_choices()$methods[["long"]]), "'method'")
  if (method == "ZTS") "long" else method
}

family_name <- function(family) {
  links <- c(gaussian = "identity", binomial = "logit", poisson = "log")
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) {
    return(match_choice(family, names(links), "'family'"))
  }
  # The errors are robust, so a quasi family is the same fit.
  name <- match_choice(sub("^quasi(.)", "\\1", family$family), names(links), "'family'")
  if (family$link != links[[name]]) data_error("The ", name, " family takes only the ", links[[name]], " link here.")
  name
}

# The history, unless only the submodels read it.
own_history <- function(history, formula, submodels) {
  if (!is.data.frame(history) || !inherits(formula, "formula") || length(formula) != 3L) {
    return(history)
  }
  recorded <- setdiff(names(history), all.vars(formula[[2L]]))
  reads <- function(right) any(all.vars(right) %in% c(".", recorded))
  if (reads(formula[[3L]]) || !any(vapply(submodels, reads, NA))) history
}
