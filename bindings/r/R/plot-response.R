#' Plot visits and counts by subject
#'
#' Draws a row for each subject. By default each visit is a mark, coloured by the events found there, or for a
#' [PanelLong()] by the measurement.
#'
#' @param x,object A [PanelSurv()] or a [PanelLong()].
#' @param heat Whether to colour the whole window that each visit closes.
#' @param order Whether to sort the subjects by their last visit. Otherwise they are sorted by id.
#' @param ... Not used. An argument here gets a warning.
#' @return A ggplot.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 30, seed = 1)
#' plot(with(visits, PanelSurv(id, time, count)), heat = TRUE)
plot.panelbridge_response <- function(x, heat = FALSE, order = TRUE, ...) {
  warn_of_unread(...)
  visits <- visit_windows(x, check_flag(order, "order"))
  ids <- id_text(visits$ID[match(seq_len(max(visits$line)), visits$line)])
  layers <- if (check_flag(heat, "heat")) window_layers(length(ids)) else visit_layers(visits, length(ids))
  most_labels <- 40L
  ggplot2::ggplot(visits) +
    layers +
    value_scale(x, visits$value, if (heat) "fill" else "colour") +
    ggplot2::scale_y_continuous(breaks = if (length(ids) <= most_labels) seq_along(ids),
                                labels = function(line) ids[line],
                                expand = ggplot2::expansion(mult = 0.01, add = 0.4)) +
    ggplot2::labs(x = time_axis_label(time_unit(response_clock(x))), y = "Subject") +
    plot_theme() +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
}

#' @rdname plot.panelbridge_response
#' @method autoplot panelbridge_response
#' @exportS3Method ggplot2::autoplot panelbridge_response
autoplot.panelbridge_response <- function(object, ...) plot(object, ...) # nolint: object_name.

visit_windows <- function(response, by_last_visit) {
  visits <- stats::setNames(response$psDF, c("ID", "time", "value"))
  is_first <- !duplicated(subject_keys(visits$ID))
  visits$start <- window_starts(response, ifelse(is_first, 0, c(0, visits$time[-nrow(visits)])))
  visits$is_last <- c(is_first[-1L], TRUE)
  lines <- if (by_last_visit) rank(visits$time[visits$is_last], ties.method = "first") else seq_len(sum(is_first))
  visits$line <- lines[cumsum(is_first)]
  visits
}

# `before` has the time of each visit's predecessor among those that a fit would use.
window_starts <- function(response, before) {
  columns <- response$columns
  if (is.null(columns$start) && is.null(response[["skips_missing"]])) {
    return(before)
  }
  time <- numeric_times(columns$time)
  keys <- subject_keys(columns$id)
  in_order <- order(keys, time)
  start <- numeric(length(time))
  # A missing running total merges two windows, where a missing count leaves a gap.
  if (response$cumulative) in_order <- in_order[!is_absent(columns$response)[in_order]]
  start[in_order] <- ifelse(duplicated(keys[in_order]), c(0, time[in_order])[seq_along(in_order)], 0)
  given <- numeric_times(columns$start)
  start[which(!is.na(given))] <- given[!is.na(given)]
  pmax(before, start[suppressWarnings(response_panel(response))[["row"]]])
}

window_layers <- function(subjects) {
  is_roomy <- subjects <= 150L
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$start, xmax = .data$time, ymin = .data$line - 0.5, ymax = .data$line + 0.5,
                 fill = .data$value),
    colour = if (is_roomy) "white" else NA, linewidth = 0.15
  )
}

visit_layers <- function(visits, subjects) {
  list(
    ggplot2::geom_segment(ggplot2::aes(x = .data$start, xend = .data$time, y = .data$line, yend = .data$line),
                          colour = "grey88", linewidth = 0.3),
    ggplot2::geom_point(ggplot2::aes(x = .data$time, y = .data$line, colour = .data$value),
                        data = visits[order(visits$value), ], shape = 15L, size = min(2.5, max(0.5, 120 / subjects)))
  )
}

# Visits without events are grey, so that those with any stand out.
value_scale <- function(response, values, aesthetics) {
  name <- response$labels[["response"]]
  if (!is.PanelSurv(response)) {
    return(ggplot2::scale_colour_viridis_c(name = name, aesthetics = aesthetics))
  }
  if (response$cumulative) name <- "New events"
  top <- max(values, 1)
  shades <- grDevices::hcl.colors(7L, "YlOrRd", rev = TRUE)[-(1:2)]
  ggplot2::scale_colour_gradientn(
    name = name, colours = c("grey78", shades), values = c(0, seq(min(0.5, 1 / top), 1, length.out = length(shades))),
    limits = c(0, top), breaks = unique(floor(pretty(c(0, top)))), aesthetics = aesthetics
  )
}
