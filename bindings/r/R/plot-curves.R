# The ggplot of curves over time, with their bands and the numbers followed.

# `curves` has the points to draw: group, time, the column `value`, and perhaps lower and upper. `followup` is NULL, or
# for each row of the table the numbers followed by time. `look` has the user's labels, limits, colours and line types.
curve_plot <- function(curves, value, has_points, followup, look) {
  size <- nlevels(curves$group)
  colours <- colours_for(size, look$col)
  xlim <- time_range(curves, look$xlim)
  ylim <- check_limits(look$ylim, "ylim") %||% curve_range(curves[[value]], curves$upper)
  breaks <- time_breaks(xlim, if (has_points) unique(curves$time))

  # The table lies outside the panel, so the panel cannot clip, and the curves are cut here.
  if (!is.null(followup)) curves <- within_limits(curves, value, xlim, ylim)
  mapping <- ggplot2::aes(.data$time, .data[[value]], colour = .data$group, fill = .data$group, linetype = .data$group)
  guide <- if (is.null(look$legend)) "none" else "legend"
  ggplot2::ggplot(curves, mapping) +
    band_layer(curves) +
    ggplot2::geom_path(linewidth = 0.7, na.rm = TRUE) +
    list(
      if (has_points) ggplot2::geom_point(data = curves[curves$time > 0, ], na.rm = TRUE),
      if (has_points || !is.null(followup)) ggplot2::scale_x_continuous(breaks = breaks),
      if (!is.null(followup)) followed_table(followup, breaks, xlim[[1L]])
    ) +
    ggplot2::scale_colour_manual(values = colours, aesthetics = c("colour", "fill"), guide = guide) +
    ggplot2::scale_linetype_manual(values = rep_len(look$lty %||% 1L, size), guide = guide) +
    ggplot2::coord_cartesian(xlim, ylim, default = TRUE, clip = if (is.null(followup)) "on" else "off") +
    ggplot2::labs(x = look$xlab, y = look$ylab, title = look$main, colour = look$legend, fill = look$legend,
                  linetype = look$legend) +
    plot_theme() +
    ggplot2::theme(legend.position = "top")
}

# Scheduled visits label the axis themselves.
time_breaks <- function(xlim, visits = NULL) {
  breaks <- if (length(visits) %in% 2:8) visits else pretty(xlim)
  breaks[breaks >= xlim[[1L]] & breaks <= xlim[[2L]]]
}

band_layer <- function(curves) {
  if (!is.null(curves$lower)) {
    mapping <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, group = .data$stretch)
    ggplot2::geom_ribbon(mapping, band_stretches(curves), alpha = 0.18, colour = NA, na.rm = TRUE)
  }
}

within_limits <- function(curves, value, xlim, ylim) {
  curves <- curves[curves$time >= xlim[[1L]], , drop = FALSE]
  curves[[value]][curves[[value]] < ylim[[1L]] | curves[[value]] > ylim[[2L]]] <- NA
  for (limit in intersect(c("lower", "upper"), names(curves))) {
    curves[[limit]] <- pmin(pmax(curves[[limit]], ylim[[1L]]), ylim[[2L]])
  }
  curves
}

# Text that hangs from the panel's foot by blank lines. A blank caption keeps room for it under any theme.
followed_table <- function(followup, breaks, left) {
  axis_lines <- 3L
  lines <- axis_lines + 2L * (seq_along(followup) - 1L)
  titles <- if (length(followup) > 1L) paste0("Still followed: ", names(followup)) else "Still followed"
  numbers <- format_count(round(unlist(lapply(followup, followed_at, breaks), use.names = FALSE)))
  write <- function(time, line, text, ...) {
    ggplot2::annotate("text", x = time, y = -Inf, label = paste0(strrep("\n", line), text), vjust = 1, size = 3.1,
                      lineheight = 1.1, ...)
  }
  list(
    write(left, lines, titles, hjust = 0, colour = "grey30"),
    write(rep(breaks, length(followup)), rep(lines + 1L, each = length(breaks)), numbers),
    ggplot2::labs(caption = strrep("\n", ceiling(2.5 * length(followup))))
  )
}
