#' How much each subject moves the coefficients
#'
#' `dfbeta()` approximates, without refitting, each coefficient less its value with one subject left out, as
#' `residuals(type = "dfbeta")` does for `survival::coxph()`. The baseline follows. A subject with a weight is left out
#' with all that it stands for. `dfbetas()` divides by the standard errors.
#'
#' The approximation is of first order, so it understates the change for a subject with much leverage.
#'
#' @param model A fit by any method but AMM.
#' @param ... Not used. An argument here gets a warning.
#' @return A matrix with a row for each subject, named by id, and a column for each coefficient.
#' @importFrom stats dfbeta
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' change <- dfbetas(fit)
#' head(change[order(-abs(change[, "x1"])), ], 3)
dfbeta.panelbridge_fit <- function(model, ...) {
  warn_of_unread(...)
  result <- fit_task(model, "influence")
  influence_matrix(model, result) * result[["subject.weight"]]
}

#' @rdname dfbeta.panelbridge_fit
#' @importFrom stats dfbetas
#' @export
dfbetas.panelbridge_fit <- function(model, ...) {
  warn_of_unread(...)
  check_has_variance(model)
  sweep(dfbeta(model), 2L, model$betaSE, "/")
}

influence_matrix <- function(fit, result) {
  subjects <- subject_names(fit, result)
  matrix(result[["influence"]], length(subjects), dimnames = list(subjects, names(fit$beta)))
}
