#' The response of a longitudinal model
#'
#' `PanelLong()` goes on the left of the formula in [longReg()]. The data have one row for each visit, in any order.
#'
#' @inheritParams PanelSurv
#' @param y The measurement taken at the visit.
#' @return An object with the fields of a [PanelSurv()], holding `y` in place of `count`.
#' @export
#' @examples
#' visits <- simulatePanel("zhao2012", n = 30, seed = 1)
#' with(visits, PanelLong(id, time, y, followup = followup))
PanelLong <- function(ID, time, y, followup = NULL, origin = NULL) {
  new_response(
    list(id = ID, time = time, response = y, followup = followup, origin = origin),
    list(id = substitute(ID), time = substitute(time), response = substitute(y),
         followup = substitute(followup), origin = substitute(origin)),
    cumulative = FALSE, c("panelbridge_long", "panelbridge_response", "panelbridge_fields")
  )
}
