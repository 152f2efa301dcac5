visits <- simulatePanel("general", n = 80, seed = 1, frailty = 1, jitter = 0.2)
visits$rare <- visits$id <= 5
fit <- panelReg(PanelSurv(id, time, count) ~ x1 + rare, visits)

test_that("a rare level has few degrees of freedom, which are printed", {
  df <- tidy(fit)$df
  expect_lt(df[[2L]], 6)
  expect_gt(df[[1L]], 40)
  expect_identical(df.residual(fit), 77)
  expect_equal(unname(coef(summary(fit))[, 5L]), 2 * pt(-abs(tidy(fit)$statistic), df))
  expect_output(print(fit), "t +df +Pr")
  expect_null(tidy(update(fit, se = "Sandwich"))[["df"]])
})

test_that("a working likelihood is named, and warns of overdispersion", {
  expect_warning(logLik(fit), "working likelihood", class = "panelbridge_warning")
  printed <- paste(capture.output(summary(fit)), collapse = " ")
  expect_match(printed, "Working log-likelihood.*Dispersion")
  expect_no_match(printed, "AIC")
  frail <- update(fit, method = "GammaFrailty")
  expect_silent(logLik(frail))
  expect_output(print(summary(frail)), "AIC")
})

test_that("a fit of format 1 keeps the degrees of freedom that it was printed with", {
  old <- readRDS(test_path("fixtures", "saved-fits.rds"))$fits$AEE
  expect_identical(old$result[["format"]], 1)
  expect_identical(unique(tidy(old)$df), df.residual(old))
  expect_equal(unname(confint(old)[, 2L]), old$result[["upper"]])
  expect_identical(waldTest(old, names(coef(old)))$parameter[["denom df"]], df.residual(old))
  expect_output(print(summary(old)), "Working log-likelihood")
})
