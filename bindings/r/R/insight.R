# Methods for insight, described in ?`panelbridge-packages`. The packages that build on it pass their own arguments
# through `...`.

# nolint start: object_name.

#' @method model_info panelbridge_fit
#' @exportS3Method insight::model_info panelbridge_fit
model_info.panelbridge_fit <- function(x, ...) {
  # The list's entries differ between versions of insight, so they are taken from a glm() of the same kind.
  info <- insight::model_info(stats::glm(c(0, 1) ~ 1, working_family(x)), verbose = FALSE)
  info$n_obs <- nobs(x)
  info$is_survival <- is_interval_fit(x)
  info
}

#' @method link_function panelbridge_fit
#' @exportS3Method insight::link_function panelbridge_fit
link_function.panelbridge_fit <- function(x, ...) working_family(x)$linkfun

#' @method link_inverse panelbridge_fit
#' @exportS3Method insight::link_inverse panelbridge_fit
link_inverse.panelbridge_fit <- function(x, ...) working_family(x)$linkinv

# The id and the time are no outcomes, and the time may be a covariate.
#' @method find_response panelbridge_fit
#' @exportS3Method insight::find_response panelbridge_fit
find_response.panelbridge_fit <- function(x, combine = TRUE, ...) {
  all.vars(as.expression(x$response$sources[c(if (is_interval_fit(x)) "time", "response")]))
}

# Strata differ in their baselines, so a comparison of them by the coefficients would be a false zero.
#' @method find_predictors panelbridge_fit
#' @exportS3Method insight::find_predictors panelbridge_fit
find_predictors.panelbridge_fit <- function(x, flatten = FALSE, ...) {
  is_stratum <- is_baseline_only(x$terms) & variable_roles(x$terms) == "strata"
  names <- all.vars(as.expression(formula_variables(x$terms)[!is_stratum]))
  if (flatten) names else list(conditional = names)
}

#' @method get_data panelbridge_fit
#' @exportS3Method insight::get_data panelbridge_fit
get_data.panelbridge_fit <- function(x, ...) {
  visits <- as.data.frame(x$response)[used_rows(x), , drop = FALSE]
  # The data hold variables, and not expressions such as count > 0.
  is_variable <- names(visits) %in% all.vars(as.expression(c(x$terms[[2L]], x$response$sources)))
  visits <- visits[is_variable & !duplicated(names(visits))]
  names <- union(setdiff(find_response.panelbridge_fit(x), names(visits)), all.vars(x$terms[[3L]]))
  variables <- used_variables(x, names, "Give the covariates as 'newdata'.")
  columns <- c(visits[setdiff(names(visits), names(variables))], variables)
  structure(columns, class = "data.frame", row.names = .set_row_names(nrow(visits)))
}

#' @method get_modelmatrix panelbridge_fit
#' @exportS3Method insight::get_modelmatrix panelbridge_fit
get_modelmatrix.panelbridge_fit <- function(x, data = NULL, ...) {
  check_constant_effects(x)
  if (is.null(data)) with_intercept(x, model.matrix(x)[used_rows(x), , drop = FALSE]) else linear_design(x, data)
}

#' @method get_predicted panelbridge_fit
#' @exportS3Method insight::get_predicted panelbridge_fit
get_predicted.panelbridge_fit <- function(x, data = NULL, predict = "expectation", ...) {
  predict <- match_choice(predict, c("expectation", "link"), "'predict'")
  values <- if (predict == "link") {
    stats::predict(x, data, type = "lp")$estimate
  } else {
    augment(x, newdata = data)$.fitted
  }
  if (is.null(data)) values[used_rows(x)] else values
}

#' @method get_residuals panelbridge_fit
#' @exportS3Method insight::get_residuals panelbridge_fit
get_residuals.panelbridge_fit <- function(x, type = "response", ...) {
  residuals(x, match_choice(type, c("response", "pearson"), "'type'"))[used_rows(x)]
}

#' @method find_parameters panelbridge_fit
#' @exportS3Method insight::find_parameters panelbridge_fit
find_parameters.panelbridge_fit <- function(x, flatten = FALSE, ...) {
  terms <- linear_parameters(x)$term
  if (flatten) terms else list(conditional = terms)
}

#' @method get_parameters panelbridge_fit
#' @exportS3Method insight::get_parameters panelbridge_fit
get_parameters.panelbridge_fit <- function(x, ...) {
  table <- linear_parameters(x)
  table_of(Parameter = table$term, Estimate = table$estimate)
}

#' @method get_varcov panelbridge_fit
#' @exportS3Method insight::get_varcov panelbridge_fit
get_varcov.panelbridge_fit <- function(x, vcov = NULL, ...) {
  if (is.null(vcov) || isTRUE(vcov)) {
    return(linear_vcov(x))
  }
  if (is.character(vcov)) refuse_estimator(paste("The variance", quoted(vcov)))
  given_vcov(x, vcov)
}

#' @method get_statistic panelbridge_fit
#' @exportS3Method insight::get_statistic panelbridge_fit
get_statistic.panelbridge_fit <- function(x, ...) {
  table <- linear_parameters(x)
  name <- if (is.finite(df.residual(x))) "t-statistic" else "z-statistic"
  structure(table_of(Parameter = table$term, Statistic = table$statistic), statistic = name)
}

#' @method get_df panelbridge_fit
#' @exportS3Method insight::get_df panelbridge_fit
get_df.panelbridge_fit <- function(x, type = "residual", ...) {
  table <- linear_parameters(x)
  switch(match_choice(type, c("residual", "wald", "satterthwaite", "normal", "model"), "'type'"),
    residual = df.residual(x),
    normal = Inf,
    model = nrow(table),
    stats::setNames(table$df, table$term)
  )
}

# nolint end

working_family <- function(fit) {
  if (is_longitudinal(fit)) {
    return(switch(link_name(fit), identity = stats::gaussian(), logit = stats::binomial(), log = stats::poisson()))
  }
  if (inherits(fit, "panelbridge_count_fit")) stats::poisson() else stats::binomial("cloglog")
}
