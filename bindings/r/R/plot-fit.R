#' Plot a fit
#'
#' Draws the baseline, which is the curve of a subject whose covariates are all zero, in each stratum; or the adjusted
#' curve of each row of `newdata`. Or draws the ratios `exp(beta)` with their intervals and numbers.
#'
#' Curves stop where fewer than 10 subjects are still followed, unless `xlim` is given. They have pointwise bands
#' wherever the data can give them, which around a step baseline are approximate. `plot()` draws curves with base
#' graphics, so `lines()` can add another fit's. `autoplot()` returns a ggplot.
#'
#' @inheritParams panelbridge-methods
#' @param x,object A fit.
#' @param which `"baseline"`; `"intensity"`, its derivative, for spline fits; `"survival"`, the chance of no event
#'   so far, which is the default for [intervalReg()]; or `"ratios"`, which for [longReg()] draws the coefficients
#'   themselves. `"mean"` draws a measurement's mean over time, after IIW, LinYing, Liang or SunSunLiu, and is the
#'   default for the last three.
#' @param bands Whether to draw the bands.
#' @param add Whether to draw on the current plot.
#' @param xlab,ylab,main,xlim,ylim Labels and limits.
#' @param col,lty A colour and a line type for each curve.
#' @param type,... Further graphical parameters for base graphics. `autoplot()` takes none.
#' @param newdata A data frame of covariates, with a row for each curve. Row names, or else the values that differ,
#'   make the legend.
#' @param followed Whether to write the numbers still followed under the time axis.
#' @param labels For the ratios: a label for each coefficient, or some by name.
#' @return `autoplot()` returns a ggplot. `plot()` and `lines()` return what they drew, invisibly.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2 + x3, visits)
#' plot(fit, main = "AEE and MLs")
#' lines(update(fit, method = "MLs"), lty = 2)
#' plot(fit, newdata = data.frame(x1 = 0:1, x2 = 0, x3 = 0), followed = TRUE)
#' ggplot2::autoplot(fit, "ratios", labels = c(x1 = "Dose"))
plot.panelbridge_fit <- function(x, which = "baseline", level = NULL, bands = TRUE, xlab = NULL, ylab = NULL,
                                 ylim = NULL, col = NULL, type = "l", add = FALSE, ..., newdata = NULL,
                                 followed = FALSE, labels = NULL, main = NULL, xlim = NULL, lty = NULL) {
  which <- match_plot(which, x, missing(which))
  if (which == "ratios") {
    unread <- setdiff(names(match.call())[-1L], c("x", ratio_arguments))
    warn_unread(unread, " The ratios are a ggplot: add layers to autoplot(fit, \"ratios\").")
    return(draw(ratio_plot(x, level, labels, list(xlab = xlab, ylab = ylab, main = main, xlim = xlim, col = col))))
  }
  if (!is.null(labels)) warn_unread("labels", " Row names of 'newdata' label the curves.")
  followup <- if (check_flag(followed, "followed") || is.null(xlim)) fit_followup(x, followed)
  curves <- drawn_curves(x, which, level, bands, newdata, end = if (is.null(xlim)) followup$horizon else max(xlim))
  if (which == "mean") ylim <- ylim %||% mean_range(curves)
  pieces <- split(curves, curves$group)
  col <- colours_for(length(pieces), col)
  lty <- rep_len(lty %||% 1L, length(pieces))
  # A thin line is lost in its band.
  draw_curve <- function(..., lwd = 2, las = 1L) draw_line(..., lwd = lwd, las = las)
  for (k in seq_along(pieces)) {
    draw_curve(pieces[[k]]$time, pieces[[k]]$estimate, check_flag(add, "add") || k > 1L, type = type, col = col[[k]],
               lty = lty[[k]], xlab = xlab %||% time_axis_label(x[["timeUnit"]]), main = main,
               xlim = time_range(curves, xlim), ylab = ylab %||% curve_label(x, which, newdata),
               ylim = ylim %||% curve_range(curves$estimate, curves$upper), ...)
    shade(pieces[[k]], col[[k]])
  }
  write_legend(names(pieces), col, lty, which)
  if (followed) write_followed(followup)
  invisible(curves_as_returned(curves, x, newdata))
}

