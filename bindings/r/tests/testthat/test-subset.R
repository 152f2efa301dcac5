typed_once <- function(visits, names, blank = NA) {
  for (name in names) visits[[name]][duplicated(visits$id)] <- blank
  visits
}

test_that("subset and the formula see a value that was typed once on all of the subject's rows", {
  visits <- trial()
  once <- typed_once(typed_once(visits, "x2"), "arm", blank = "")
  for (fit in fitters) {
    part <- function(data) numbers_of(fit(~arm, data, subset = x2 > -0.5, control = list(checks = FALSE)))
    expect_identical(part(once), part(visits))
    expect_identical(numbers_of(fit(~ I(arm == "treated"), once)), numbers_of(fit(~ I(arm == "treated"), visits)))
  }
  for (right in c(~ poly(x2, 2), ~ scale(x2), ~ I(x2 - mean(x2)), ~ cut(x2, 2))) {
    expect_same_fit(fitters$panelReg(right, once), fitters$panelReg(right, visits))
  }
  once$x2 <- as.matrix(once$x2)
  expect_same_fit(panelReg(counts, once, subset = x2 > 0), panelReg(counts, visits, subset = x2 > 0))
  expect_match(panelReg(counts, once, subset = x2 > 0)$notes, "'x2' .* filled in", all = FALSE)
})

test_that("weights and followup typed on a row that subset cuts are kept", {
  visits <- transform(epilepsy(), id = subject, w = 1 + subject %% 3)[236:1, ]
  expect_same_fit(panelReg(seizures, typed_once(visits, "w"), weights = w, subset = period < 4),
                  panelReg(seizures, visits, weights = w, subset = period < 4))
  visits$end <- 7
  formula <- PanelSurv(subject, week, y, followup = end) ~ trt
  expect_same_fit(panelReg(formula, typed_once(visits, "end"), "FZSW", subset = period < 4),
                  panelReg(formula, visits[visits$period < 4, ], "FZSW"))
})

test_that("gaps that mean something are not filled", {
  visits <- epilepsy()
  visits$remark <- ifelse(visits$period == 4 & visits$subject <= 10, paste("late", visits$subject), NA)
  expect_identical(glance(panelReg(seizures, visits, subset = is.na(remark)))$n.visits, 226)
  visits$tick <- ifelse(visits$period == 3 & visits$subject %% 2 == 0, "x", "")
  fit <- panelReg(PanelSurv(subject, week, y) ~ I(tick == "x"), visits, "Rate")
  expect_equal(sum(model.matrix(fit)), sum(visits$tick == "x"))
})

test_that("a subset that cuts an inner visit gets a warning, in every model", {
  visits <- trial()
  second <- which(ave(visits$time, visits$id, FUN = length) > 2 & ave(visits$time, visits$id, FUN = rank) == 2)
  for (fit in fitters) {
    expect_typed_warning(fit(~arm, visits, subset = -second), paste("cuts a visit.*", length(second) - 1L, "more rows"))
    expect_silent(fit(~arm, visits, subset = id > 5 & time < 8, control = list(checks = FALSE)))
  }
  epil <- transform(epilepsy(), total = ave(y, subject, FUN = cumsum))
  expect_typed_warning(panelReg(seizures, epil, subset = period > 1), "cuts a visit")
  expect_silent(panelReg(PanelSurv(subject, week, total, cumulative = TRUE) ~ trt, epil, subset = period != 2))
  expect_typed_warning(panelReg(PanelSurv(subject, week, y, followup = 8) ~ trt, epil, "FZSW", subset = period < 4),
                       "within 'followup'")
})

test_that("a subset may choose one of a visit's several rows", {
  epil <- epilepsy()
  both <- rbind(transform(epil, kind = "a"), transform(epil, kind = "b", y = 0))
  expect_same_fit(expect_silent(panelReg(seizures, both, subset = kind == "a")), panelReg(seizures, epil))
})

test_that("a subset that is undecided, or is no choice of rows, says so", {
  epil <- transform(epilepsy(), score = replace(seq_along(y), 4L, NA))
  expect_typed_warning(panelReg(seizures, epil, subset = score > 0), "'subset' is NA for subject 1, at row 4")
  expect_data_error(panelReg(seizures, epil, subset = V4), "only 0 and 1")
  expect_data_error(panelReg(seizures, epil, subset = age > 99), "keeps no rows")
  expect_data_error(panelReg(seizures, epil, subset = c(-1, 2)), "'subset' must be")
})
