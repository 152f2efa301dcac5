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

# The tests' studies are too small for EE.HSWc's sandwich, and their counts make poor measurements.
quietly <- function(fit) {
  withCallingHandlers(suppressMessages(fit), panelbridge_warning = function(warning) {
    expected <- c("EE.HSWc compares", "Without 'followup'", "This fit depends on the origin", "AEEX's constant a",
                  "EE.SWc divides", "The number or timing of visits", "Covariate 'late' changes on visit rows",
                  "A subject's windows agree")
    if (any(startsWith(conditionMessage(warning), expected))) invokeRestart("muffleWarning")
  })
}

fit_of <- function(model, visits = trial(), ...) {
  quietly(switch(model,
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

expect_typed_warning <- function(object, pattern = NULL) {
  testthat::expect_warning(object, pattern, class = "panelbridge_warning")
}

# Seizures in four fortnights, with made-up centres.
epilepsy <- function() transform(MASS::epil, week = 2 * MASS::epil$period, centre = MASS::epil$subject %% 12)

seizures <- PanelSurv(subject, week, y) ~ trt + lbase

# Each function that reads data, as a function of the right side, the data and further arguments.
fitters <- local({
  fitter <- function(name, left) {
    function(right, data, ...) {
      formula <- stats::as.formula(call("~", left, right[[2L]]), environment(right))
      call <- as.call(c(as.name(name), formula, list(data), eval(substitute(alist(...)))))
      caller <- parent.frame()
      # The trial has a frailty, which the status model rightly objects to.
      withCallingHandlers(eval(call, caller), panelbridge_warning = function(warning) {
        if (startsWith(conditionMessage(warning), "A subject's windows agree")) invokeRestart("muffleWarning")
      })
    }
  }
  list(
    panelReg = fitter("panelReg", quote(PanelSurv(id, time, count))),
    statusReg = fitter("statusReg", quote(PanelSurv(id, time, count > 1))),
    longReg = fitter("longReg", quote(PanelLong(id, time, count))),
    panelMean = fitter("panelMean", quote(PanelSurv(id, time, count)))
  )
})

numbers_of <- function(fit) unname(c(fit[["beta"]], fit[["betaSE"]], fit[["curves"]]$mean, fit[["curves"]]$se))

# lubridate asks the system for its time zone as it loads, which warns where there is no systemd.
load_lubridate <- function() withr::with_envvar(c(TZ = "UTC"), loadNamespace("lubridate"))
