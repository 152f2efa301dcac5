# tools/make-fixtures.R wrote these, a file for each format. They stand for users' saved fits, so are never remade.
for (file in c("saved-fits.rds", "saved-fits-2.rds")) {
  fixtures <- readRDS(test_path("fixtures", file))

  test_that(paste(file, "keeps a fit of every model"), {
    expect_identical(setdiff(c(all_models, "history", "bootstrap"), names(fixtures$fits)), character())
  })

  test_that(paste("the fits in", file, "predict, plot and check in a new process"), {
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
}

test_that("saved fits by period and without data predict and test, and saved curves are tested", {
  fixtures <- readRDS(test_path("fixtures", "saved-reports-2.rds"))
  expect_equal(fixtures$use(fixtures$fits, fixtures$curves), fixtures$results, tolerance = 1e-7)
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
