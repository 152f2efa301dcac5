# What the plots share. The colours stay distinct under the common kinds of colour blindness.
plot_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

plot_theme <- function() {
  ggplot2::theme_bw() + ggplot2::theme(panel.grid.minor = ggplot2::element_blank())
}

# The corners of a right-continuous step curve, so that a line or a band can be drawn through them.
step_corners <- function(curve, along = "time") {
  points <- seq_len(nrow(curve))
  corners <- curve[rep(points, each = 2L)[-2L * length(points)], , drop = FALSE]
  corners[[along]] <- curve[[along]][rep(points, each = 2L)[-1L]]
  corners
}

band_layer <- function(curve, ...) {
  if (!is.null(curve$lower)) {
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), alpha = 0.18, colour = NA, na.rm = TRUE,
                         ...)
  }
}

# Scripts for spef pass the last two arguments, which belong to plot.stepfun().
draw_line <- function(x, y, add, ..., verticals = TRUE, do.points = FALSE) {
  warn_unread(c("verticals", "do.points")[c(!isTRUE(verticals), !isFALSE(do.points))])
  if (check_flag(add, "add")) lines(x, y, ...) else plot(x, y, ...)
}

draw <- function(plot) {
  print(plot)
  invisible(plot)
}
