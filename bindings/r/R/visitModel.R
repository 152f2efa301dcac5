#' See whether visits are informative
#'
#' Fits the model of the visits alone: proportional rates, with a robust variance. A clear effect of [previous()] says
#' that the last result drives the next visit, or that both share a cause, and that an ordinary regression on the visits
#' may be biased. The plot shows the gap to the next visit against the last value, with the median gap of up to six
#' groups of values. The medians allow for gaps that the end of follow-up cut short.
#'
#' @inheritParams longReg
#' @param formula A formula with a [PanelLong()] on the left, and on the right what the rate of visits may depend on, as
#'   in the `visits` of [longReg()].
#' @param ... For `visitModel()`, the arguments `se`, `control`, `subset`, `weights`, `na.action`, `history`, `cluster`
#'   and `samplingWeights` of [longReg()]. For the methods it must be empty.
#' @param x,object A result of `visitModel()`.
#' @param digits The number of significant digits.
#' @return A list of `coefficients`, a data frame of the log rate ratios with their errors and intervals; `gaps`, with a
#'   row for each gap; and `groups`, with the median gap of each group. `autoplot()` returns a ggplot.
#' @export
#' @examples
#' clinic <- simulatePanel("clinic-previous", n = 100, seed = 1)
#' seen <- visitModel(PanelLong(id, time, y, followup = followup) ~ previous(y) + x1, clinic)
#' seen
#' plot(seen)
visitModel <- function(formula, data = NULL, ...) {
  check_formula(formula, "panelbridge_long")
  given <- match.call()
  arguments <- c("formula", "data", "se", "control", "subset", "weights", "na.action", "history", "cluster",
                 "samplingWeights")
  unknown <- setdiff(names(given)[-1L], arguments)
  if (length(unknown) > 0L) data_error("Unknown argument ", quoted(unknown), ".")
  if (length(all.vars(formula[[3L]])) == 0L) data_error("The visit model needs a term, such as previous(y).")

  # The visit model of a weighted mean is the visit model alone. That mean's own checks are beside the point.
  call <- given
  call[[1L]] <- longReg
  call$formula <- stats::as.formula(call("~", formula[[2L]], 1), environment(formula))
  call$visits <- formula[-2L]
  call$method <- "IIW"
  call$control <- c(as.list(eval(given$control, parent.frame())), checks = FALSE)
  fit <- eval(call, parent.frame())

  gaps <- suppressWarnings(run_task(c(fit$request, task = "gaps")))
  table <- parameter_table(fit, "visit")
  result <- list(
    call = given, coefficients = table[names(table) != "component"],
    gaps = table_of(value = gaps[["value"]], gap = gaps[["gap"]], visit = gaps[["visit"]] == 1),
    groups = table_of(value = gaps[["group.value"]], gaps = gaps[["group.gaps"]], median = gaps[["group.median"]]),
    fit = fit
  )
  with_class(result, "panelbridge_visit_model")
}

#' @rdname visitModel
#' @export
print.panelbridge_visit_model <- function(x, digits = max(3L, getOption("digits") - 4L), ...) {
  refuse_dots(...)
  print_call(x$call)
  table <- coefficient_matrix(x$fit, "visit")
  table <- cbind(table[, 1L, drop = FALSE], "exp(coef)" = exp(table[, 1L]), table[, -1L, drop = FALSE])
  print_coefficients(table, parameter_df(x$fit, "visit"), digits)
  cat("\nMedian gap to the next visit, by last value:\n")
  print(x$groups, digits = digits, row.names = FALSE)
  result <- x$fit$result
  print_description(c(
    paste0("Standard errors: ", describe_variance(result), "."), describe_data(result),
    if (!x$fit$converged) describe_failure(result[["convergence"]]), sprintf("Note: %s", result[["notes"]])
  ))
  invisible(x)
}

#' @rdname visitModel
#' @export
coef.panelbridge_visit_model <- function(object, ...) {
  refuse_dots(...)
  stats::setNames(object$coefficients$estimate, object$coefficients$term)
}

#' @rdname visitModel
#' @export
plot.panelbridge_visit_model <- function(x, ...) draw(autoplot.panelbridge_visit_model(x, ...))

#' @rdname visitModel
#' @method autoplot panelbridge_visit_model
#' @exportS3Method ggplot2::autoplot panelbridge_visit_model
autoplot.panelbridge_visit_model <- function(object, ...) { # nolint: object_name.
  refuse_dots(...)
  if (nrow(object$gaps) == 0L) data_error("No gap follows a measurement, so there is nothing to plot.")
  gaps <- object$gaps[thinned(nrow(object$gaps), most = 5000L), ]
  gaps$end <- factor(gaps$visit, c(TRUE, FALSE), c("Next visit", "End of follow-up"))
  medians <- object$groups[!is.na(object$groups$median), ]
  at_median <- ggplot2::aes(.data$value, .data$median, colour = "Median gap")
  unit <- object$fit[["timeUnit"]]
  ggplot2::ggplot(gaps, ggplot2::aes(.data$value, .data$gap)) +
    ggplot2::geom_point(ggplot2::aes(shape = .data$end), colour = "grey45", alpha = 0.4, size = 1.2) +
    list(if (nrow(medians) > 1L) ggplot2::geom_line(at_median, medians, linewidth = 0.9)) +
    ggplot2::geom_point(at_median, medians, size = 2.5) +
    ggplot2::scale_colour_manual(values = plot_colours[[2L]]) +
    ggplot2::scale_shape_manual(values = c("Next visit" = 16, "End of follow-up" = 2)) +
    ggplot2::scale_y_log10() +
    ggplot2::labs(x = paste("Last value of", object$fit$response$labels[["response"]]), shape = NULL, colour = NULL,
                  y = paste0("Gap", if (!is.null(unit)) paste0(" (", unit, ")"))) +
    plot_theme() +
    ggplot2::theme(legend.position = "top")
}
