visits <- trial()
by_arm <- PanelSurv(id, time, count) ~ arm

for (method in c("NPMLE", "NPMPLE", "HWZ")) {
  test_that(paste(method, "gives each group the baseline of its own fit"), {
    curves <- as.data.frame(panelMean(by_arm, visits, method))
    expect_named(curves, c("group", "time", "mean", "se", "lower", "upper"))
    treated <- curves[curves$group == "treated", ]
    regression <- c(NPMLE = "AEE", NPMPLE = "MPL", HWZ = "HWZ")[[method]]
    alone <- panelReg(PanelSurv(id, time, count) ~ 1, visits, regression, subset = arm == "treated")
    expect_equal(treated$mean, alone$baseline(treated$time), tolerance = 1e-7)
  })
}

test_that("groups keep a factor's order and combine across variables", {
  visits$arm <- factor(visits$arm, levels = c("unused", "treated", "control"))
  expect_identical(levels(panelMean(by_arm, visits)$curves$group), c("treated", "control"))
  crossed <- panelMean(PanelSurv(id, time, count) ~ arm + I(id > 30), visits)
  expect_identical(as.character(crossed$groups$group),
                   c("treated, FALSE", "treated, TRUE", "control, FALSE", "control, TRUE"))
  expect_identical(crossed$groups$subjects, rep(15, 4L))
})

test_that("curves can be read at any time, printed and tidied", {
  curves <- panelMean(by_arm, visits)
  control <- curves$curves[curves$curves$group == "control", ]
  read <- predict(curves, c(0, control$time[[9L]] + 0.01, 1000))
  expect_identical(read$mean[1:3], c(0, control$mean[[9L]], NA))
  expect_named(summary(curves), names(control))
  expect_output(print(curves), "treated +30.*NPMLE")
  expect_named(tidy(curves), c("group", "time", "estimate", "std.error", "conf.low", "conf.high"))
  expect_identical(glance(curves)$nobs, 60L)
  expect_named(as.data.frame(update(curves, se = NULL)), c("group", "time", "mean"))
})
