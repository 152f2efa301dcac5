#' Plot lack-of-fit processes
#'
#' Draws each observed cumulative sum of residuals over processes simulated under the model. A model that fits leaves
#' the observed line among the grey ones. The omnibus panel shows the covariate point at which the observed process
#' is largest, so it looks more extreme than its p-value, which allows for that choice.
#'
#' @param x,object Tests from [checkFit()].
#' @param tests The names of the tests to draw. By default all.
#' @inheritParams plot.panelbridge_mean
#' @return A ggplot, which `plot()` also draws.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 80, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = "FZSW")
#' plot(checkFit(fit, R = 200, seed = 1), tests = c("x2", "omnibus"))
plot.panelbridge_check <- function(x, tests = NULL, ...) draw(autoplot.panelbridge_check(x, tests, ...))

#' @rdname plot.panelbridge_check
#' @method autoplot panelbridge_check
#' @exportS3Method ggplot2::autoplot panelbridge_check
autoplot.panelbridge_check <- function(object, tests = NULL, ...) { # nolint: object_name.
  refuse_dots(...)
  names <- object$tests$test
  chosen <- match(vapply(tests %||% names, match_choice, "", names, "'tests'"), names)
  p <- format.pval(object$tests$p.value, digits = 2L, eps = 1 / object$R)
  titles <- paste0(c(utils::head(names, -1L), "Omnibus, along time"), ifelse(startsWith(p, "<"), ": p ", ": p = "), p)
  paths <- do.call(rbind, unname(Map(process_paths, object$processes[chosen], titles[chosen])))
  paths$test <- factor(paths$test, levels = unique(titles[chosen]))
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x, .data$value, group = .data$path)) +
    ggplot2::geom_step(data = paths[paths$path > 0L, ], colour = "grey75", linewidth = 0.3) +
    ggplot2::geom_step(data = paths[paths$path == 0L, ], colour = plot_colours[[2L]], linewidth = 0.8) +
    ggplot2::facet_wrap(ggplot2::vars(.data$test), scales = "free") +
    ggplot2::labs(x = NULL, y = "Cumulative residual") +
    plot_theme()
}

# Path 0 is the observed process.
process_paths <- function(process, title) {
  data.frame(
    test = title, x = process$x, value = c(process$observed, process$simulated),
    path = rep(0:ncol(process$simulated), each = length(process$x))
  )
}
