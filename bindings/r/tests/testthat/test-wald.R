visits <- trial()
fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2 + site, visits, se = "Sandwich")

test_that("a contrast gives the usual quadratic form", {
  contrast <- rbind(c(1, -1, 0, 0), c(0, 0, 2, 1))
  distance <- contrast %*% coef(fit) - c(0.1, 0)
  statistic <- drop(t(distance) %*% solve(contrast %*% vcov(fit) %*% t(contrast), distance))
  test <- waldTest(fit, contrast, c(0.1, 0))
  expect_equal(unname(test$statistic), statistic)
  expect_equal(test$p.value, pchisq(statistic, 2, lower.tail = FALSE))
  expect_named(test$estimate, c("x1 - x2", "2 sitesouth + sitewest"))
  expect_identical(waldTest(fit, c(x2 = -1, x1 = 1)), waldTest(fit, c(1, -1, 0, 0)))
  expect_output(print(test), "X-squared")
})

test_that("a fit with t quantiles gets an F test", {
  adjusted <- update(fit, se = "Adjusted")
  test <- waldTest(adjusted, c("sitesouth", "sitewest"))
  expect_equal(test$p.value, pf(unname(test$statistic), 2, df.residual(adjusted), lower.tail = FALSE))
  expect_equal(anova(adjusted)["site", "Pr(>F)"], test$p.value)
})

test_that("anova() tests all of a term's columns, in one fit or between two", {
  expected <- waldTest(fit, c("sitesouth", "sitewest"))$p.value
  expect_identical(anova(fit)$Df, c(1, 1, 2))
  expect_equal(anova(fit)["site", "Pr(>Chisq)"], expected)
  smaller <- update(fit, . ~ . - site)
  expect_equal(anova(smaller, fit)[["Pr(>Chisq)"]], c(NA, expected))
  expect_equal(anova(fit, smaller)[["Pr(>Chisq)"]], c(NA, expected))
  expect_output(print(anova(smaller, fit)), "Model 2")
})

test_that("tests that make no sense are refused", {
  expect_data_error(waldTest(fit, c(1, -1)), "4 coefficients")
  expect_data_error(waldTest(fit, "dose"), "dose")
  expect_data_error(waldTest(fit, c("x1", "x1")))
  expect_data_error(waldTest(lm(count ~ x1, visits), "x1"), "panelReg")
  expect_data_error(anova(fit, update(fit, . ~ x3)), "not nested")
  expect_data_error(anova(fit, update(fit, . ~ x1, subset = id > 3)), "same data")
})
