for (model in checkable_models) {
  test_that(paste(model, "gets a test for each covariate and an omnibus test"), {
    fit <- fit_of(model)
    tests <- checkFit(fit, R = 100, seed = 1, paths = 5, threads = 1)
    expect_identical(as.data.frame(tests)$test, c("x1", "x2", "omnibus"))
    expect_true(all(tests$tests$p.value >= 0 & tests$tests$p.value <= 1))
    expect_identical(dim(tests$processes$x2$simulated), c(length(tests$processes$x2$x), 5L))
    expect_equal(max(abs(tests$processes$omnibus$observed)), tests$tests$sup[[3L]])
    expect_length(residuals(tests), nobs(fit))
    expect_identical(checkFit(fit, R = 100, seed = 1, paths = 5, threads = 2), tests)
    expect_output(print(tests), "100 simulated.*omnibus")
  })
}

test_that("set.seed() fixes the draws, and the fit's own replicates do not", {
  fit <- fit_of("FZSW", se = "Bootstrap", control = list(R = 5, seed = 1))
  first <- withr::with_seed(1, checkFit(fit))
  expect_identical(first$R, 1000)
  expect_identical(withr::with_seed(1, checkFit(fit)), first)
  expect_false(identical(withr::with_seed(2, checkFit(fit))$tests, first$tests))
})

test_that("other methods are pointed to those that have a test", {
  expect_data_error(checkFit(fit_of("MPL")), "FZSW")
})
