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
  expect_equal(test$p.value, pf(unname(test$statistic), 2, test$parameter[[2L]], lower.tail = FALSE))
  expect_lt(test$parameter[["denom df"]], df.residual(adjusted))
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

test_that("nesting is judged by the designs' spans", {
  p_between <- function(smaller, larger) anova(update(fit, smaller), update(fit, larger))[["Pr(>Chisq)"]][[2L]]
  expect_equal(p_between(. ~ x1 + x2, . ~ x1 + poly(x2, 3)), p_between(. ~ x1 + x2, . ~ x1 + x2 + I(x2^2) + I(x2^3)))
  expect_equal(p_between(. ~ arm * x2, . ~ x2 * arm + x1), anova(update(fit, . ~ arm * x2 + x1))["x1", "Pr(>Chisq)"])
  expect_equal(p_between(. ~ I(x1 + x2), . ~ x1 + x2), waldTest(update(fit, . ~ x1 + x2), c(1, -1))$p.value)
  expect_equal(p_between(. ~ 1, . ~ site), anova(update(fit, . ~ site))[["Pr(>Chisq)"]])
  expect_identical(anova(update(fit, . ~ x2), update(fit, . ~ splines::ns(x2, 3)))$Df, c(NA, 2))
  expect_data_error(p_between(. ~ x1 + x2, . ~ I(x1 + x2) + x2), "same model")
  expect_data_error(anova(fit, update(fit, . ~ x1, data = transform(visits, x1 = x1^2))), "not nested.*'x1'")
  expect_data_error(anova(fit, update(fit, . ~ x1, weights = 1 + id %% 2)), "same data")
})

test_that("fits with a history are nested by its values", {
  changes <- data.frame(id = rep(1:60, each = 2L), time = c(0, 3), dose = seq_len(120) %% 7, other = seq_len(120) %% 5)
  larger <- panelReg(PanelSurv(id, time, count) ~ x1 + dose + other, visits, "Rate", history = changes)
  p_against <- function(smaller) anova(smaller, larger)[["Pr(>F)"]][[2L]]
  expect_equal(p_against(update(larger, . ~ I(dose + x1) + other)), waldTest(larger, c(x1 = 1, dose = -1))$p.value)
  expect_equal(p_against(update(larger, . ~ x1, history = NULL)), waldTest(larger, c("dose", "other"))$p.value)
  expect_data_error(p_against(update(larger, . ~ I(dose^2))), "not nested")
})

test_that("the test may be chosen, and drop1() respects interactions", {
  adjusted <- update(fit, . ~ x1 * arm + x2, se = "Adjusted")
  table <- anova(adjusted, test = "Chisq")
  expect_equal(table[["Pr(>Chisq)"]], pchisq(anova(adjusted)$Chisq, 1, lower.tail = FALSE))
  expect_identical(rownames(drop1(adjusted)), c("x2", "x1:arm"))
  expect_identical(drop1(adjusted, ~x2)$F, anova(adjusted)["x2", "F"])
  expect_data_error(anova(fit, test = "LRT"), "Wald tests")
  expect_data_error(anova(fit, test = "F"), "Adjusted")
  expect_data_error(step(fit), "drop1")
})
