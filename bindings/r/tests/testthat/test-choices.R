test_that("every method, variance and option of the core can be chosen", {
  described <- run_task(list(task = "describe"))
  expect_identical(unname(mapply(match_method, described[["method.name"]], described[["method.family"]])),
                   described[["method.name"]])
  expect_identical(unname(vapply(described[["variances"]], match_se, "")), described[["variances"]])
  options <- setdiff(described[["option.name"]], c("method", "se"))
  expect_named(control_options(stats::setNames(as.list(seq_along(options)), camel_case(options))), options)
  expect_true(all(unlist(older_controls) %in% names(core_choices()$controls)))
})

test_that("a name that the core gains is taken, and changes no abbreviation", {
  choices <- core_choices()
  withr::defer(assign("choices", choices, session))
  grown <- choices
  grown$methods$count <- c(choices$methods$count, "Ratio", "AEEY")
  grown$controls <- c(choices$controls, seedBank = "seed_bank")
  assign("choices", grown, session)
  expect_identical(vapply(c("Rat", "Rati", "AEEY"), match_method, "", "count", USE.NAMES = FALSE),
                   c("Rate", "Ratio", "AEEY"))
  expect_named(control_options(list(see = 1, seedB = 2, max = 3)), c("seed", "seed_bank", "max_iter"))
  expect_named(core_options(list(), list(method = "Ratio")), c("method", "seed"))
})

test_that("a method of another family is refused", {
  expect_data_error(panelReg(counts, trial(), "long"), "'method' must be one of 'AEE'")
  expect_data_error(fit_of("long", method = "AEE"), "'method' must be one of 'ZTS'")
  expect_same_fit(fit_of("status", method = "status"), fit_of("status"))
})
