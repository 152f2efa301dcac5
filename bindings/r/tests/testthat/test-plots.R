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
