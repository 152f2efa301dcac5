# Methods for emmeans, described in ?`panelbridge-packages`. It passes its own arguments through `...`.

#' @method recover_data panelbridge_fit
#' @exportS3Method emmeans::recover_data panelbridge_fit
recover_data.panelbridge_fit <- function(object, data = NULL, params = "pi", ...) { # nolint: object_name.
  formula <- grid_formula(object)
  terms <- with_fitted_bases(stats::delete.response(stats::terms(formula)), object$terms)
  weights <- NULL
  if (is.null(data)) {
    data <- used_variables(object, all.vars(terms), "Give emmeans() the covariates as 'data'.")
    params <- c(params, setdiff(all.vars(terms), names(data)))
    rows <- used_rows(object)
    chosen <- one_row_each(data, object$response$columns$id[rows])
    data <- data[chosen, , drop = FALSE]
    weights <- subject_weights(object)[rows[chosen]]
  } else if (is.data.frame(data)) {
    plain <- intersect(names(data), names(object$frame))
    data[plain] <- coded_frame(as.list(data)[plain])
  }
  recovered <- emmeans::recover_data(call("panelReg", formula), terms, na.action = NULL, data = data, params = params)
  recovered[["(weights)"]] <- weights
  recovered
}

#' @method emm_basis panelbridge_fit
#' @exportS3Method emmeans::emm_basis panelbridge_fit
emm_basis.panelbridge_fit <- function(object, trms, xlev, grid, vcov. = NULL, ...) { # nolint: object_name.
  coefficients <- linear_coef(object)
  if (length(coefficients) == 0L) data_error("The fit has no coefficients to compare.")
  # A grid may be saved or shared, and needs none of the subjects' rows.
  estimates <- with_class(object[c("beta", "result", "format")], class(object))
  list(
    X = linear_design(object, grid), bhat = unname(coefficients), nbasis = matrix(NA),
    V = if (is.null(vcov.)) linear_vcov(object) else given_vcov(object, vcov.),
    # emmeans takes this function out of the package's namespace.
    dffun = function(k, dfargs) dfargs$find(dfargs$fit, t(k)), dfargs = list(find = grid_df, fit = estimates),
    misc = scale_description(object)
  )
}

# Where single clusters determine a contrast it has no test. emmeans would take a missing number as infinite.
grid_df <- function(fit, row) {
  df <- contrast_df(fit, row)
  if (is.na(df)) 0 else df
}

# The terms that have coefficients. A stratum that is crossed with one is a factor of the grid.
grid_formula <- function(fit) {
  variables <- lapply(seq_along(fit$frame), function(k) {
    variable <- formula_variables(fit$terms)[[k]]
    if (variable_roles(fit$terms)[[k]] != "strata") {
      return(variable)
    }
    joined(lapply(stratum_arguments(variable), function(argument) call("factor", argument)), "*")
  })
  factors <- attr(fit$terms, "factors")
  crossings <- lapply(seq_along(attr(fit$terms, "term.labels")), function(k) {
    joined(variables[factors[-1L, k] > 0L], ":")
  })
  # Without its main effect, emmeans would take a stratum to be nested in the term.
  strata <- variables[nzchar(variable_roles(fit$terms)) & is_in_a_term(fit$terms)]
  # emmeans undoes a transformed measurement, as it does for lm().
  left <- if (has_intercept(fit) && has_additive_effects(fit)) fit$response$sources$response
  right <- joined(c(1, strata, crossings), "+")
  stats::as.formula(call("~", left %||% quote(outcome), right), environment(fit$terms))
}

# A polynomial or a spline must keep the basis that it had in the fit.
with_fitted_bases <- function(terms, fitted) {
  written <- vapply(as.list(attr(fitted, "variables")), expression_text, "")
  bases <- as.list(attr(fitted, "predvars") %||% attr(fitted, "variables"))
  variables <- as.list(attr(terms, "variables"))
  positions <- match(vapply(variables, expression_text, ""), written)
  variables[!is.na(positions)] <- bases[positions[!is.na(positions)]]
  structure(terms, predvars = as.call(variables))
}

joined <- function(expressions, operator) Reduce(function(left, right) call(operator, left, right), expressions)

# Covariates are averaged over subjects, so that those who come often count no more. Any that change need every row.
one_row_each <- function(data, id) {
  first <- subject_keys(id)
  is_fixed <- vapply(data, function(values) identical(values, take_rows(values, first)), NA)
  if (all(is_fixed)) unique(first) else seq_along(first)
}

subject_weights <- function(fit) {
  columns <- fit$request[intersect(c("weights", "sampling_weights"), names(fit$request))]
  Reduce(`*`, lapply(columns, on_every_row, fit$response$columns$id))
}

given_vcov <- function(fit, given) {
  covariance <- if (is.function(given)) given(fit) else given
  terms <- names(linear_coef(fit))
  if (!identical(dim(covariance), rep(length(terms), 2L))) {
    data_error("'vcov.' must give a matrix with a row and a column for each of ", quoted(terms), ".")
  }
  covariance
}

scale_description <- function(fit) {
  link <- link_name(fit)
  scale <- if (link != "identity") list(tran = link, inv.lbl = if (link == "logit") "prob" else "response")
  if (has_intercept(fit)) {
    return(as.list(scale))
  }
  if (link != "identity") scale$inv.lbl <- "relative"
  baseline <- if (is.null(stratum_names(fit))) "the baseline" else "each stratum's own baseline"
  note <- paste0("Levels are relative to ", baseline, "; marginalMeans() gives the means themselves")
  c(scale, list(initMesg = note))
}