#' @rdname plot.panelbridge_fit
#' @importFrom graphics lines
#' @export
lines.panelbridge_fit <- function(x, which = "baseline", ..., newdata = NULL) {
  which <- match_plot(which, x, missing(which) && !has_trend(x), others = NULL)
  curves <- drawn_curves(x, which, level = NULL, bands = FALSE, newdata, end = Inf)
  for (curve in split(curves, curves$group)) lines(curve$time, curve$estimate, ...)
  invisible(curves_as_returned(curves, x, newdata))
}

#' @rdname plot.panelbridge_fit
#' @method autoplot panelbridge_fit
#' @exportS3Method ggplot2::autoplot panelbridge_fit
autoplot.panelbridge_fit <- function(object, which = "baseline", # nolint: object_name.
                                     level = NULL, bands = TRUE, ..., newdata = NULL, followed = FALSE, labels = NULL,
                                     xlab = NULL, ylab = NULL, main = NULL, xlim = NULL, ylim = NULL, col = NULL,
                                     lty = NULL) {
  refuse_dots(...)
  which <- match_plot(which, object, missing(which))
  look <- list(xlab = xlab, ylab = ylab, main = main, xlim = xlim, ylim = ylim, col = col, lty = lty)
  if (which == "ratios") {
    warn_unread(setdiff(names(match.call())[-1L], c("object", ratio_arguments)))
    return(ratio_plot(object, level, labels, look))
  }
  if (!is.null(labels)) warn_unread("labels", " Row names of 'newdata' label the curves.")
  followup <- if (check_flag(followed, "followed") || is.null(xlim)) fit_followup(object, followed)
  curves <- drawn_curves(object, which, level, bands, newdata, check_limits(xlim, "xlim")[2L] %||% followup$horizon)
  if (which == "mean") look$ylim <- ylim %||% mean_range(curves)
  look$xlab <- xlab %||% time_axis_label(object[["timeUnit"]])
  look$ylab <- ylab %||% curve_label(object, which, newdata)
  look$legend <- if (nlevels(curves$group) %in% 2:most_named_curves) ""
  curve_plot(curves, "estimate", has_joined_visits(object), if (followed) list(followup), look)
}

curves_as_returned <- function(curves, fit, newdata) {
  if (is.null(newdata) && is.null(stratum_names(fit))) curves[names(curves) != "group"] else curves
}

match_plot <- function(which, fit, is_default, others = "ratios") {
  if (is_default && is_interval_fit(fit)) which <- "survival"
  if (is_default && has_trend(fit)) which <- "mean"
  match_choice(which, c("baseline", "intensity", "survival", others, "mean"), "'which'")
}

# A longer legend would hide the curves.
most_named_curves <- 20L

ratio_arguments <- c("which", "level", "labels", "xlab", "ylab", "main", "xlim", "col")

curve_label <- function(fit, which, newdata) {
  if (which == "mean") {
    return(mean_label(fit, newdata))
  }
  if (which == "survival" || is_interval_fit(fit)) {
    return(hazard_label(fit, which, newdata))
  }
  counted <- if (is_longitudinal(fit)) "visits" else "events"
  if (is.null(newdata)) {
    return(if (which == "intensity") "Baseline intensity" else paste("Baseline mean number of", counted))
  }
  if (which == "intensity") "Intensity" else paste("Mean number of", counted)
}

hazard_label <- function(fit, which, newdata) {
  label <- c(survival = "Survival", baseline = "Cumulative hazard", intensity = "Hazard")[[which]]
  if (is.null(newdata) && length(fit$beta) > 0L) paste("Baseline", tolower(label)) else label
}

fit_followup <- function(fit, with_numbers) {
  if (is_stripped(fit) && !with_numbers) {
    return(list(horizon = fit$result[["kept.horizon"]]))
  }
  fit_task(fit, "followed")[c("time", "followed", "horizon")]
}

has_joined_visits <- function(fit) {
  has_step_baseline(fit) && fit$method != "AMM" && length(fit$timeGrid) <= most_joined_visits
}

