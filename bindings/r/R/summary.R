#' Print or summarise a fit
#'
#' Both show the coefficients, the kind of standard error, what data were used and what was left out. The summary
#' adds intervals, the model's other parameters and the likelihood.
#'
#' @inheritParams panelbridge-methods
#' @param object,x A fit, or for `print()` also its summary.
#' @param digits The number of significant digits.
#' @param ... Passed to [printCoefmat()] when printing. Any other argument gets a warning.
#' @return `summary()` returns a list with `coefficients` (the matrix that [coef()] extracts), `conf.int`,
#'   `components` (a matrix like `coefficients` for each other group of parameters), and `df`: for each of those
#'   matrices, the degrees of freedom of its rows.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' fit
#' summary(fit, level = 0.9)
#' coef(summary(fit))
summary.panelbridge_fit <- function(object, level = NULL, ...) {
  warn_of_unread(...)
  warn_of_unread_level(object, level)
  level <- level %||% fit_level(object)
  others <- unique(object$result[["extra.block"]])
  summary <- list(
    call = object$call,
    coefficients = coefficient_matrix(object),
    conf.int = if (has_variance(object) && length(object$beta) > 0L) interval_matrix(object, level),
    components = lapply(stats::setNames(others, others), coefficient_matrix, fit = object),
    description = c(describe_fit(object), describe_solution(current_result(object))),
    df = lapply(stats::setNames(nm = c("coefficients", others)), parameter_df, fit = object)
  )
  with_class(summary, "panelbridge_summary")
}

#' @rdname summary.panelbridge_fit
#' @export
print.panelbridge_fit <- function(x, digits = max(3L, getOption("digits") - 4L), ...) {
  warn_of_unread(..., .harmless = coefficient_print_arguments())
  print_call(x$call)
  print_coefficients(coefficient_matrix(x), parameter_df(x), digits, ...)
  if (has_time_in_formula(x)) cat("Intercept: ", format(coef(x, "intercept"), digits = digits), "\n", sep = "")
  print_description(describe_fit(x))
  invisible(x)
}

component_titles <- c(visit = "Visit model", intercept = "Intercept", censoring = "Censoring model",
                      frailty = "Frailty", stabilizer = "Stabilising model",
                      association = "Association with the frailty")

#' @rdname summary.panelbridge_fit
#' @export
print.panelbridge_summary <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_of_unread(..., .harmless = coefficient_print_arguments())
  print_call(x$call)
  print_coefficients(x$coefficients, x[["df"]][["coefficients"]], digits, ...)
  if (!is.null(x$conf.int)) {
    cat("\n")
    print(x$conf.int, digits = digits)
  }
  for (name in names(x$components)) {
    cat("\n", if (name %in% names(component_titles)) component_titles[[name]] else name, ":\n", sep = "")
    print_coefficients(x$components[[name]], x[["df"]][[name]], digits, signif.stars = FALSE)
  }
  print_description(x$description)
  invisible(x)
}

coefficient_matrix <- function(fit, component = "coefficients") {
  table <- parameter_table(fit, component)
  ratio <- if (component == "coefficients" && !has_additive_effects(fit)) fit$result[["ratio"]]
  statistic <- if (is.finite(df.residual(fit))) "t" else "z"
  columns <- c("coef", if (!is.null(ratio)) "exp(coef)", "se(coef)", statistic, sprintf("Pr(>|%s|)", statistic))
  matrix(c(table$estimate, ratio, table$std.error, table$statistic, table$p.value), ncol = length(columns),
         dimnames = list(table$term, columns))
}

parameter_df <- function(fit, component = "coefficients") {
  table <- parameter_table(fit, component)
  stats::setNames(table$df, table$term)
}

interval_matrix <- function(fit, level) {
  is_additive <- has_additive_effects(fit)
  table <- if (is_additive) parameter_table(fit, "coefficients", level) else ratio_table(fit, level)
  matrix(c(table$estimate, table$conf.low, table$conf.high), ncol = 3L,
         dimnames = list(table$term, c(if (is_additive) "coef" else "exp(coef)", limit_labels(level))))
}

print_call <- function(call) {
  # do.call() puts whole data frames in the call.
  most <- 8L
  lines <- deparse(call, nlines = most + 1L)
  writeLines(c("", "Call:", utils::head(lines, most), if (length(lines) > most) "    ...", ""))
}

coefficient_print_arguments <- function() c(names(formals(stats::printCoefmat)), names(formals(print.default)))

print_coefficients <- function(table, df, digits, ...) {
  if (nrow(table) == 0L) {
    cat("Null model\n")
    return(invisible())
  }
  statistic <- ncol(table) - 1L
  if (any(is.finite(df))) {
    table <- cbind(table[, seq_len(statistic), drop = FALSE], df = round(df, 1L), table[, statistic + 1L, drop = FALSE])
  }
  stats::printCoefmat(table, digits = digits, cs.ind = which(colnames(table) %in% c("coef", "se(coef)")),
                      tst.ind = statistic, P.values = TRUE, has.Pvalue = TRUE, ...)
}

print_description <- function(lines) writeLines(c("", strwrap(lines, width = getOption("width"), exdent = 2L)))
