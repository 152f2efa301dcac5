#' Tests and intervals through the lmtest package
#'
#' Without `vcov.` and `df`, `lmtest::coeftest()` and `lmtest::coefci()` use each coefficient's own degrees of freedom,
#' and so agree with [summary()][summary.panelbridge_fit()]. With either, they work as for any other model.
#'
#' @param x A fit with standard errors.
#' @param vcov.,df,parm,level As for the generic.
#' @param ... Passed to `vcov.` if that is a function. Otherwise an argument here gets a warning.
#' @return As for the generic.
#' @method coeftest panelbridge_fit
#' @exportS3Method lmtest::coeftest panelbridge_fit
#' @examples
#' if (requireNamespace("lmtest", quietly = TRUE)) {
#'   visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#'   lmtest::coeftest(panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits))
#' }
coeftest.panelbridge_fit <- function(x, vcov. = NULL, df = NULL, ...) { # nolint: object_name.
  if (!is.function(vcov.)) warn_of_unread(..., .harmless = "save")
  # The default method stores logLik(), which nobody asked for.
  x$result[["loglik.warning"]] <- NULL
  table <- lmtest::coeftest.default(x, vcov., df, ...)
  if (is.null(vcov.) && is.null(df)) {
    table[, 4L] <- x$result[["p"]]
    # confint() of the table takes one number, and the fewest errs on the safe side.
    if (is.finite(df.residual(x))) attr(table, "df") <- fewest_df(x)
  }
  table
}

#' @rdname coeftest.panelbridge_fit
#' @method coefci panelbridge_fit
#' @exportS3Method lmtest::coefci panelbridge_fit
coefci.panelbridge_fit <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) { # nolint: object_name.
  if (!is.function(vcov.)) warn_of_unread(...)
  if (is.null(vcov.) && is.null(df)) confint(x, parm %||% seq_along(x$beta), level) else NextMethod()
}
