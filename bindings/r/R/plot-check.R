#' Plot a model's checks
#'
#' A panel of form draws the observed cumulative sum of residuals over processes simulated under the model. A model that
#' fits leaves the observed line among the grey ones. A panel of proportionality draws a coefficient and its interval in
#' each period, until few subjects are followed, with the constant effect dashed and the p-value of its whole term. An
#' omnibus panel shows the covariate point at which the observed process is largest, so it looks more extreme than its
#' p-value, which allows for that choice.
#'
#' @param x,object Tests from [checkFit()].
#' @param tests The names of the covariates, terms or tests to draw. By default all.
#' @param type `"form"` or `"proportionality"`, to draw only those panels.
#' @inheritParams plot.panelbridge_mean
#' @return A ggplot, which `plot()` also draws.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' tests <- checkFit(panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits), seed = 1)
#' plot(tests)
#' plot(tests, "x1", type = "proportionality")
plot.panelbridge_check <- function(x, tests = NULL, ..., type = "all") {
  draw(autoplot.panelbridge_check(x, tests, ..., type = type))
}

#' @rdname plot.panelbridge_check
#' @method autoplot panelbridge_check
#' @exportS3Method ggplot2::autoplot panelbridge_check
autoplot.panelbridge_check <- function(object, tests = NULL, ..., type = "all") { # nolint: object_name.
  refuse_dots(...)
  type <- match_choice(type, c("all", "form", "proportionality"), "'type'")
  names <- unique(c(object$tests$test, object[["effects"]]$term, object[["effects"]]$covariate))
  chosen <- vapply(tests %||% names, match_choice, "", names, "'tests'")
  paths <- if (type != "proportionality") residual_paths(object, chosen)
  periods <- if (type != "form") effect_periods(object, chosen)
  if (is.null(paths) && is.null(periods)) data_error("These checks have no such panel to draw.")
  check_panels(paths, periods)
}

check_panels <- function(paths, periods) {
  labels <- ggplot2::labs(x = "Covariate, or time", y = "Cumulative residual, or coefficient")
  if (is.null(periods)) labels <- ggplot2::labs(x = NULL, y = "Cumulative residual")
  if (is.null(paths)) labels <- ggplot2::labs(x = "Time", y = "Coefficient")
  titles <- unique(c(paths$test, periods$test))
  in_order <- function(table) replace(table, "test", list(factor(table$test, titles)))
  ggplot2::ggplot() +
    (if (!is.null(paths)) process_layers(in_order(paths))) +
    (if (!is.null(periods)) effect_layers(in_order(periods))) +
    ggplot2::facet_wrap(ggplot2::vars(.data$test), scales = "free") +
    labels +
    plot_theme()
}

with_p_value <- function(titles, p, least) {
  shown <- vapply(p, format.pval, "", digits = 2L, eps = least)
  paste0(titles, ifelse(startsWith(shown, "<"), ": p ", ": p = "), shown)
}

residual_paths <- function(check, chosen) {
  names <- check$tests$test
  titles <- if (has_omnibus_test(check)) {
    c(utils::head(names, -1L), "Omnibus, along time")
  } else {
    paste0(check$labels[names], "\nForm")
  }
  titles <- with_p_value(titles, check$tests$p.value, 1 / check$R)
  drawn <- match(intersect(chosen, names), names)
  do.call(rbind, unname(Map(process_paths, check$processes[drawn], titles[drawn])))
}

# Path 0 is the observed process.
process_paths <- function(process, title) {
  data.frame(
    test = title, x = process$x, value = c(process$observed, process$simulated),
    path = rep(0:ncol(process$simulated), each = length(process$x))
  )
}

process_layers <- function(paths) {
  mapping <- ggplot2::aes(.data$x, .data$value, group = .data$path)
  list(
    ggplot2::geom_step(mapping, paths[paths$path > 0L, ], colour = "grey75", linewidth = 0.3),
    ggplot2::geom_step(mapping, paths[paths$path == 0L, ], colour = plot_colours[[2L]], linewidth = 0.8)
  )
}

# An effect that could not be estimated has no panel. The check's notes say why.
effect_periods <- function(check, chosen) {
  effects <- check[["effects"]]
  drawn <- (effects$term %in% chosen | effects$covariate %in% chosen) & !is.na(effects$estimate)
  if (!any(drawn)) {
    return(NULL)
  }
  effects <- effects[drawn, ]
  p <- check$proportionality$p.value[match(effects$term, check$proportionality$term)]
  effects$test <- with_p_value(paste0(check$labels[effects$covariate], "\nProportionality"), p, 1e-4)
  effects$end <- pmin(effects$end, check$horizon)
  effects
}

effect_layers <- function(periods) {
  colour <- plot_colours[[2L]]
  firsts <- periods[periods$start == 0, ]
  firsts$none <- 0
  list(
    ggplot2::geom_rect(ggplot2::aes(xmin = .data$start, xmax = .data$end, ymin = .data$conf.low,
                                    ymax = .data$conf.high), periods, fill = colour, alpha = 0.2, na.rm = TRUE),
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$none), firsts, colour = "grey75", linewidth = 0.3),
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$overall), firsts, colour = "grey20", linetype = "dashed",
                        linewidth = 0.4, na.rm = TRUE),
    ggplot2::geom_segment(ggplot2::aes(.data$start, .data$estimate, xend = .data$end, yend = .data$estimate), periods,
                          colour = colour, linewidth = 0.8)
  )
}
