#' Check a model
#'
#' Tests each covariate's functional form, and whether effects are constant over time. A small p-value is evidence
#' against the model. Strata, offsets, clusters and weights are those of the fit.
#'
#' @section Functional form:
#' Residuals are summed along a covariate, and the largest excursion is compared with those of processes simulated
#' under the model, by multiplier resampling. If it fails, try a transformation or a spline. A covariate with two values
#' has no form to get wrong.
#'
#' @section Proportionality:
#' Time is cut into periods, and each term gets a robust score test that its effect is the same in all of them. If it
#' fails, name the term in `varying`, or make it a stratum. A term that is already in `varying` gets Wald's test of the
#' same hypothesis, as [waldTest()] would give it.
#'
#' FZSW, EE.HSWm and [longReg()] have an omnibus test of cumulative residuals instead. For the first two, the tests see
#' only the sum of the effects on the counts and on the visits, and a covariate with two values has a p-value of 1.
#'
#' @param fit A fit from [panelReg()] by `"AEE"`, `"Rate"`, `"MLs"`, `"GammaFrailty"`, `"FZSW"` or `"EE.HSWm"`; from
#'   [statusReg()] or [intervalReg()]; or from [longReg()] by `"ZTS"`, with fixed covariates and independent censoring.
#' @param R The number of simulated processes.
#' @param seed A whole number. By default one is drawn from R's generator, so [set.seed()] works.
#' @param paths How many of the simulated processes to keep for the plot.
#' @param threads,progress As in the [control entries][panelbridge-control].
#' @param cuts The times that end the periods. By default the fit's own, or else the visit times nearest to the
#'   terciles of its mean curve.
#' @param effects Whether to estimate the effects by period, which takes one more fit for each term.
#' @param x,object The tests.
#' @param digits The number of significant digits.
#' @param ... Not used. An argument here gets a warning.
#' @return An object that can be [plotted][plot.panelbridge_check], with these fields:
#' * `tests`: for cumulative residuals, a data frame of `test`, `sup` (the observed supremum) and `p.value`.
#' * `proportionality`: a data frame of `term`, `statistic`, `df` and `p.value`; and `cuts`.
#' * `effects`: each covariate's coefficient in each period, from a fit in which its term is freed to change, with its
#'   interval and the constant effect, `overall`.
#' * `processes`: for each test, the points `x`, the `observed` process and a matrix of `simulated` ones. A covariate's
#'   process runs along that covariate, and the omnibus one along time.
#' * `residuals`: one for each subject, named by id.
#' * `R`, `seed`, and `exact`: `FALSE` if the data were large enough for a process to be thinned to quantiles.
#'
#' `as.data.frame()` and `tidy()` give all the tests in one table.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits)
#' tests <- checkFit(fit, seed = 1)
#' tests
#' plot(tests)
checkFit <- function(fit, R = 1000, seed = NULL, paths = 20, threads = NULL, progress = NULL, cuts = NULL,
                     effects = TRUE) {
  check_is_fit(fit)
  inputs <- list(R = R, seed = seed %||% draw_seed(), paths = paths, threads = threads,
                 effects = check_flag(effects, "effects"),
                 cuts = asked_times(cuts, "cuts", response_clock(fit$response), fit$timeGrid))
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
  with_class(c(tests, proportionality_fields(result, fit)), "panelbridge_check")
}

proportionality_fields <- function(result, fit) {
  if (is.null(result[["periods"]])) {
    return(NULL)
  }
  names <- fit$request[["terms"]][coefficient_columns(fit$result)]
  test <- function(name) result[[paste0("proportionality.", name)]]
  effect <- function(name) result[[paste0("effect.", name)]]
  list(
    proportionality = table_of(term = test("term"), statistic = test("statistic"), df = test("df"),
                               p.value = test("p")),
    effects = table_of(
      term = effect("term"), covariate = effect("covariate"),
      period = rep_len(result[["periods"]], length(effect("term"))), start = effect("from"), end = effect("to"),
      estimate = effect("coef"), std.error = effect("se"), conf.low = effect("lower"), conf.high = effect("upper"),
      overall = effect("overall")
    ),
    cuts = result[["cuts"]], horizon = result[["horizon"]], labels = stats::setNames(readable_terms(fit, names), names)
  )
}

has_omnibus_test <- function(check) is.null(check[["proportionality"]])

#' @rdname checkFit
#' @export
print.panelbridge_check <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  warn_of_unread(...)
  draws <- paste(format_count(x$R), "simulated processes")
  if (has_omnibus_test(x)) {
    print_tests(paste("Lack-of-fit tests from", draws), x$tests, digits, 1 / x$R)
  } else {
    forms <- stats::setNames(x$tests, c("covariate", "sup", "p.value"))
    print_tests(paste("Functional form: cumulative residuals against", draws), forms, digits, 1 / x$R)
    print_tests("Proportionality: is the effect the same in each period?", x$proportionality, digits, 1e-4)
    print_effects(x$effects, digits)
  }
  is_thinned <- has_omnibus_test(x) && !x$exact
  notes <- c(if (is_thinned) "The omnibus test used a thinned grid.", sprintf("Note: %s", x$notes))
  if (length(notes) > 0L) print_description(notes)
  invisible(x)
}

print_tests <- function(title, table, digits, least) {
  if (nrow(table) > 0L) {
    cat("\n", title, "\n\n", sep = "")
    table$p.value <- format.pval(table$p.value, digits = digits, eps = least)
    print(table, digits = digits, row.names = FALSE)
  }
}

print_effects <- function(effects, digits) {
  if (nrow(effects) > 0L) {
    periods <- unique(effects$period)
    first <- effects[effects$period == periods[[1L]], ]
    table <- matrix(effects$estimate, ncol = length(periods), byrow = TRUE, dimnames = list(first$covariate, periods))
    cat("\nCoefficients by period\n\n")
    print(cbind(table, overall = first$overall), digits = digits, na.print = "")
  }
}

all_tests <- function(check) {
  forms <- check$tests
  changes <- check$proportionality
  table_of(
    check = rep(c("form", "proportionality"), c(nrow(forms), nrow(changes))), term = c(forms$test, changes$term),
    statistic = c(forms$sup, changes$statistic), df = c(rep(NA, nrow(forms)), changes$df),
    p.value = c(forms$p.value, changes$p.value)
  )
}

#' @rdname checkFit
#' @export
as.data.frame.panelbridge_check <- function(x, ...) {
  warn_of_unread(..., .harmless = data_frame_arguments)
  if (has_omnibus_test(x)) x$tests else all_tests(x)
}

#' @rdname checkFit
#' @export
tidy.panelbridge_check <- function(x, ...) {
  warn_of_unread(...)
  if (has_omnibus_test(x)) stats::setNames(x$tests, c("term", "statistic", "p.value")) else all_tests(x)
}

#' @rdname checkFit
#' @export
residuals.panelbridge_check <- function(object, ...) {
  warn_of_unread(...)
  object$residuals
}
