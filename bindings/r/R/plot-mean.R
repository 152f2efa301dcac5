#' Plot mean curves by group
#'
#' @param x,object Curves from [panelMean()].
#' @param bands Whether to draw the pointwise bands, if the curves have them.
#' @param ... Must be empty. Add ggplot2 layers to the result instead.
#' @return A ggplot, which `plot()` also draws.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' curves <- panelMean(PanelSurv(id, time, count) ~ I(x1 > 0), visits)
#' ggplot2::autoplot(curves) + ggplot2::labs(x = "Months")
plot.panelbridge_mean <- function(x, bands = TRUE, ...) draw(autoplot.panelbridge_mean(x, bands, ...))

#' @rdname plot.panelbridge_mean
#' @method autoplot panelbridge_mean
#' @exportS3Method ggplot2::autoplot panelbridge_mean
autoplot.panelbridge_mean <- function(object, bands = TRUE, ...) { # nolint: object_name.
  refuse_dots(...)
  pieces <- lapply(split(object$curves, object$curves$group), function(curve) {
    step_corners(from_origin(curve[thinned(nrow(curve), most = 2000L), ]))
  })
  curves <- do.call(rbind, c(unname(pieces), make.row.names = FALSE))
  variables <- vapply(formula_variables(object$terms)[is_in_a_term(object$terms)], expression_text, "")
  ggplot2::ggplot(curves, ggplot2::aes(.data$time, .data$mean, colour = .data$group, fill = .data$group)) +
    list(
      if (check_flag(bands, "bands")) band_layer(curves),
      if (length(pieces) <= length(plot_colours)) {
        ggplot2::scale_colour_manual(values = plot_colours, aesthetics = c("colour", "fill"))
      },
      if (length(variables) == 0L) ggplot2::guides(colour = "none", fill = "none")
    ) +
    ggplot2::geom_path(linewidth = 0.7) +
    ggplot2::labs(x = time_axis_label(object[["timeUnit"]]), y = "Mean number of events",
                  colour = toString(variables), fill = toString(variables)) +
    plot_theme()
}
