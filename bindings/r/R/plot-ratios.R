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
  if (inherits(fit, "panelbridge_status_fit") || has_varying(fit)) {
    return("Rate ratio")
  }
  switch(fit$method, AMM = "Time scale ratio", Rate = "Rate ratio", "Mean ratio")
}

# "arm: drug vs placebo" for "armdrug". `labels` are the user's: one for each coefficient, or some by name.
term_labels <- function(fit, labels) {
  terms <- names(fit$beta)
  # An effect by period is named as "armdrug:(0,6]".
  columns <- if (has_varying(fit)) sub(":[(][^(),]+,[^(),]+[])]$", "", terms) else terms
  periods <- sub(":", ", time ", substring(terms, nchar(columns) + 1L), fixed = TRUE)
  readable <- stats::setNames(paste0(readable_terms(fit, columns), periods), terms)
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

readable_terms <- function(fit, names) {
  terms <- gsub("`", "", names, fixed = TRUE)
  # What each level's column is called within an interaction, and by itself.
  crossed <- character()
  alone <- character()
  coded <- c(fit$xlevels, lapply(Filter(is.logical, fit$frame), function(values) c("FALSE", "TRUE")))
  for (name in names(coded)) {
    levels <- coded[[name]]
    columns <- paste0(name, levels)
    crossed[columns] <- paste0(name, ": ", levels)
    reference <- levels[!columns %in% terms]
    if (length(reference) == 1L) alone[columns] <- paste0(name, ": ", levels, " vs ", reference)
  }
  renamed <- function(texts, known) ifelse(texts %in% names(known), known[texts], texts)
  is_interaction <- attr(fit$terms, "order")[fit$assign] > 1L
  vapply(seq_along(terms), function(k) {
    parts <- strsplit(terms[[k]], "(?<!:):(?![: ])", perl = TRUE)[[1L]]
    # A level may hold a colon of its own, and the name is then left whole.
    is_crossing <- isTRUE(is_interaction[k]) && length(parts) == attr(fit$terms, "order")[[fit$assign[[k]]]]
    if (is_crossing) paste(renamed(parts, crossed), collapse = " \u00d7 ") else renamed(terms[[k]], c(alone, crossed))
  }, "")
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

# The finest of these ladders that is not crowded. Ratios near 1 take even steps.
ratio_breaks <- function(limits, most = 7L) {
  if (limits[[2L]] < 2.5 * limits[[1L]]) {
    return(pretty(limits))
  }
  powers <- 10^(-300:300)
  for (steps in list(c(1, 1.5, 2, 3, 5, 7), c(1, 2, 5), 1)) {
    breaks <- c(outer(steps, powers))
    breaks <- breaks[breaks >= limits[[1L]] & breaks <= limits[[2L]]]
    if (length(breaks) <= most) break
  }
  breaks[thinned(length(breaks), most)]
}

ratio_plot <- function(fit, level, labels, look) {
  if (length(fit$beta) == 0L) data_error("The fit has no coefficients to plot.")
  warn_of_unread_level(fit, level)
  is_additive <- has_additive_effects(fit)
  table <- if (is_additive) parameter_table(fit, "coefficients", level) else ratio_table(fit, level)
  table$place <- rev(seq_len(nrow(table)))
  colours <- rep_len(look$col %||% plot_colours[[1L]], nrow(table))
  heading <- if (is_additive) "Difference" else "Ratio"
  if (has_variance(fit)) heading <- paste0(heading, " (", format(100 * (level %||% fit_level(fit))), "% CI)")
  numbers <- ggplot2::dup_axis(name = NULL, breaks = c(table$place, nrow(table) + 0.6),
                               labels = c(ratio_texts(table), heading))
  ggplot2::ggplot(table, ggplot2::aes(.data$estimate, .data$place)) +
    ggplot2::geom_vline(xintercept = if (is_additive) 0 else 1, linetype = "dashed", colour = "grey50") +
    list(
      if (has_variance(fit)) {
        ggplot2::geom_linerange(ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high), colour = colours,
                                linewidth = 0.7)
      },
      if (!is_additive) ggplot2::scale_x_log10(breaks = ratio_breaks, labels = as.character)
    ) +
    ggplot2::geom_point(colour = colours, size = 2.5) +
    ggplot2::scale_y_continuous(breaks = table$place, labels = term_labels(fit, labels),
                                expand = ggplot2::expansion(add = c(0.5, 0.8)), sec.axis = numbers) +
    ggplot2::coord_cartesian(xlim = check_limits(look$xlim, "xlim"), default = TRUE) +
    ggplot2::labs(x = look$xlab %||% ratio_label(fit), y = look$ylab, title = look$main) +
    plot_theme() +
    ggplot2::theme(axis.ticks.y = ggplot2::element_blank(), axis.text.y = ggplot2::element_text(colour = "black"),
                   panel.grid.major.y = ggplot2::element_blank())
}
