entry <- as.Date("2024-03-01")
times_of <- function(...) PanelSurv(...)$psDF$time

test_that("dates, date-times and durations become days", {
  expect_identical(times_of(c(1, 1), entry + c(3, 10), 1:2, origin = entry), c(3, 10))
  expect_identical(times_of(c(1, 1), entry + c(3, 10), 1:2, origin = "2024-03-01"), c(3, 10))
  expect_identical(times_of(c(1, 1), as.difftime(c(12, 48), units = "hours"), 1:2), c(0.5, 2))
  noon <- as.POSIXct("2024-03-02 12:00", tz = "Asia/Tokyo")
  expect_identical(times_of(1, noon, 1, origin = entry), 1.5)
  expect_identical(times_of(1, as.POSIXlt(noon), 1, origin = noon - 21600), 0.25)
})

test_that("an origin may be typed on one row of a subject, but not on none, nor differ", {
  seen <- entry + c(3, 10, 7)
  expect_identical(times_of(c(1, 1, 2), seen, 1:3, origin = entry + c(NA, 0, 2)), c(3, 10, 5))
  expect_data_error(PanelSurv(c(1, 1, 2), seen, 1:3, origin = entry + c(0, 0, NA)), "missing for subject 2")
  expect_data_error(PanelSurv(c(1, 1, 2), seen, 1:3, origin = entry + c(0, 1, 2)), "changes within subject 1")
})

test_that("followup is measured from the origin, unless it is a number beside dates", {
  followup_of <- function(...) as.data.frame(PanelSurv(...))[[4L]]
  expect_identical(followup_of(1, entry + 3, 1, followup = entry + 30, origin = entry), 30)
  expect_identical(followup_of(1, entry + 3, 1, followup = 30, origin = entry), 30)
  expect_identical(followup_of(1, 103, 1, followup = 130, origin = 100), 30)
})

test_that("times and origins that do not go together are refused", {
  expect_data_error(PanelSurv(1, entry, 1), "Add origin")
  expect_data_error(PanelSurv(1, entry, 1, origin = 0), "Add origin")
  expect_data_error(PanelSurv(1, 5, 1, origin = entry), "must hold dates")
  expect_data_error(PanelSurv(1, entry, 1, origin = "01/02/2024"), "01/02/2024")
  expect_data_error(PanelSurv(1:2, 1:3, 1:2), "3 values")
})

test_that("exact event times and gaps, given as visit times, get a warning", {
  withr::local_seed(1)
  exact <- do.call(rbind, lapply(1:200, function(id) {
    events <- sort(runif(rpois(1L, 2), 0, 10))
    data.frame(id, time = c(events, 10), count = c(rep(1, length(events)), 0), arm = id %% 2)
  }))
  gaps <- data.frame(id = rep(1:100, each = 4L), time = runif(400, 0.5, 1.5), count = rpois(400, 2))
  gaps$arm <- gaps$id %% 2
  for (fit in fitters[c("panelReg", "panelMean")]) {
    expect_typed_warning(fit(~arm, exact), "exact times")
    expect_typed_warning(fit(~arm, gaps), "gaps")
    expect_silent(fit(~arm, gaps[sample(nrow(gaps)), ]))
  }
})
