# Methods for marginaleffects, described in ?`panelbridge-packages`. It passes its own arguments through `...`.

# That package takes only the classes that an option lists.
.onLoad <- function(libname, pkgname) { # nolint: object_name.
  list_class <- function(...) {
    options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"), "panelbridge_fit"))
  }
  if (isNamespaceLoaded("marginaleffects")) list_class()
  setHook(packageEvent("marginaleffects", "onLoad"), list_class)
}

#' @method get_coef panelbridge_fit
#' @exportS3Method marginaleffects::get_coef panelbridge_fit
get_coef.panelbridge_fit <- function(model, ...) linear_coef(model) # nolint: object_name.

# It moves the coefficients to find derivatives. Only linear_parameters() sees that.
#' @method set_coef panelbridge_fit
#' @exportS3Method marginaleffects::set_coef panelbridge_fit
set_coef.panelbridge_fit <- function(model, coefs, ...) { # nolint: object_name.
  structure(model, moved_coef = coefs)
}

#' @method get_predict panelbridge_fit
#' @exportS3Method marginaleffects::get_predict panelbridge_fit
get_predict.panelbridge_fit <- function(model, newdata, type = "response", ...) { # nolint: object_name.
  type <- match_choice(type %||% "response", c("response", "link", "lp"), "'type'")
  if (type == "response" && !has_intercept(model)) {
    data_error("marginaleffects cannot allow for the error of this fit's baseline. Give type = \"link\" to compare ",
               "on the scale of the coefficients, or use marginalMeans() for means and their differences.")
  }
  rows <- linear_rows(model, newdata, without = "strata")
  estimate <- drop(rows$x %*% linear_coef(model)) + (rows$offset %||% 0)
  if (type == "response") estimate <- stats::make.link(link_name(model))$linkinv(estimate)
  table_of(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = estimate)
}
