#' Plot mean curves by group
#'
#' Each curve stops where fewer than 10 of its subjects are still followed, unless `xlim` is given. A band is left out
#' where the data cannot give one. With up to 12 visit times the estimates are points joined by lines, and otherwise
#' steps.
#'
#' @param x,object Curves from [panelMean()].
#' @param bands Whether to draw the pointwise bands, if the curves have them.
#' @param ... For `plot()`, the arguments of `autoplot()`. Anything else is a ggplot2 layer, to add to the result.
#' @param followed Whether to write the numbers still followed under the time axis. By default, for up to six groups.
#' @param xlab,ylab,main,xlim,ylim Labels and limits.
#' @param col,lty A colour and a line type for each group.
#' @return A ggplot, which `plot()` also draws.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' curves <- panelMean(PanelSurv(id, time, count) ~ I(x1 > 0), visits)
#' plot(curves, xlab = "Months", col = "black", lty = 1:2)
plot.panelbridge_mean <- function(x, bands = TRUE, ...) draw(autoplot.panelbridge_mean(x, bands, ...))

#' @rdname plot.panelbridge_mean
#' @method autoplot panelbridge_mean
#' @exportS3Method ggplot2::autoplot panelbridge_mean
autoplot.panelbridge_mean <- function(object, bands = TRUE, ..., followed = NULL, # nolint: object_name.
                                      xlab = NULL, ylab = NULL, main = NULL, xlim = NULL, ylim = NULL, col = NULL,
                                      lty = NULL) {
  refuse_dots(...)
  groups <- curves_by_group(object)
  has_numbers <- !is.null(object[["followup"]])
  followed <- check_flag(followed %||% (has_numbers && length(groups) <= 6L), "followed")
  if (followed && !has_numbers) data_error("These saved curves lack the numbers followed. Estimate them again.")
  ends <- check_limits(xlim, "xlim")[2L] %||% group_horizons(object)
  is_step <- length(unique(object$curves$time)) > most_joined_visits
  columns <- if (check_flag(bands, "bands")) names(object$curves) else c("group", "time", "mean")
  trace <- function(curve, end) {
    whole <- from_origin(curve[thinned(nrow(curve), most = 2000L), ])
    traced(whole[!is.na(whole$mean), columns], end, is_step)
  }
  curves <- do.call(rbind, c(unname(Map(trace, groups, ends)), make.row.names = FALSE))
  variables <- vapply(formula_variables(object$terms)[is_in_a_term(object$terms)], expression_text, "")
  variables <- c(variables, strata_label(object$terms))
  look <- list(
    xlab = xlab %||% time_axis_label(object[["timeUnit"]]), ylab = ylab %||% "Mean number of events", main = main,
    xlim = xlim, ylim = ylim, col = col, lty = lty, legend = if (length(variables) > 0L) toString(variables)
  )
  curve_plot(curves, "mean", has_points = !is_step, if (followed) groups, look)
}
