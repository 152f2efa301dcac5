#' Semiparametric models for panel count data
#'
#' Panel count data record how many events happened between visits, but not when. [panelReg()] fits regression models
#' to them, [panelMean()] estimates mean curves and [panelTest()] compares them.
#' [statusReg()] is for visits that record only whether anything
#' happened, and [longReg()] for a measurement taken at informative visits. [checkFit()] tests for lack of fit, and
#' [simulatePanel()] makes data. `vignette("panelbridge")` is a whole trial report.
#'
#' @section Options:
#' * `panelbridge.threads`: the default number of threads. Unset, all cores are used. Threads never change a result.
#' * `panelbridge.progress`: whether long work shows a progress bar. The default is [interactive()].
#'
#' The environment variable `PANELBRIDGE_CPU=baseline`, set before the first fit, selects the build of the library
#' that uses no AVX2 instructions.
#'
#' @section Conditions:
#' Data or options that break a rule signal an error of class `panelbridge_data_error`, and work that does not fit in
#' memory one of class `panelbridge_memory_error`. Both inherit from `panelbridge_error`. Warnings have the class
#' `panelbridge_warning`.
#'
#' @useDynLib panelbridge, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef df.residual fitted formula knots logLik model.frame model.matrix nobs predict residuals
#' @importFrom stats anova confint terms vcov weights
#' @keywords internal
"_PACKAGE"

# What this R process has done once and need not do again.
session <- new.env(parent = emptyenv())

# ggplot2 supplies the pronoun when it evaluates a mapping. Importing it would load ggplot2 with this package.
utils::globalVariables(".data")

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

# data.table changes columns in place, which would otherwise reach into a fit that shares them.
own_copy <- function(value) .Call(C_deep_copy, value)

with_class <- function(value, class) {
  class(value) <- class
  value
}

# At most `most` evenly spread positions from 1 to `size`, with both ends.
thinned <- function(size, most) if (size <= most) seq_len(size) else round(seq(1, size, length.out = most))

# A data frame of the columns that are not NULL.
table_of <- function(...) {
  columns <- list(...)
  list2DF(columns[!vapply(columns, is.null, NA)])
}
