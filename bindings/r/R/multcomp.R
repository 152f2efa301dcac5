# The method for multcomp, described in ?`panelbridge-packages`. Its own would take the normal distribution.

#' @method modelparm panelbridge_fit
#' @exportS3Method multcomp::modelparm panelbridge_fit
modelparm.panelbridge_fit <- function(model, coef., vcov., df = NULL, ...) { # nolint: object_name.
  check_has_variance(model)
  # glht() does not pass its contrasts on, and a covariate that they leave out must not decide their distribution.
  contrasts <- get0("linfct", parent.frame(), inherits = FALSE)
  parameters <- NextMethod()
  if (is.null(df) && is.finite(df.residual(model))) {
    is_known <- is.matrix(contrasts) && ncol(contrasts) == length(model$beta)
    fewest <- if (is_known) min(contrast_df(model, contrasts)) else fewest_df(model)
    if (is.na(fewest)) data_error("Single clusters determine a contrast, so it has no test or interval.")
    # The multivariate t takes one whole number.
    parameters$df <- floor(fewest)
  }
  parameters
}
