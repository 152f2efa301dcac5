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

# What the code prints in a process that is limited to that much address space.
under_address_limit <- function(gigabytes, code) {
  skip_on_cran()
  skip_on_os("mac")
  script <- withr::local_tempfile(lines = deparse(substitute(code)))
  command <- sprintf("ulimit -v %d && %s %s", gigabytes * 2^20, shQuote(file.path(R.home("bin"), "Rscript")),
                     shQuote(script))
  system2("sh", c("-c", shQuote(command)), stdout = TRUE, timeout = 60)
}

test_that("under a 4 GB address limit fits work, and one that is too large is an error", {
  printed <- under_address_limit(4, {
    library(panelbridge)
    formula <- PanelSurv(id, time, count) ~ x1
    fit <- panelReg(formula, simulatePanel("wang2013-1", n = 1000, seed = 1), se = "Bootstrap", control = list(R = 20))
    # These columns fit in what the runtime leaves to R, but the core's work on them does not fit in its share.
    rows <- seq_len(4e7)
    too_large <- tryCatch(panelReg(PanelSurv(rows, rev(rows), rows %% 3L) ~ 1), error = class)
    cat(too_large[[1L]], panelReg(formula, simulatePanel("wang2013-1", seed = 1))$converged)
  })
  expect_identical(printed, "panelbridge_memory_error TRUE")
})

test_that("a first call with most of the address space in use fits or is refused, also in a forked child", {
  printed <- under_address_limit(2, {
    library(panelbridge)
    attempt <- function() {
      tryCatch({
        panelReg(PanelSurv(id, time, count) ~ x1, simulatePanel("wang2013-1", seed = 1), se = "Bootstrap")
        "fit"
      }, panelbridge_memory_error = function(error) if (grepl("ulimit -v", conditionMessage(error))) "refused")
    }
    in_child <- function() parallel::mccollect(parallel::mcparallel(attempt()))[[1L]]
    leave <- function(megabytes) raw(2^31 - ps::ps_memory_info()[["vms"]] - megabytes * 2^20)
    most <- leave(900)
    rest <- leave(150)
    cat(attempt(), "")
    rm(rest)
    invisible(gc())
    cat(attempt(), "")
    rm(most)
    invisible(gc())
    cat(in_child(), "")
    rest <- leave(150)
    cat(in_child(), attempt())
  })
  expect_identical(printed, "refused fit fit refused fit")
})

test_that("forked children that load ggplot2, which starts a thread, and their own children give the same numbers", {
  skip_on_os("mac")
  tries <- 2L
  same <- in_new_process(function(tries) {
    library(panelbridge)
    visits <- simulatePanel("wang2013-1", n = 2000, seed = 1)
    fit <- function() {
      panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, se = "Bootstrap", control = list(R = 30, seed = 1))
    }
    expected <- vcov(fit())
    environment <- Sys.getenv()
    agrees <- function() all(replicate(3L, identical(vcov(fit()), expected))) && identical(Sys.getenv(), environment)
    after_plot <- function(try) {
      ggplot2::autoplot(fit(), "ratios")
      agrees() && parallel::mccollect(parallel::mcparallel(agrees()))[[1L]]
    }
    parallel::mclapply(seq_len(tries), after_plot, mc.cores = 2L, mc.preschedule = FALSE)
  }, tries)
  expect_identical(same, rep(list(TRUE), tries))
})

test_that("a forked child that cannot copy the library says so", {
  skip_on_os("mac")
  error <- in_new_process(function(folder) {
    file.copy(find.package("panelbridge"), folder, recursive = TRUE)
    library(panelbridge, lib.loc = folder)
    simulate <- function() tryCatch(simulatePanel("wang2013-1", seed = 1), error = identity)
    simulate()
    unlink(file.path(folder, "panelbridge", "native"), recursive = TRUE)
    parallel::mccollect(parallel::mcparallel(simulate()))[[1L]]
  }, withr::local_tempdir())
  expect_s3_class(error, "panelbridge_error")
  expect_match(conditionMessage(error), "forked process could not load a copy")
})

test_that("an error raised while the core runs cancels the job and leaves the core usable", {
  request <- list(task = "fit", id = rep(1:2000, each = 2L), time = rep(1:2, 2000L) + 1:4000 / 5000,
                  response = 1:4000 %% 3, se = "Bootstrap", R = 50000, threads = 1)
  load_core()
  expect_error(.Call(C_run_job, request, function(share) stop("from the callback"), core_failure), "from the callback")
  expect_true(panelReg(counts, visits)$converged)
})
