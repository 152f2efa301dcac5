#' Pieces for the sandwich package
#'
#' `estfun()` gives each subject's influence on the coefficients, with the baseline already accounted for, so `bread()`
#' is a multiple of the identity. `sandwich::sandwich()` then equals the variance from `se = "Sandwich"`, and
#' `sandwich::vcovCL()` allows for clusters of subjects, such as centres.
#'
#' @param x A fit by any method but AMM.
#' @param ... Ignored.
#' @return `estfun()` returns a matrix with a row for each subject, named by id. Give clusters in that order.
#' @method estfun panelbridge_fit
#' @exportS3Method sandwich::estfun panelbridge_fit
#' @examples
#' if (requireNamespace("sandwich", quietly = TRUE)) {
#'   visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#'   fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#'   centre <- as.integer(rownames(sandwich::estfun(fit))) %% 20
#'   sandwich::vcovCL(fit, cluster = centre)
#' }
estfun.panelbridge_fit <- function(x, ...) { # nolint: object_name.
  result <- fit_task(x, "influence")
  subjects <- subject_names(x, result)
  influence <- matrix(result[["influence"]], length(subjects), dimnames = list(subjects, names(x$beta)))
  # A subject of weight w stands for w subjects, so its outer product counts w times.
  influence * sqrt(result[["subject.weight"]])
}

#' @rdname estfun.panelbridge_fit
#' @method bread panelbridge_fit
#' @exportS3Method sandwich::bread panelbridge_fit
bread.panelbridge_fit <- function(x, ...) { # nolint: object_name.
  terms <- names(x$beta)
  structure(diag(nrow(estfun.panelbridge_fit(x)), length(terms)), dimnames = list(terms, terms))
}
