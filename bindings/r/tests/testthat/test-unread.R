test_that("no method lets an unknown argument pass in silence", {
  withr::local_pdf(NULL)
  fit <- fit_of("MLs")
  objects <- list(
    panelbridge_fit = fit, panelbridge_fields = fit, panelbridge_summary = summary(fit),
    panelbridge_spline = fit$baseline, panelbridge_check = checkFit(fit_of("FZSW"), R = 10, seed = 1),
    panelbridge_mean = panelMean(PanelSurv(id, time, count) ~ arm, trial()),
    panelbridge_test = panelTest(PanelSurv(id, time, count) ~ arm, trial()),
    panelbridge_response = with(trial(), PanelSurv(id, time, count))
  )
  plot(fit)
  namespace <- asNamespace("panelbridge")
  # str() shows the list as it is, and has its own arguments.
  names <- setdiff(ls(namespace, pattern = "[.]panelbridge_"), "str.panelbridge_fields")
  names <- names[vapply(names, function(name) "..." %in% names(formals(namespace[[name]])), NA)]
  # These packages hand all their own arguments down to a model's methods.
  names <- names[!grepl("^(recover_data|emm_basis|modelparm|model_info|(get|set|find|link)_[a-z]+)[.]", names)]
  expect_gt(length(names), 50L)
  for (name in names) {
    object <- objects[[sub(".*[.]", "", name)]]
    said <- tryCatch(utils::capture.output(namespace[[name]](object, misspelt = 1)), condition = identity)
    is_refused_whole <- grepl("^(extractAIC|vcovBS|vcovHC)", name) && inherits(said, "panelbridge_data_error")
    expect(is_refused_whole || inherits(said, "condition") && grepl("misspelt", conditionMessage(said)), name)
  }
})

test_that("an argument that has no effect beside the others gets a warning", {
  withr::local_pdf(NULL)
  fit <- fit_of("AEE")
  bare <- fit_of("AEE", se = NULL)
  expect_typed_warning(predict(fit, level = 0.5), "'level'")
  expect_typed_warning(tidy(fit, conf.level = 0.5), "'conf.level'")
  expect_typed_warning(summary(bare, level = 0.5), "'level'")
  expect_typed_warning(plot(bare, level = 0.5), "'level'")
  expect_typed_warning(plot(fit, level = 0.5, bands = FALSE), "'level'")
  expect_typed_warning(plot(fit, "ratios", lty = 2), "'lty'")
  expect_typed_warning(plot(fit, do.points = TRUE), "'do.points'")
  curves <- panelMean(PanelSurv(id, time, count) ~ arm, trial())
  expect_typed_warning(tidy(curves, conf.level = 0.5), "control")
  expect_false("conf.low" %in% names(tidy(curves, conf.int = FALSE)))
  expect_typed_warning(update(curves, control = list(future = TRUE)), "'future'")
})

test_that("what other functions pass as a matter of course stays quiet", {
  fit <- fit_of("MLs")
  curves <- panelMean(PanelSurv(id, time, count) ~ arm, trial())
  expect_silent({
    data.frame(curves)
    lmtest::coeftest(fit)
    lmtest::coefci(fit)
    BIC(fit_of("GammaFrailty"))
    stats::as.formula(fit)
    vcov(fit, complete = FALSE)
  })
})

test_that("vcov gives the component that is asked for", {
  for (fit in list(fit_of("FZSW"), fit_of("long"), fit_of("GammaFrailty"))) {
    table <- tidy(fit, component = "all")
    expect_equal(unname(sqrt(diag(vcov(fit, "all")))), table$std.error)
    for (component in unique(table$component)) {
      expect_equal(unname(sqrt(diag(vcov(fit, component)))), table$std.error[table$component == component])
    }
  }
  expect_data_error(vcov(fit_of("AEE"), component = "visit"), "'component'")
})

test_that("a term that is no plain covariate is refused by name, in every model", {
  visits <- trial()
  terms <- c("arm:offset(x2)", "arm:stats::offset(x2)", "strata(site, sep = 1)",
             "arm:cluster(site)", "frailty(id)", "survival::frailty.gamma(id)", "(1 | site)", "(x2 || site)",
             "survival::ridge(x1, x2, theta = 1)", "survival::pspline(x2)", "s(x2)", "tt(x2)", "lag(x2)",
             "survival::Surv(time, count > 0)")
  for (fit in fitters) {
    for (term in terms) expect_data_error(fit(stats::reformulate(c("arm", term)), visits), "is not supported")
  }
  visits$smooth <- survival::pspline(visits$x2)
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ smooth, visits), "'smooth' is not supported")
})

test_that("a user's own short function, and a logical or, are plain covariates", {
  s <- function(values) values^2
  expect_same_fit(panelReg(PanelSurv(id, time, count) ~ s(x2), trial()),
                  panelReg(PanelSurv(id, time, count) ~ I(x2^2), trial()))
  expect_length(coef(panelReg(PanelSurv(id, time, count) ~ I(x1 > 0.5 | x2 > 0), trial())), 1L)
})

test_that("a variable that the formula subtracts makes no groups", {
  curves <- panelMean(PanelSurv(id, time, count) ~ arm + site - site, trial())
  expect_identical(levels(curves$groups$group), c("control", "treated"))
})

test_that("a start and a stop are explained", {
  expect_data_error(panelReg(PanelSurv(id, tstart, tstop, status) ~ treat, survival::cgd), "column 'status'.*start")
})

test_that("augment refuses data that were sorted since the fit", {
  visits <- trial()
  expect_data_error(augment(panelReg(counts, visits), visits[order(visits$time), ]), "in their order")
})
