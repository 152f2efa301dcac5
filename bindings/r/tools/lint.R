# Lints all R code in the repository. The package must be installed, so that calls between its files can be checked.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
setwd(file.path(dirname(script), "..", "..", ".."))
options(lintr.linter_file = normalizePath(".lintr"))

files <- list.files(c("bindings/r", "benchmarks", "examples", "tests", "docs"), "[.](R|Rmd)$", full.names = TRUE,
                    recursive = TRUE)
# Frozen programs are never edited, whatever a later linter thinks of them.
files <- files[!startsWith(files, "tests/frozen/")]
library(lintr)
# The tests' helpers are in scope when the tests run.
library(testthat)
library(panelbridge)
helpers <- attach(NULL, name = "test helpers")
invisible(source_test_helpers("bindings/r/tests/testthat", helpers))

lints <- parallel::mclapply(files, lint, mc.cores = 2L)
for (found in lints) print(found)
cat(sum(lengths(lints)), "lints in", length(files), "R files\n")
quit(status = as.integer(sum(lengths(lints)) > 0L))
