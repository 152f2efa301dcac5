count_methods <- c("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "GammaFrailty", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc",
                   "EE.HSWm", "AMM", "FZSW", "Rate")
all_models <- c(count_methods, "status", "long")
checkable_models <- c("FZSW", "EE.HSWm", "long")

counts <- PanelSurv(id, time, count) ~ x1 + x2

# Visits at shared times, with the factors `arm` and `site` beside the design's own covariates.
trial <- function(n = 60, seed = 1) {
  visits <- simulatePanel("wang2013-1", n = n, seed = seed, digits = 1)
  visits$arm <- c("control", "treated")[visits$id %% 2L + 1L]
  visits$site <- factor(c("north", "south", "west")[visits$id %% 3L + 1L])
  visits
}

fit_of <- function(model, visits = trial(), ...) {
  suppressMessages(switch(model,
    status = statusReg(PanelSurv(id, time, count > 1) ~ x1 + x2, visits, order = 2, knots = 1, ...),
    long = longReg(PanelLong(id, time, log1p(count)) ~ x1 + x2, visits, ...),
    panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method = model, ...)
  ))
}

# AMM has no variance unless it is asked to resample.
fit_with_variance <- function(model, visits = trial()) {
  if (model != "AMM") {
    return(fit_of(model, visits))
  }
  fit_of(model, visits, se = "Bootstrap", control = list(R = 8, seed = 1))
}

expect_data_error <- function(object, pattern = NULL) {
  testthat::expect_error(object, pattern, class = "panelbridge_data_error")
}

expect_same_fit <- function(fit, expected, tolerance = 1e-8) {
  testthat::expect_equal(unname(c(fit$beta, fit$betaSE)), unname(c(expected$beta, expected$betaSE)),
                         tolerance = tolerance)
}

# Lays a plot out in full, which is when ggplot2 finds most faults.
expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_s3_class(plot, "ggplot")
  testthat::expect_silent(ggplot2::ggplotGrob(plot))
}
