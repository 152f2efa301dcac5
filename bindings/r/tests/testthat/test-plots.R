visits <- trial(30)

test_that("the plot of a response has a mark or a window for each visit", {
  response <- with(visits, PanelSurv(id, time, count))
  expect_draws(plot(response))
  expect_draws(ggplot2::autoplot(response, heat = TRUE))
  last_visits <- function(order) {
    windows <- ggplot2::layer_data(plot(response, heat = TRUE, order = order))
    expect_identical(nrow(windows), nrow(visits))
    as.vector(tapply(windows$xmax, windows$ymin, max))
  }
  by_id <- as.vector(tapply(visits$time, visits$id, max))
  expect_equal(last_visits(FALSE), by_id)
  expect_equal(last_visits(TRUE), sort(by_id))
})

test_that("both plots of a response have a legend", {
  withr::local_pdf(NULL)
  for (heat in c(FALSE, TRUE)) {
    drawn <- ggplot2::ggplotGrob(plot(with(visits, PanelSurv(id, time, count)), heat = heat))
    boxes <- drawn$grobs[startsWith(drawn$layout$name, "guide-box")]
    expect_true(any(vapply(boxes, inherits, NA, "gtable")))
  }
})

test_that("statuses and measurements can be plotted too", {
  expect_draws(plot(with(visits, PanelSurv(id, time, ifelse(count > 1, "Yes", "no")))))
  expect_draws(plot(with(visits, PanelLong(id, time, count - 2.5)), heat = TRUE))
})

test_that("a step curve is drawn through its corners", {
  corners <- step_corners(data.frame(time = c(0, 1, 3), mean = c(0, 2, 5)))
  expect_identical(as.list(corners), list(time = c(0, 1, 1, 3, 3), mean = c(0, 0, 2, 2, 5)))
})

test_that("ratios are drawn at their estimates and limits", {
  fit <- fit_of("AEE", visits)
  plot <- ggplot2::autoplot(fit, "ratios", level = 0.9)
  expect_draws(plot)
  expect_equal(10^ggplot2::layer_data(plot, 2L)$xmax, unname(exp(confint(fit, level = 0.9)[, 2L])))
  expect_draws(ggplot2::autoplot(fit_of("long", visits, se = NULL), "ratios"))
})

test_that("curves are drawn with and without bands, and intensities for splines", {
  withr::local_pdf(NULL)
  expect_named(plot(fit_of("AEE", visits), bands = FALSE), c("time", "estimate"))
  expect_silent(lines(fit_of("MLs", visits), lty = 2))
  expect_draws(ggplot2::autoplot(fit_of("AEE", visits, se = NULL)))
  expect_draws(ggplot2::autoplot(fit_of("status"), "intensity"))
  expect_data_error(plot(fit_of("AEE", visits), "intensity"), "spline")
})

test_that("mean curves and lack-of-fit processes are drawn", {
  withr::local_pdf(NULL)
  expect_draws(plot(panelMean(PanelSurv(id, time, count) ~ arm, visits)))
  expect_draws(ggplot2::autoplot(panelMean(PanelSurv(id, time, count) ~ 1, visits, se = NULL)))
  tests <- checkFit(fit_of("FZSW", visits), R = 50, seed = 1)
  expect_draws(plot(tests))
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(tests, "x2"), 2L)$y, tests$processes$x2$observed)
})

test_that("mean curves stop where few are followed, above a table of those numbers", {
  curves <- panelMean(PanelSurv(id, time, count) ~ 1, visits)
  last <- as.vector(tapply(visits$time, visits$id, max))
  plot <- ggplot2::autoplot(curves, xlab = "Months", col = "red")
  expect_equal(max(ggplot2::layer_data(plot, 2L)$x), sort(last, decreasing = TRUE)[[10L]])
  expect_identical(c(plot$labels$x, unique(ggplot2::layer_data(plot, 2L)$colour)), c("Months", "red"))
  table <- ggplot2::layer_data(plot, 4L)
  expect_equal(as.numeric(table$label), colSums(outer(last, table$x, ">=")))
  expect_equal(max(ggplot2::autoplot(curves, xlim = c(0, 100))$data$time), max(last))
  expect_data_error(ggplot2::autoplot(curves, xlim = 3), "'xlim'")
})

test_that("the table has a named row for each group", {
  plot <- ggplot2::autoplot(panelMean(PanelSurv(id, time, count) ~ arm, visits))
  expect_draws(plot)
  numbers <- ggplot2::layer_data(plot, 4L)
  names <- ggplot2::layer_data(plot, 5L)$label
  expect_identical(trimws(names), c("control", "treated"))
  # Blank lines set a text's row.
  line_of <- function(texts) nchar(gsub("[^\n]", "", texts))
  treated <- numbers[line_of(numbers$label) == line_of(names)[[2L]], ]
  last <- with(visits[visits$arm == "treated", ], tapply(time, id, max))
  expect_equal(as.numeric(treated$label), colSums(outer(last, treated$x, ">=")))
})

test_that("a band breaks where it is withheld", {
  curve <- data.frame(group = rep(1:2, each = 3L), lower = c(1, NA, 1, 1, 1, NA), upper = 2)
  expect_identical(band_stretches(curve)$stretch, c(1L, 2L, 3L, 3L))
})

test_that("each row of new data has its adjusted curve", {
  withr::local_pdf(NULL)
  fit <- fit_of("MLs", visits)
  new <- data.frame(x1 = 0:1, x2 = 0.5)
  drawn <- expect_silent(plot(fit, newdata = new, followed = TRUE, col = 1:2, xlab = "Months"))
  expect_identical(levels(drawn$group), c("x1 = 0", "x1 = 1"))
  expect_equal(drawn$estimate, predict(fit, new, unique(drawn$time))$estimate)
  row.names(new) <- c("low", "high")
  expect_identical(levels(ggplot2::autoplot(fit, newdata = new)$data$group), c("low", "high"))
  expect_data_error(plot(fit, newdata = data.frame(x1 = NA_real_, x2 = 0)), "missing")
})

test_that("a forest plot names its contrasts and shows its numbers", {
  fit <- panelReg(PanelSurv(id, time, count) ~ arm + x2, visits)
  expect_identical(term_labels(fit, c(x2 = "Severity")), c("arm: treated vs control", "Severity"))
  expect_identical(term_labels(update(fit, . ~ x2 * arm), NULL)[[3L]], "x2 \u00d7 arm: treated")
  by_period <- update(fit, varying = ~arm, control = list(cuts = 4))
  expect_identical(term_labels(by_period, NULL)[[1L]], "arm: treated vs control, time (0,4]")
  expect_equal(ratio_breaks(c(0.09, 1.9)), c(0.1, 0.2, 0.5, 1))
  expect_data_error(ggplot2::autoplot(fit, "ratios", labels = c(age = "Age")), "'labels'")
  table <- data.frame(estimate = c(0.5, 1.0021), conf.low = c(0.251, 0.9901), conf.high = c(1, 1.0142))
  expect_identical(ratio_texts(table), c("0.50 (0.25, 1.00)", "1.002 (0.990, 1.014)"))
})
