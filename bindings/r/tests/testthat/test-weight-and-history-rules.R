rule_visits <- function() simulatePanel("wang2013-1", n = 40, seed = 1, digits = 0)

test_that("weights that break a rule are refused, and fractional ones warn", {
  visits <- rule_visits()
  fit <- function(w) panelReg(PanelSurv(id, time, count) ~ x1, transform(visits, w = w), weights = w)
  first <- visits$id == 1
  expect_error(fit(ifelse(first, -1, 1)), "negative weight", class = "panelbridge_data_error")
  expect_error(fit(ifelse(first, NA, 1)), "missing weight", class = "panelbridge_data_error")
  expect_error(fit(ifelse(first, 1e13, 1)), "limit", class = "panelbridge_data_error")
  expect_error(fit(visits$time), "changes within a subject", class = "panelbridge_data_error")
  expect_warning(fit(ifelse(first, 1.5, 1)), "not whole numbers", class = "panelbridge_warning")
})

test_that("a history must start at time 0 and hold each time once", {
  visits <- rule_visits()
  fit <- function(times) {
    changes <- data.frame(id = rep(1:40, each = 2), time = times, dose = seq_len(80) %% 7)
    panelReg(PanelSurv(id, time, count) ~ dose, visits, method = "Rate", history = changes)
  }
  expect_true(fit(c(0, 4))$converged)
  expect_error(fit(c(1, 4)), "no record at time 0", class = "panelbridge_data_error")
  expect_error(fit(c(0, 0)), "twice", class = "panelbridge_data_error")
})

test_that("too many knots are refused", {
  expect_error(
    panelReg(PanelSurv(id, time, count) ~ x1, rule_visits(), method = "MLs", control = list(knots = 501)),
    "limit of 500", class = "panelbridge_data_error"
  )
})