drawn_times <- function(fit, end, stratum) {
  tau <- stratum_end(fit, stratum)
  if (!has_step_baseline(fit)) {
    return(seq(0, min(end, tau), length.out = 101L))
  }
  # AMM's steps are not at the visit times.
  times <- sort(c(stratum_grid(fit, stratum), if (fit$method == "AMM") fit$result[["baseline.time"]]))
  times <- times[times <= end]
  unique(c(0, times[thinned(length(times), most = 400L)], if (end > max(0, times) && end < tau) end))
}

# The points to draw, up to the time `end`: group, time, estimate, and with bands se, lower and upper.
drawn_curves <- function(fit, which, level, bands, newdata, end) {
  warn_of_unread_level(fit, level)
  if (!is.null(level) && isFALSE(bands)) warn_unread("level", " Add bands = TRUE.")
  if (which == "mean") {
    return(mean_curves(fit, level, bands, newdata, end))
  }
  rows <- new_rows(fit, newdata)
  if (nrow(rows$x) == 0L || !all(are_complete(rows))) {
    data_error("'newdata' must have a row for each curve, with no missing value.")
  }
  names <- if (!is.null(newdata)) row_labels(as.data.frame(newdata), all.vars(fit$terms)) else rows$stratum
  names <- names %||% "baseline"
  is_joined <- has_joined_visits(fit)
  times_of <- function(stratum) {
    times <- drawn_times(fit, end, stratum)
    if (is_joined) times <- intersect(times, c(0, fit$timeGrid))
    entry <- stratum_entry(fit, stratum)
    c(entry, times[times > entry])
  }
  inputs <- list(type = which, bands = draws_bands(fit, bands, level), level = level, whole_curve = TRUE)
  table <- if (is.null(rows$stratum)) {
    prediction_table(fit, c(inputs, list(times = times_of(NULL))), rows)
  } else {
    predictions_by_stratum(fit, inputs, rows, times_of)
  }
  curves <- list2DF(c(list(group = factor(names, names)[table$row]), table[!names(table) %in% c("row", "stratum")]))
  # A mean counts from the first entry, where the core gives none.
  if (which != "intensity") curves$estimate[!duplicated(curves$group)] <- as.numeric(which == "survival")
  pieces <- lapply(split(curves, curves$group), traced, end, is_step = has_step_baseline(fit) && !is_joined)
  do.call(rbind, c(unname(pieces), make.row.names = FALSE))
}

# A fit without its rows has no bands, and says so if a level asks for them.
draws_bands <- function(fit, bands, level) {
  check_flag(bands, "bands") && has_variance(fit) && !(is_stripped(fit) && is.null(level))
}

row_labels <- function(newdata, covariates) {
  differing <- Filter(function(values) is.null(dim(values)) && length(unique(values)) > 1L,
                      newdata[intersect(names(newdata), covariates)])
  if (is.character(attr(newdata, "row.names")) || length(differing) == 0L) {
    return(row.names(newdata))
  }
  shown <- lapply(differing, function(values) if (is.numeric(values)) signif(values, 4L) else values)
  make.unique(do.call(paste, c(unname(Map(paste, names(shown), "=", shown)), sep = ", ")))
}

shade <- function(curve, colour) {
  if (is.null(curve$lower)) {
    return(invisible())
  }
  band <- band_stretches(curve)
  for (stretch in split(band, band$stretch)) {
    graphics::polygon(c(stretch$time, rev(stretch$time)), c(stretch$lower, rev(stretch$upper)), border = NA,
                      col = grDevices::adjustcolor(colour, alpha.f = 0.18))
  }
}

write_legend <- function(names, col, lty, which) {
  corner <- if (which == "survival") "topright" else "topleft"
  if (length(names) %in% 2:most_named_curves) graphics::legend(corner, names, col = col, lty = lty, lwd = 2, bty = "n")
}

write_followed <- function(followup) {
  ticks <- graphics::axTicks(1L)
  size <- 0.8 * graphics::par("cex")
  graphics::mtext("Number still followed", side = 1L, line = 3, adj = 0, cex = size, col = "grey30")
  graphics::mtext(format_count(round(followed_at(followup, ticks))), side = 1L, line = 3.9, at = ticks, cex = size)
}
