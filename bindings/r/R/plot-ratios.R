# The forest plot of a fit's ratios.

ratio_label <- function(fit) {
  if (has_additive_effects(fit)) {
    return("Difference in the mean")
  }
  if (identical(fit$result[["family"]], "binomial")) {
    return("Odds ratio")
  }
  if (is_interval_fit(fit)) {
    return("Hazard ratio")
  }
  if (inherits(fit, "panelbridge_status_fit")) {
    return("Rate ratio")
  }
  switch(fit$method, AMM = "Time scale ratio", Rate = "Rate ratio", "Mean ratio")
}

# "arm: drug vs placebo" for "armdrug". `labels` are the user's: one for each coefficient, or some by name.
term_labels <- function(fit, labels) {
  terms <- names(fit$beta)
  readable <- stats::setNames(gsub("`", "", terms, fixed = TRUE), terms)
  for (name in names(fit$xlevels)) {
    levels <- fit$xlevels[[name]]
    has_column <- paste0(name, levels) %in% readable
    if (sum(!has_column) == 1L) {
      contrasts <- paste0(name, ": ", levels[has_column], " vs ", levels[!has_column])
      readable[match(paste0(name, levels[has_column]), readable)] <- contrasts
    }
  }
  if (is.null(labels)) {
    return(unname(readable))
  }
  are_valid <- if (is.null(names(labels))) length(labels) == length(terms) else all(names(labels) %in% terms)
  if (!is.character(labels) || !are_valid) {
    data_error("'labels' must be a text for each coefficient, or texts named by some of ", quoted(terms), ".")
  }
  readable[names(labels) %||% terms] <- labels
  unname(readable)
}

# Two decimals, or as many more as tell an interval's limits apart.
ratio_texts <- function(table) {
  if (is.null(table$conf.low)) {
    return(sprintf("%.2f", table$estimate))
  }
  decimals <- pmin(6, pmax(2, ceiling(-log10(table$conf.high - table$conf.low)) + 1, na.rm = TRUE))
  show <- function(values) sprintf(paste0("%.", decimals, ifelse(abs(values) < 1e6 | is.na(values), "f", "e")), values)
  paste0(show(table$estimate), " (", show(table$conf.low), ", ", show(table$conf.high), ")")
}

ratio_plot <- function(fit, level, labels, look) {
  if (length(fit$beta) == 0L) data_error("The fit has no coefficients to plot.")
  warn_of_unread_level(fit, level)
  is_additive <- has_additive_effects(fit)
  table <- if (is_additive) parameter_table(fit, "coefficients", level) else ratio_table(fit, level)
  table$place <- rev(seq_len(nrow(table)))
  colours <- rep_len(look$col %||% plot_colours[[1L]], nrow(table))
  label <- ratio_label(fit)
  if (has_variance(fit)) label <- paste0(label, " with ", format(100 * (level %||% fit_level(fit))), "% interval")
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$place)) +
    ggplot2::geom_vline(xintercept = if (is_additive) 0 else 1, linetype = "dashed", colour = "grey50") +
    list(
      if (has_variance(fit)) {
        ggplot2::geom_linerange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high), colour = colours,
                                linewidth = 0.7)
      },
      if (!is_additive) ggplot2::scale_x_log10()
    ) +
    ggplot2::geom_point(colour = colours, size = 2.5) +
    ggplot2::scale_y_continuous(breaks = table$place, labels = term_labels(fit, labels),
                                expand = ggplot2::expansion(add = 0.5),
                                sec.axis = ggplot2::dup_axis(name = NULL, labels = ratio_texts(table))) +
    ggplot2::coord_cartesian(xlim = check_limits(look$xlim, "xlim"), default = TRUE) +
    ggplot2::labs(x = look$xlab %||% label, y = look$ylab, title = look$main) +
    plot_theme() +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank(), axis.text.y = ggplot2::element_text(colour = "black"))
}
