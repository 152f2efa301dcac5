#' Lack-of-fit tests
#'
#' Compares cumulative sums of residuals with processes simulated under the model, by multiplier resampling. Each
#' covariate gets a test of its functional form, and the model as a whole an omnibus test. A small p-value is evidence
#' against the model. For FZSW and EE.HSWm the tests see only the sum of the effects on the counts and on the visits,
#' and a covariate with two values always has a p-value of 1.
#'
#' @param fit A fit from [panelReg()] with `method = "FZSW"` or `"EE.HSWm"`, or from [longReg()] with fixed covariates
#'   and independent censoring.
#' @param R The number of simulated processes.
#' @param seed A whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' @param paths How many of the simulated processes to keep for the plot.
#' @param threads,progress As in the [control entries][panelbridge-control].
#' @param x,object The tests.
#' @param digits The number of significant digits.
#' @param ... Not used. An argument here gets a warning.
#' @return An object that can be [plotted][plot.panelbridge_check], with these fields:
#' * `tests`: a data frame of `test`, `sup` (the observed supremum) and `p.value`, which `as.data.frame()` and `tidy()`
#'   also give.
#' * `processes`: for each test, the points `x`, the `observed` process and a matrix of `simulated` ones. A covariate's
#'   process runs along that covariate, and the omnibus one along time.
#' * `residuals`: one for each subject, named by id.
#' * `R`, `seed`, and `exact`: `FALSE` if the data were large enough for the omnibus grid to be thinned.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "FZSW")
#' tests <- checkFit(fit, R = 200, seed = 1)
#' tests
#' plot(tests)
checkFit <- function(fit, R = 1000, seed = NULL, paths = 20, threads = NULL, progress = NULL) {
  check_is_fit(fit)
  inputs <- list(R = R, seed = seed %||% draw_seed(), paths = paths, threads = threads)
  result <- fit_task(fit, "check", inputs, progress = progress)
  processes <- lapply(seq_along(result[["test"]]) - 1L, function(test) {
    part <- function(name) result[[sprintf("process.%d.%s", test, name)]]
    list(x = part("x"), observed = part("observed"), simulated = matrix(part("simulated"), length(part("x"))))
  })
  tests <- list(
    tests = table_of(test = result[["test"]], sup = result[["sup"]], p.value = result[["p"]]),
    processes = stats::setNames(processes, result[["test"]]),
    residuals = by_subject(fit, result, "subject.residual"),
    R = result[["R"]], seed = result[["seed"]], exact = result[["exact"]] == 1, notes = result[["notes"]],
    format = fit_format
  )
  with_class(tests, "panelbridge_check")
}

#' @rdname checkFit
#' @export
print.panelbridge_check <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_of_unread(...)
  cat("\nLack-of-fit tests from ", format_count(x$R), " simulated processes\n\n", sep = "")
  table <- x$tests
  table$p.value <- format.pval(table$p.value, digits = digits, eps = 1 / x$R)
  print(table, digits = digits, row.names = FALSE)
  notes <- c(if (!x$exact) "The omnibus test used a thinned grid.", sprintf("Note: %s", x$notes))
  if (length(notes) > 0L) print_description(notes)
  invisible(x)
}

#' @rdname checkFit
#' @export
as.data.frame.panelbridge_check <- function(x, ...) {
  warn_of_unread(..., .harmless = data_frame_arguments)
  x$tests
}

#' @rdname checkFit
#' @export
tidy.panelbridge_check <- function(x, ...) {
  warn_of_unread(...)
  stats::setNames(x$tests, c("term", "statistic", "p.value"))
}

#' @rdname checkFit
#' @export
residuals.panelbridge_check <- function(object, ...) {
  warn_of_unread(...)
  object$residuals
}
