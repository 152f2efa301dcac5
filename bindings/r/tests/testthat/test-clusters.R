# With visits on one schedule, AEE is the Poisson regression with a level for each period.
epil <- transform(epilepsy(), w = 1 + subject %% 5, id = paste0("P", subject), ward = subject %% 5)
poisson_vcov <- function(data, cluster, copies = rep(1, nrow(data))) {
  fit <- glm(y ~ factor(period) + trt + lbase, poisson, data, weights = copies, control = list(epsilon = 1e-13))
  sandwich::vcovCL(fit, cluster = data[cluster], type = "HC0")[5:6, 5:6]
}

test_that("vcovCL gives glm's figures, by formula or by column, whatever the ids and the order", {
  shuffled <- epil[withr::with_seed(1, sample(nrow(epil))), ]
  expected <- poisson_vcov(epil, "centre")
  fit <- panelReg(PanelSurv(id, week, y) ~ trt + lbase, shuffled)
  by_id <- tapply(shuffled$centre, shuffled$id, unique)
  for (cluster in list(~centre, shuffled$centre, shuffled["centre"], rev(c(by_id)))) {
    expect_equal(expect_silent(sandwich::vcovCL(fit, cluster = cluster)), expected, tolerance = 1e-6)
  }
  expect_equal(sandwich::vcovCL(fit, cluster = ~ centre + ward), poisson_vcov(epil, c("centre", "ward")),
               tolerance = 1e-6)
  expect_equal(lmtest::coeftest(fit, sandwich::vcovCL, cluster = ~centre)[, 2L], sqrt(diag(expected)), tolerance = 1e-6)
  expect_typed_warning(sandwich::vcovCL(fit, cluster = epil$centre[epil$period == 1]), "order of the sorted ids")
})

test_that("vcovCL allows for weights, subset and dropped subjects", {
  formula <- PanelSurv(subject, week, y) ~ trt + lbase
  expect_equal(sandwich::vcovCL(panelReg(formula, epil, weights = w), cluster = ~centre),
               poisson_vcov(epil, "centre", epil$w), tolerance = 1e-6)
  expected <- poisson_vcov(epil[epil$subject > 9, ], "centre")
  fit <- panelReg(formula, epil, subset = subject > 9)
  for (cluster in list(~centre, epil$centre)) {
    expect_equal(sandwich::vcovCL(fit, cluster = cluster), expected, tolerance = 1e-6)
  }
  epil$lbase[epil$subject <= 9] <- NA
  expect_equal(sandwich::vcovCL(suppressWarnings(panelReg(formula, epil)), cluster = ~centre), expected,
               tolerance = 1e-6)
})

test_that("clusters that split subjects, and estimators that do not apply, are refused", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + lbase, epil)
  expect_data_error(sandwich::vcovCL(fit, cluster = ~period), "'period' changes within subject 1")
  expect_data_error(sandwich::vcovCL(fit, cluster = 1:7), "7 values")
  expect_data_error(sandwich::vcovCL(fit, cluster = replace(epil$centre, 1:4, NA)), "missing for subject 1")
  expect_data_error(sandwich::vcovCL(fit, cluster = ~centre, type = "HC3"), "does not apply")
  for (name in c("vcovOPG", "vcovHC", "vcovHAC", "NeweyWest", "kernHAC", "vcovPL", "vcovPC", "vcovBS")) {
    expect_data_error(getExportedValue("sandwich", name)(fit), "does not apply")
  }
  epil <- epil[rev(seq_len(nrow(epil))), ]
  expect_data_error(sandwich::vcovCL(fit, cluster = ~centre), "changed since the fit")
})
