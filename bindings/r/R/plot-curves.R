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
      if (!is.null(followup)) followed_table(followup, breaks, colours)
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

# Text that hangs from the panel's foot by blank lines: a heading, and a row for each group with its name at the left.
# A blank caption and a blank tag keep room for it under any theme.
followed_table <- function(followup, breaks, colours) {
  axis_lines <- 3L
  lines <- axis_lines + seq_along(followup)
  numbers <- format_count(round(unlist(lapply(followup, followed_at, breaks), use.names = FALSE)))
  write <- function(time, line, text, ...) {
    ggplot2::annotate("text", x = time, y = -Inf, label = paste0(strrep("\n", line), text), vjust = 1, size = 3.1,
                      lineheight = 1.2, ...)
  }
  has_names <- length(followup) > 1L
  list(
    write(-Inf, axis_lines, "Number still followed", hjust = 0, colour = "grey30"),
    write(rep(breaks, length(followup)), rep(lines, each = length(breaks)), numbers),
    if (has_names) write(-Inf, lines, paste0(names(followup), " "), hjust = 1, colour = colours),
    ggplot2::labs(caption = strrep("\n", ceiling(1.35 * length(followup)) + 1L)),
    if (has_names) room_for_names(names(followup))
  )
}

# The vertical axis leaves room for a few letters, and a letter is as wide as one and a half of the tag's spaces.
room_for_names <- function(names, free_letters = 5L) {
  further <- max(nchar(names, "width")) - free_letters
  if (further > 0L) ggplot2::labs(tag = strrep(" ", ceiling(1.5 * further)))
}
