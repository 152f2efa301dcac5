#' Test whether groups share one mean curve
#'
#' Robust score tests for any number of groups: the log-rank test of panel counts, and two others. They assume nothing
#' of the counts' distribution. The groups' visits and dropout may differ, but must not depend on a subject's own rate.
#' `anova()` of [mean curves][panelMean] tests the curves' own groups.
#'
#' Under `se = "Adjusted"` the statistic is corrected for leverage and referred to F, as in [waldTest()].
#' `"Sandwich"` gives the plain chi-squared test, which for `"Score"` with exact times is the robust score test of
#' `survival::coxph(ties = "breslow")`. It rejects too often in strata of a few subjects.
#'
#' @inheritParams panelReg
#' @param formula A formula with a [PanelSurv()] on the left, or `Surv()` with `id`, and on the right the variables
#'   whose combinations make the groups. With a `strata()` term, groups are compared within each stratum.
#' @param method `"Score"` suits curves that are in proportion. `"SunFang"` compares running totals, so early events
#'   count most; it takes neither `start` nor exact times. `"Omnibus"` compares the groups in each of three periods,
#'   and so finds curves that cross. The periods end at terciles of the pooled curve, or at `control = list(cuts = )`.
#' @param se `"Adjusted"` or `"Sandwich"`. For `anova()`, by default `"Sandwich"` only if the curves have it.
#' @param object Curves from [panelMean()].
#' @return An object of class `"htest"`, with `statistic`, `parameter` and `p.value`. It also has `groups` (their
#'   sizes), `cuts`, `notes`, and `excess`: a matrix of each group's events less those that the pooled curve expects,
#'   with a column for each period. For `"SunFang"` that is the excess in the running total, summed over the visits.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' visits$arm <- ifelse(visits$x3 > 0, "treated", "control")
#' panelTest(PanelSurv(id, time, count) ~ arm, visits)
#' anova(panelMean(PanelSurv(id, time, count) ~ arm, visits), method = "Omnibus")
panelTest <- function(formula, data = NULL, method = "Score", se = "Adjusted", control = list(), ...,
                      subset = NULL, weights = NULL, na.action = getOption("na.action"),
                      cluster = NULL, samplingWeights = NULL, id = NULL) {
  refuse_dots(...)
  options <- test_options(method, se, control)
  extras <- list(subset = substitute(subset), weights = substitute(weights), id = substitute(id),
                 cluster = substitute(cluster), samplingWeights = substitute(samplingWeights))
  model <- model_data(formula, data, extras, na.action, "panelbridge_surv")
  warn_of_option_units(control, model$response)
  test <- run_test(c(model$entries, group_entries(model)), options, model$terms)
  test$notes <- c(test$notes, model$notes)
  test
}

#' @rdname panelTest
#' @export
anova.panelbridge_mean <- function(object, ..., method = "Score", se = NULL, control = list()) {
  if (any(vapply(list(...), inherits, NA, "panelbridge_mean"))) {
    data_error("anova() compares the groups of one set of curves. Put the groups on the right of one formula.")
  }
  refuse_dots(...)
  if (is.null(object[["request"]])) {
    data_error("These curves do not hold their data, which a test needs. Use panelTest(), or estimate them again.")
  }
  options <- test_options(method, se %||% if (object$seMethod == "Sandwich") "Sandwich" else "Adjusted", control)
  for (name in names(Filter(is_duration, as.list(control)))) warn_if_unit_unknown(name, object$clock)
  # The data's own warnings were raised with the curves.
  withCallingHandlers(
    run_test(c(object$request, fit.method = object$method), options, object$terms),
    panelbridge_warning = function(warning) {
      if (conditionMessage(warning) %in% object$result[["warnings"]]) invokeRestart("muffleWarning")
    }
  )
}

test_options <- function(method, se, control) {
  se <- match_choice(se, c("Adjusted", "Sandwich"), "'se'")
  options <- core_options(control, list(method = match_method(method, "test"), se = se))
  if (isTRUE(options[["future"]])) warn("The option 'future' is not used: a test is computed in this process.")
  options
}

run_test <- function(entries, options, terms) {
  result <- run_task(c(entries, without_host_options(options), task = "test"), options[["progress"]])
  groups <- result[["groups"]]
  test <- c(htest_statistic(result), list(
    method = paste0(result[["method"]], " test of equal mean curves (", result[["se_method"]], " variance)"),
    data.name = expression_text(formula(terms)),
    groups = table_of(
      group = factor(groups, groups), subjects = result[["group.subjects"]], events = result[["group.events"]]
    ),
    excess = matrix(result[["group.excess"]], length(groups), dimnames = list(groups, result[["periods"]])),
    cuts = result[["cuts"]], notes = result[["notes"]], result = result
  ))
  with_class(test, c("panelbridge_test", "htest"))
}

#' @export
print.panelbridge_test <- function(x, digits = getOption("digits"), ...) {
  warn_of_unread(..., .harmless = "prefix")
  NextMethod()
  excess <- as.data.frame(x$excess)
  names(excess) <- trimws(paste("excess", colnames(x$excess)))
  print(cbind(x$groups, excess), digits = max(3L, digits - 4L), row.names = FALSE)
  counted <- if (x$result[["method"]] == "SunFang") "running totals" else "events"
  print_description(c(
    paste0("The excess is a group's ", counted, " less those that the pooled curve expects."),
    describe_data(x$result),
    sprintf("Note: %s", x$notes)
  ))
  invisible(x)
}
