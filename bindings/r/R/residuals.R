#' Fitted values and residuals
#'
#' A visit's fitted value is the mean count of its window, also when the counts were running totals; for [statusReg()]
#' the chance of an event in that window; and for [longReg()] \eqn{\alpha + X'\beta}.
#'
#' @param object A fit.
#' @param type `"response"`: observed minus fitted at each visit. `"pearson"`: that, over its standard deviation under
#'   the working model. `"subject"`: one total for each subject.
#' @param ... Not used. An argument here gets a warning.
#' @return A number for each row of the data that `subset` kept, in the data's order, and `NA` for rows that were not
#'   used. For `type = "subject"`, a number for each subject, named by id.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' plot(fitted(fit), residuals(fit, "pearson"))
#' head(residuals(fit, "subject"))
residuals.panelbridge_fit <- function(object, type = "response", ...) {
  warn_of_unread(...)
  type <- match_choice(type, c("response", "pearson", "subject"), "'type'")
  values <- fit_task(object, "residuals")
  switch(type,
    response = values[["residual"]],
    pearson = values[["pearson"]],
    subject = by_subject(object, values, "subject.residual")
  )
}

#' @rdname residuals.panelbridge_fit
#' @export
fitted.panelbridge_fit <- function(object, type = "response", ...) {
  warn_of_unread(...)
  type <- match_choice(type, c("response", "subject"), "'type'")
  values <- fit_task(object, "residuals")
  if (type == "subject") by_subject(object, values, "subject.fitted") else values[["fitted"]]
}
