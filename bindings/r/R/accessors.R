#' Extract parts of a fit
#'
#' The usual methods, for fits from [panelReg()], [statusReg()] and [longReg()]. [update()], [AIC()] and [BIC()]
#' work through them.
#'
#' @param object,x,formula,Fn A fit.
#' @param component Which parameters: the regression `"coefficients"`, or where the model has them the `"visit"`
#'   model's, the `"intercept"`, the `"censoring"` model's, the `"stabilizer"`'s, the `"frailty"` variance or the
#'   `"association"` with it; or `"all"`.
#' @param parm The names or positions of the parameters wanted. By default all.
#' @param level The confidence level. By default the fit's own, which is 0.95 unless `control` set it.
#' @param ... Not used. An argument here gets a warning.
#' @return As for the generic, with these particulars:
#' * `nobs()` is the number of subjects.
#' * `vcov()` is `NULL`, with a warning, for a fit without standard errors.
#' * `df.residual()` is the number of subjects less the coefficients and 1 under `se = "Adjusted"`, or the clusters less
#'   1, and otherwise `Inf`.
#'   Each coefficient has degrees of freedom of its own, at most that many, which its p-value and interval use.
#'   `mice::pool()` is given the fewest of those.
#' * `labels()` gives the formula's terms, without strata and offsets.
#' * `logLik()` leaves out the `log(count!)` terms, and is an error for methods with no likelihood, MPL and MPLs
#'   among them. That of AEE, Rate and MLs is a Poisson working likelihood: where the counts vary more than that,
#'   it warns, since likelihood-ratio tests, [AIC()] and [BIC()] then favour the larger model.
#' * `knots()` gives a step baseline's jumps or a spline's knots, and with strata a list of them.
#' * `model.frame()`, `model.matrix()` and `weights()` have every row that `subset` kept, used or not. The frame's
#'   first column is a data frame of the id, the time and the response. A covariate from a `history` has its value
#'   at that visit.
#' @name panelbridge-methods
#' @seealso [summary.panelbridge_fit()], [predict.panelbridge_fit()], [residuals.panelbridge_fit()], [waldTest()],
#'   [plot.panelbridge_fit()], [tidy.panelbridge_fit()], [estfun.panelbridge_fit()], [dfbeta.panelbridge_fit()],
#'   [panelbridge-packages]
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "GammaFrailty")
#' coef(fit)
#' exp(confint(fit, level = 0.9))
#' coef(fit, "frailty")
#' AIC(fit)
NULL

#' @rdname panelbridge-methods
#' @export
coef.panelbridge_fit <- function(object, component = "coefficients", ...) {
  warn_of_unread(..., .harmless = "complete")
  if (identical(component, "coefficients")) {
    return(object$beta)
  }
  table <- parameter_table(object, component)
  stats::setNames(table$estimate, table$term)
}

#' @rdname panelbridge-methods
#' @export
vcov.panelbridge_fit <- function(object, component = "coefficients", ...) {
  warn_of_unread(..., .harmless = "complete")
  # spef returns NULL here, and its scripts must keep running.
  if (!has_variance(object)) {
    warn(no_variance)
    return(NULL)
  }
  if (identical(component, "coefficients")) object[["betaVar"]] else component_vcov(object, component)
}

component_vcov <- function(fit, component) {
  table <- parameter_table(fit)
  component <- match_component(component, table)
  names <- table$term
  # Components share the names of their terms.
  if (component == "all") names <- ifelse(table$component == "coefficients", names, paste0(table$component, ":", names))
  joint <- matrix(fit$result[["joint.vcov"]] %||% fit$result[["vcov"]], nrow(table), dimnames = list(names, names))
  chosen <- component == "all" | table$component == component
  joint[chosen, chosen, drop = FALSE]
}

match_component <- function(component, table) {
  match_choice(component, union(c("coefficients", "all"), table$component), "For this fit, 'component'")
}

#' @rdname panelbridge-methods
#' @export
confint.panelbridge_fit <- function(object, parm, level = NULL, component = "coefficients", ...) {
  warn_of_unread(...)
  check_has_variance(object)
  level <- level %||% fit_level(object)
  table <- parameter_table(object, component, level)
  limits <- matrix(c(table$conf.low, table$conf.high), ncol = 2L, dimnames = list(table$term, limit_labels(level)))
  if (missing(parm)) limits else limits[term_positions(parm, table$term), , drop = FALSE]
}

#' @rdname panelbridge-methods
#' @export
nobs.panelbridge_fit <- function(object, ...) {
  warn_of_unread(..., .harmless = "use.fallback")
  as.integer(object$result[["subjects"]])
}

#' @rdname panelbridge-methods
#' @export
df.residual.panelbridge_fit <- function(object, ...) {
  warn_of_unread(...)
  if (is_being_pooled()) fewest_df(object) else object$result[["df"]] %||% Inf
}

