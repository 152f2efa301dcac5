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

# Between a few scheduled visits a step would lag far behind the mean, so those are joined by straight lines.
most_joined_visits <- 12L

# The points through which a curve is drawn, from those at which it was estimated, up to the time `end`.
traced <- function(curve, end, is_step) {
  shown <- curve[curve$time <= end, , drop = FALSE]
  if (!is_step) {
    return(shown)
  }
  if (max(curve$time) > end && max(shown$time) < end) {
    shown <- shown[c(seq_len(nrow(shown)), nrow(shown)), , drop = FALSE]
    shown$time[[nrow(shown)]] <- end
  }
  step_corners(shown)
}

# The rows that have limits, with `stretch` to number their unbroken runs.
band_stretches <- function(curve) {
  has_limits <- is.finite(curve$lower) & is.finite(curve$upper)
  curve$stretch <- cumsum(!has_limits | !duplicated(curve$group))
  curve[has_limits, , drop = FALSE]
}

# A band can flare where there are few visits, and must not flatten the curves.
curve_range <- function(estimate, upper) {
  highest <- max(0, estimate[is.finite(estimate)])
  c(0, min(max(highest, upper[is.finite(upper)]), 3 * highest))
}

time_range <- function(curves, xlim) xlim %||% range(curves$time)

check_limits <- function(limits, name) {
  if (!is.null(limits) && !(is.numeric(limits) && length(limits) == 2L && isTRUE(diff(limits) > 0))) {
    data_error(quoted(name), " must be two numbers, the smaller first.")
  }
  limits
}

colours_for <- function(size, col) {
  rep_len(col %||% if (size <= length(plot_colours)) plot_colours else grDevices::hcl.colors(size, "Dark 3"), size)
}

# Those who have a visit at each time or later. `followup` has the numbers at the visit times.
followed_at <- function(followup, times) {
  c(followup$followed, 0)[findInterval(times, followup$time, left.open = TRUE) + 1L]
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
