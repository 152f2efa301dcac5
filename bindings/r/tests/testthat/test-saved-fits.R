# tools/make-fixtures.R wrote these. They stand for users' saved fits, so remake them only when the format changes.
fixtures <- readRDS(test_path("fixtures", "saved-fits.rds"))

test_that("a fit of every model is kept", {
  expect_setequal(names(fixtures$fits), c(all_models, "history", "bootstrap"))
})

test_that("saved fits predict, plot and check in a new process", {
  redone <- in_new_process(function(fixtures) {
    library(panelbridge)
    grDevices::pdf(NULL)
    for (saved in c(fixtures$fits, list(fixtures$curves))) {
      print(summary(saved))
      plot(saved)
    }
    lapply(fixtures$fits, fixtures$use)
  }, fixtures)
  expect_equal(redone, fixtures$results, tolerance = 1e-7)
})

test_that("a fit holds plain data only", {
  is_plain <- function(value) {
    if (is.list(value)) {
      return(all(vapply(unclass(value), is_plain, NA)))
    }
    is.null(value) || is.atomic(value) || is.language(value)
  }
  for (model in c("AEE", "MLs", "status", "long")) expect_true(is_plain(fit_of(model)))
})

test_that("a fit in another format is refused", {
  fit <- fit_of("AEE")
  fit$format <- 99L
  expect_error(predict(fit), "format 99", class = "panelbridge_error")
})