#' @rdname panelbridge-methods
#' @export
logLik.panelbridge_fit <- function(object, ...) {
  warn_of_unread(...)
  result <- object$result
  if (is.null(result[["loglik"]])) data_error("The method ", quoted(object$method), " has no likelihood.")
  if (!is.null(result[["loglik.warning"]])) warn(result[["loglik.warning"]])
  structure(result[["loglik"]], df = result[["parameters"]], nobs = nobs(object), class = "logLik")
}

#' @rdname panelbridge-methods
#' @export
formula.panelbridge_fit <- function(x, ...) {
  warn_of_unread(..., .harmless = "env")
  formula(x$terms)
}

#' @rdname panelbridge-methods
#' @export
terms.panelbridge_fit <- function(x, ...) {
  warn_of_unread(...)
  x$terms
}

#' @rdname panelbridge-methods
#' @export
labels.panelbridge_fit <- function(object, ...) {
  warn_of_unread(...)
  attr(object$terms, "term.labels")
}

#' @rdname panelbridge-methods
#' @export
model.frame.panelbridge_fit <- function(formula, ...) {
  warn_of_unread(...)
  check_has_rows(formula)
  fit <- formula
  response <- stats::setNames(list(as.data.frame(fit$response)), expression_text(fit$terms[[2L]]))
  columns <- c(response, fit$frame)
  columns[["(weights)"]] <- weights(fit)
  structure(columns, class = "data.frame", row.names = fit_row_names(fit), terms = fit$terms)
}

#' @rdname panelbridge-methods
#' @export
model.matrix.panelbridge_fit <- function(object, ...) {
  warn_of_unread(...)
  check_has_rows(object)
  frame <- coded_frame(object$frame)
  # A history may have levels that hold at no visit.
  for (name in names(object$xlevels)) {
    levels <- object$xlevels[[name]]
    if (identical(levels(frame[[name]]), levels)) next
    frame[[name]] <- factor(frame[[name]], levels, exclude = if (!anyNA(levels)) NA)
  }
  design_matrix(object$terms, frame, response_rows(object$response), object$contrasts)
}

#' @rdname panelbridge-methods
#' @export
weights.panelbridge_fit <- function(object, ...) {
  warn_of_unread(...)
  check_has_rows(object)
  object$request[["weights"]]
}

#' @rdname panelbridge-methods
#' @export
knots.panelbridge_fit <- function(Fn, ...) {
  warn_of_unread(...)
  if (!has_step_baseline(Fn)) {
    return(spline_knots(Fn$result))
  }
  for_each_stratum(Fn, function(stratum) baseline_part(Fn, "baseline.time", stratum))
}

fit_row_names <- function(fit) {
  rows <- fit$request[["row"]]
  if (is.null(rows) || anyDuplicated(rows)) .set_row_names(response_rows(fit$response)) else rows
}

limit_labels <- function(level) paste(format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 4L), "%")

term_positions <- function(wanted, terms) {
  positions <- if (is.character(wanted)) match(wanted, terms) else seq_along(terms)[wanted]
  if (anyNA(positions)) {
    data_error("There is no coefficient ", quoted(wanted[is.na(positions)]), ". The fit has ", quoted(terms), ".")
  }
  positions
}

# One row for each parameter of a component, or of "all". Without a variance, all but the estimates are missing.
parameter_table <- function(fit, component = "all", level = NULL) {
  result <- current_result(fit)
  if (!is.null(level) && has_variance(fit)) {
    limits <- fit_task(fit, "intervals", list(level = level), with_data = FALSE)
    result[names(limits)] <- limits
  }
  terms <- c(names(fit$beta), result[["extra.term"]])
  column <- function(name) {
    values <- c(result[[name]], result[[paste0("extra.", name)]])
    if (length(values) == 0L) rep(NA_real_, length(terms)) else values
  }
  table <- table_of(
    component = c(rep("coefficients", length(fit$beta)), result[["extra.block"]]), term = as.character(terms),
    estimate = column("coef"), std.error = column("se"), statistic = column("statistic"), p.value = column("p"),
    conf.low = column("lower"), conf.high = column("upper"), df = column("coef.df")
  )
  component <- match_component(component, table)
  if (component != "all") table <- table[table$component == component, ]
  row.names(table) <- NULL
  table
}

# exp(coefficient) with its limits, if there are any.
ratio_table <- function(fit, level = NULL) {
  limits <- if (has_variance(fit)) fit_task(fit, "intervals", list(level = level), with_data = FALSE)
  table_of(
    term = as.character(names(fit$beta)), estimate = fit$result[["ratio"]],
    conf.low = limits[["ratio.lower"]], conf.high = limits[["ratio.upper"]]
  )
}
