#' Plot a fit
#'
#' Draws the baseline, which is the curve of a subject whose covariates are all zero, with pointwise bands if the fit
#' has standard errors. Bands around a step baseline are approximate. Or draws the ratios `exp(beta)` with intervals.
#'
#' `plot()` draws curves with base graphics, so `lines()` can add another fit's. `autoplot()` returns a ggplot.
#'
#' @inheritParams panelbridge-methods
#' @param x,object A fit.
#' @param which `"baseline"`; `"intensity"`, its derivative, for spline fits; or `"ratios"`, which for [longReg()]
#'   draws the coefficients themselves.
#' @param bands Whether to draw the bands.
#' @param add Whether to draw on the current plot.
#' @param xlab,ylab,ylim,col,type,... Graphical parameters for the curve. `autoplot()` takes none.
#' @return `autoplot()` returns a ggplot. `plot()` and `lines()` return what they drew, invisibly.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2 + x3, visits)
#' plot(fit, main = "AEE and MLs")
#' lines(update(fit, method = "MLs"), lty = 2)
#' ggplot2::autoplot(fit, "ratios")
plot.panelbridge_fit <- function(x, which = "baseline", level = NULL, bands = TRUE, xlab = NULL, ylab = NULL,
                                 ylim = NULL, col = "#0072B2", type = "l", add = FALSE, ...) {
  which <- match_plot(which)
  if (which == "ratios") {
    unread <- setdiff(names(match.call())[-1L], c("x", "which", "level"))
    warn_unread(unread, " The ratios are a ggplot: add layers to autoplot(fit, \"ratios\").")
    return(draw(ratio_plot(x, level)))
  }
  xlab <- xlab %||% time_axis_label(x[["timeUnit"]])
  curve <- drawn_curve(x, which, level, bands)
  shade <- function() {
    band <- curve[is.finite(curve$lower) & is.finite(curve$upper), ]
    graphics::polygon(c(band$time, rev(band$time)), c(band$lower, rev(band$upper)), border = NA,
                      col = grDevices::adjustcolor(col[[1L]], alpha.f = 0.18))
  }
  draw_line(curve$time, curve$estimate, add, type = type, xlab = xlab, ylab = ylab %||% curve_label(x, which),
            col = col, ylim = ylim %||% range(0, curve$estimate, curve$upper, finite = TRUE), ...)
  if (!is.null(curve$lower)) shade()
  invisible(curve)
}

#' @rdname plot.panelbridge_fit
#' @importFrom graphics lines
#' @export
lines.panelbridge_fit <- function(x, which = "baseline", ...) {
  curve <- drawn_curve(x, match_choice(which, c("baseline", "intensity"), "'which'"), level = NULL, bands = FALSE)
  lines(curve$time, curve$estimate, ...)
  invisible(curve)
}

#' @rdname plot.panelbridge_fit
#' @method autoplot panelbridge_fit
#' @exportS3Method ggplot2::autoplot panelbridge_fit
autoplot.panelbridge_fit <- function(object, which = "baseline", # nolint: object_name.
                                     level = NULL, bands = TRUE, ...) {
  refuse_dots(...)
  which <- match_plot(which)
  if (which == "ratios") {
    if (!missing(bands)) warn_unread("bands")
    return(ratio_plot(object, level))
  }
  curve <- drawn_curve(object, which, level, bands)
  ggplot2::ggplot(curve, ggplot2::aes(.data$time, .data$estimate)) +
    band_layer(curve, fill = plot_colours[[1L]]) +
    ggplot2::geom_path(colour = plot_colours[[1L]], linewidth = 0.7) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(x = time_axis_label(object[["timeUnit"]]), y = curve_label(object, which)) +
    plot_theme()
}

match_plot <- function(which) match_choice(which, c("baseline", "intensity", "ratios"), "'which'")

curve_label <- function(fit, which) {
  if (which == "intensity") {
    "Baseline intensity"
  } else if (is_longitudinal(fit)) {
    "Baseline mean number of visits"
  } else {
    "Baseline mean number of events"
  }
}

drawn_curve <- function(fit, which, level, bands) {
  warn_of_unread_level(fit, level)
  if (!is.null(level) && isFALSE(bands)) warn_unread("level", " Add bands = TRUE.")
  times <- fit$result[["baseline.time"]]
  is_step <- has_step_baseline(fit)
  if (is_step) {
    times <- times[thinned(length(times), most = 400L)]
    times <- unique(c(0, times, max(times, fit$result[["tau"]])))
  }
  curve <- baseline_curve(fit, times, which, level, check_flag(bands, "bands") && has_variance(fit))
  if (is_step) step_corners(curve) else curve
}

ratio_label <- function(fit) {
  if (is_longitudinal(fit)) {
    return("Coefficient")
  }
  if (inherits(fit, "panelbridge_status_fit")) {
    return("Rate ratio")
  }
  switch(fit$method, AMM = "Time scale ratio", Rate = "Rate ratio", "Mean ratio")
}

ratio_plot <- function(fit, level) {
  if (length(fit$beta) == 0L) data_error("The fit has no coefficients to plot.")
  warn_of_unread_level(fit, level)
  is_additive <- is_longitudinal(fit)
  table <- if (is_additive) parameter_table(fit, "coefficients", level) else ratio_table(fit, level)
  table$term <- factor(table$term, levels = rev(unique(table$term)))
  label <- ratio_label(fit)
  if (has_variance(fit)) label <- paste0(label, " with ", format(100 * (level %||% fit_level(fit))), "% interval")
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$term)) +
    ggplot2::geom_vline(xintercept = if (is_additive) 0 else 1, linetype = "dashed", colour = "grey50") +
    list(
      if (has_variance(fit)) {
        ggplot2::geom_linerange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high),
                                colour = plot_colours[[1L]], linewidth = 0.7)
      },
      if (!is_additive) ggplot2::scale_x_log10()
    ) +
    ggplot2::geom_point(colour = plot_colours[[1L]], size = 2.5) +
    ggplot2::labs(x = label, y = NULL) +
    plot_theme()
}
