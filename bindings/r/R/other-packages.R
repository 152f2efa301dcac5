#' Fits in emmeans, marginaleffects, insight, car, multcomp and mice
#'
#' These packages take a fit as they take a `glm()`. Its methods for each are registered when that package is loaded.
#'
#' @section The scale:
#' emmeans, marginaleffects and insight see the linear predictor \eqn{x'\beta}. For [longReg()] by ZTS or IIW it has the
#' intercept, so they give means. Every other model has a baseline instead: contrasts are then log ratios, or
#' differences for a measurement, and a level by itself is only relative to the baseline of its stratum.
#' [marginalMeans()] gives the means at a time, with the baseline's error.
#'
#' @section Each package:
#' Under `se = "Adjusted"` each contrast has degrees of freedom of its own, which may be far fewer than
#' [df.residual()].
#' * **emmeans** uses each contrast's own. Covariates are averaged over subjects, or over visits if one changes.
#'   Strata and offsets are left out of the grid, except for a stratum that is crossed with a covariate.
#' * **marginaleffects** needs `type = "link"` for a model with a baseline. It averages over the visits used, unless
#'   `newdata` has a row for each subject, and takes the normal distribution unless it is given `df`.
#' * **insight**: `get_data()` has the visits used, and `get_df(type = "wald")` each coefficient's degrees of freedom.
#' * **car**: `Anova()` and `linearHypothesis()` give the tests of [waldTest()], unless they are given a `vcov.`.
#'   `deltaMethod()` takes the normal distribution.
#' * **multcomp**: `glht()` takes the fewest degrees of freedom among its contrasts, rounded down.
#' * **mice**: `pool()` takes one number for all coefficients, and is given the fewest that any has. If that
#'   coefficient is of no interest, give `dfcom` from the column `df` of [tidy()].
#'
#' @name panelbridge-packages
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 90, seed = 1)
#' visits$arm <- c("placebo", "low", "high")[visits$id %% 3 + 1]
#' fit <- panelReg(PanelSurv(id, time, count) ~ arm + x1, visits)
#' if (requireNamespace("emmeans", quietly = TRUE)) {
#'   pairs(emmeans::emmeans(fit, "arm", type = "response"))
#' }
NULL

# pool() is not generic, and reads df.residual() as if it held for every coefficient. This is a fit's only chance to
# give it a number that does.
is_being_pooled <- function() {
  if (!isNamespaceLoaded("mice")) {
    return(FALSE)
  }
  callers <- lapply(seq_len(sys.nframe()), sys.function)
  any(vapply(callers, identical, NA, mice::pool))
}
