visits <- trial()

# Stands alone, so that it can be sent to another process.
resample <- function(visits, ...) {
  fits <- Map(function(method, se) {
    control <- list(R = if (se %in% c("Bootstrap", "Impute")) 21, seed = 7, ...)
    panelbridge::panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits, method, se, control)
  }, c("AEE", "AEEX", "MLs", "HWZ"), c("Bootstrap", "Impute", "Jackknife", "Adjusted"))
  lapply(fits, `[`, c("beta", "betaVar", "baselineSE"))
}
environment(resample) <- baseenv()
expected <- resample(visits, threads = 1)

test_that("threads do not change a result", {
  expect_identical(resample(visits, threads = 2), expected)
})

test_that("set.seed() fixes a bootstrap, and a fit that needs no seed draws none", {
  bootstrap <- function(seed) withr::with_seed(seed, panelReg(counts, visits, se = "Bootstrap", control = list(R = 5)))
  expect_identical(bootstrap(1)$betaSEmat, bootstrap(1)$betaSEmat)
  expect_false(identical(bootstrap(1)$betaSEmat, bootstrap(2)$betaSEmat))
  expect_identical(panelReg(counts, visits, se = "B", control = list(R = 5, seed = bootstrap(1)$seed))$betaSE,
                   bootstrap(1)$betaSE)
  withr::local_seed(1)
  state <- .Random.seed
  panelReg(counts, visits)
  expect_identical(.Random.seed, state)
})

test_that("children forked after a threaded fit, or before any fit, give the same numbers", {
  results <- in_new_process(function(resample, visits) {
    library(panelbridge)
    in_children <- function() parallel::mclapply(1:2, function(child) resample(visits, threads = 2), mc.cores = 2L)
    c(in_children(), list(resample(visits, threads = 2)), in_children())
  }, resample, visits)
  expect_identical(results, rep(list(expected), 5L))
})

test_that("a two-worker future cluster does the work and gives the same numbers", {
  results <- in_new_process(function(resample, visits) {
    cluster <- parallelly::makeClusterPSOCK(c("localhost", "localhost"), master = "127.0.0.1",
                                            rscript_libs = .libPaths())
    on.exit(parallel::stopCluster(cluster))
    future::plan(future::cluster, workers = cluster)
    used <- function() unlist(parallel::clusterEvalQ(cluster, isNamespaceLoaded("panelbridge")))
    list(
      kept_here = resample(visits, future = FALSE),
      forked = parallel::mccollect(parallel::mcparallel(resample(visits)))[[1L]],
      used_before = used(), sent = resample(visits), used_after = used()
    )
  }, resample, visits)
  expect_identical(results, list(
    kept_here = expected, forked = expected, used_before = c(FALSE, FALSE), sent = expected, used_after = c(TRUE, TRUE)
  ))
})

test_that("at most two threads are used under CRAN's check", {
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "TRUE")
  expect_equal(lapply(list(NULL, 1, 16), allowed_threads), list(2, 1, 2))
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "false")
  expect_equal(lapply(list(NULL, 16), allowed_threads), list(NULL, 16))
})

test_that("the progress bar waits, and appears only if wanted", {
  shown <- function(...) {
    paste(capture.output(type = "message", {
      bar <- progress_bar(...)
      bar$update(0.5)
      bar$close()
    }), collapse = "")
  }
  expect_match(shown(TRUE, delay = 0), "50%")
  expect_identical(shown(TRUE, delay = 1000), "")
  expect_identical(shown(FALSE, delay = 0), "")
  withr::local_options(panelbridge.progress = TRUE)
  expect_match(shown(delay = 0), "50%")
})

test_that("long work shows progress, stops on an interrupt and leaves the session usable", {
  skip_on_cran()
  child <- callr::r_bg(function(visits) {
    library(panelbridge)
    formula <- PanelSurv(id, time, count) ~ x1 + x2
    large <- simulatePanel("wang2013-1", n = 5000, seed = 1, digits = -1)
    outcome <- tryCatch(
      panelReg(formula, large, se = "Bootstrap", control = list(R = 50000, threads = 2, progress = TRUE)),
      interrupt = function(condition) "interrupted"
    )
    list(outcome, coef(panelReg(formula, visits)))
  }, list(visits))
  withr::defer(child$kill())
  # The bar is the sign that the bootstrap is under way.
  child$poll_io(60000L)
  expect_match(child$read_error(), "|", fixed = TRUE)
  child$interrupt()
  child$wait(20000L)
  expect_identical(child$get_result(), list("interrupted", coef(panelReg(counts, visits))))
})
