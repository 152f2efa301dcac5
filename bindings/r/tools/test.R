# Runs the package's tests against the installed package. Arguments, if any, are patterns of test files to run.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
package <- dirname(dirname(normalizePath(script)))
patterns <- commandArgs(trailingOnly = TRUE)

Sys.setenv(NOT_CRAN = "true",
           PANELBRIDGE_INPUT_CASES = normalizePath(file.path(package, "..", "..", "tests", "inputs")))
# The tests run in their own folder, and start other R processes there.
Sys.setenv(R_LIBS = paste(normalizePath(.libPaths()), collapse = .Platform$path.sep))
reference <- Sys.getenv("PANELBRIDGE_REFERENCE_DATA")
if (nzchar(reference)) Sys.setenv(PANELBRIDGE_REFERENCE_DATA = normalizePath(reference, mustWork = FALSE))

results <- as.data.frame(testthat::test_dir(
  file.path(package, "tests", "testthat"),
  filter = if (length(patterns) > 0L) paste(patterns, collapse = "|"),
  package = "panelbridge", load_package = "installed", stop_on_failure = FALSE,
  reporter = testthat::SummaryReporter$new(show_praise = FALSE, omit_dots = TRUE, max_reports = 50L)
))

failed <- results$failed > 0L | results$error | results$warning > 0L
skipped <- results$skipped & !failed
cat(sum(!failed & !skipped), " passed, ", sum(failed), " failed, ", sum(skipped), " skipped\n", sep = "")
quit(status = as.integer(any(failed)))
