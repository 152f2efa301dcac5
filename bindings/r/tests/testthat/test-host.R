visits <- trial(20)

test_that("loading the package loads neither the core nor ggplot2, and a fit leaves signal handlers as they were", {
  skip_on_os("mac")
  seen <- in_new_process(function(visits) {
    library(panelbridge)
    state <- function() {
      ignored <- sub("SigIgn:\\s+", "", grep("^SigIgn", readLines("/proc/self/status"), value = TRUE))
      libraries <- unique(basename(grep("libpanelbridge", readLines("/proc/self/maps"), value = TRUE)))
      list(libraries = length(libraries), ignored = ignored,
           heavy = intersect(c("ggplot2", "future"), loadedNamespaces()))
    }
    before <- state()
    print(panelReg(PanelSurv(id, time, count) ~ x1, visits, se = "Bootstrap", control = list(R = 50, threads = 2)))
    list(before = before, after = state())
  }, visits)
  expect_identical(seen$before$libraries, 0L)
  expect_identical(seen$after, list(libraries = 1L, ignored = seen$before$ignored, heavy = character()))
})

test_that("a library of another version, or none, is refused", {
  expect_silent(check_core_version(as.character(packageVersion("panelbridge"))))
  expect_error(check_core_version("0.0.1"), "Reinstall", class = "panelbridge_error")
  expect_error(core_path(withr::local_tempdir()), "no native library", class = "panelbridge_error")
})

test_that("a fit and a failure survive gctorture", {
  # A new process has a small heap, which makes a collection at every allocation affordable.
  same <- in_new_process(function(visits) {
    library(panelbridge)
    invisible(compiler::enableJIT(0))
    visits$id <- paste0("P", visits$id)
    fit <- function() panelReg(PanelSurv(id, time, count) ~ x1, visits)$result
    fail <- function() tryCatch(simulatePanel("none", seed = 1), panelbridge_data_error = conditionMessage)
    expected <- list(fit(), fail())
    gctorture(TRUE)
    tortured <- list(fit(), fail())
    gctorture(FALSE)
    identical(tortured, expected)
  }, visits)
  expect_true(same)
})

test_that("10,000 fits, half of them failing, leave resident memory flat", {
  megabytes <- in_new_process(function(visits) {
    library(panelbridge)
    formula <- PanelSurv(id, time, count) ~ x1 + x2
    broken <- transform(visits, count = -1)
    after_pairs <- function(pairs) {
      for (i in seq_len(pairs)) {
        panelReg(formula, visits)
        stopifnot(tryCatch(is.null(panelReg(formula, broken)), panelbridge_data_error = function(error) TRUE))
      }
      gc()
      ps::ps_memory_info()[["rss"]] / 2^20
    }
    c(warm = after_pairs(2500L), later = after_pairs(5000L))
  }, visits)
  expect_lt(megabytes[["later"]] - megabytes[["warm"]], 10)
})

test_that("under a 4 GB address limit fits work, and one that is too large is an error", {
  skip_on_cran()
  skip_on_os("mac")
  script <- withr::local_tempfile(lines = deparse(quote({
    library(panelbridge)
    formula <- PanelSurv(id, time, count) ~ x1
    fit <- panelReg(formula, simulatePanel("wang2013-1", n = 1000, seed = 1), se = "Bootstrap", control = list(R = 20))
    # These columns fit in what the runtime leaves to R, but the core's work on them does not fit in its share.
    rows <- seq_len(4e7)
    too_large <- tryCatch(panelReg(PanelSurv(rows, rev(rows), rows %% 3L) ~ 1), error = class)
    cat(too_large[[1L]], panelReg(formula, simulatePanel("wang2013-1", seed = 1))$converged)
  })))
  command <- paste("ulimit -v 4194304 &&", shQuote(file.path(R.home("bin"), "Rscript")), shQuote(script))
  expect_identical(system2("sh", c("-c", shQuote(command)), stdout = TRUE, timeout = 60),
                   "panelbridge_memory_error TRUE")
})

test_that("an error raised while the core runs cancels the job and leaves the core usable", {
  request <- list(task = "fit", id = rep(1:2000, each = 2L), time = rep(1:2, 2000L) + 1:4000 / 5000,
                  response = 1:4000 %% 3, se = "Bootstrap", R = 50000, threads = 1)
  load_core()
  expect_error(.Call(C_run_job, request, function(share) stop("from the callback"), core_failure), "from the callback")
  expect_true(panelReg(counts, visits)$converged)
})
