#' Wald tests
#'
#' `waldTest()` tests the hypothesis \eqn{C\beta = c}. `anova()` tests each term of one fit given all the others, or
#' what each of several nested fits adds to the one before. `drop1()` tests the terms that are in no interaction, and
#' `add1()` each term of `scope` in a fit that adds it. All use the fit's own variance. Under `se = "Adjusted"` each
#' test is an F test with denominator degrees of freedom of its own: Bell and McCaffrey's for one restriction, and for
#' several those of an approximate Hotelling test, which also scales F. Otherwise the p-value comes from the
#' chi-squared distribution.
#'
#' `step()` stops with an error, since it needs an AIC, and most of these fits have no likelihood or a working one.
#'
#' @param fit,object A fit with standard errors.
#' @param contrast \eqn{C}: a matrix with a row for each restriction and a column for each coefficient, or one such
#'   row. If it has names, they say which coefficients it covers, and the others get 0. Or the names of coefficients,
#'   to test them together.
#' @param value \eqn{c}: one number for each restriction, or one for all.
#' @param ... Further fits to the same data by the same method, each nested in the next or the next in it.
#'   Terms may be coded differently: a slope is nested in a spline of the same covariate.
#'   For `drop1()` and `add1()` it must be empty.
#' @param test `"Chisq"` or `"F"` to choose the distribution. `"Wald"` takes the fit's own.
#' @param scope The terms to test, as a formula or as labels.
#' @return `waldTest()` returns an object of class `"htest"`, and `anova()` a table of class `"anova"`.
#' @export
#' @examples
#' visits <- simulatePanel("wang2013-1", n = 100, seed = 1)
#' fit <- panelReg(PanelSurv(id, time, count) ~ x1 + x2 + x3, visits)
#' waldTest(fit, c(x1 = 1, x2 = -1))
#' waldTest(fit, c("x2", "x3"))
#' anova(fit)
#' anova(update(fit, . ~ x1), fit)
#' add1(fit, ~ . + x1:x2 + I(x2^2))
waldTest <- function(fit, contrast, value = 0) {
  check_is_fit(fit)
  contrast <- contrast_matrix(contrast, names(fit$beta))
  if (length(value) == 1L) value <- rep(value, nrow(contrast))
  test <- wald_task(fit, contrast, value)
  labels <- rownames(contrast) %||% apply(contrast, 1L, contrast_label, names(fit$beta))
  result <- c(htest_statistic(test), list(
    estimate = stats::setNames(test[["estimate"]], labels),
    null.value = stats::setNames(value, labels),
    alternative = "two.sided",
    method = paste0("Wald test (", fit$seMethod, " variance)"),
    data.name = expression_text(formula(fit))
  ))
  with_class(result, "htest")
}

# An F test if the core's result has denominator degrees of freedom.
htest_statistic <- function(test) {
  is_f <- is.finite(test[["df_residual"]])
  list(
    statistic = if (is_f) c(F = test[["f"]]) else c("X-squared" = test[["statistic"]]),
    parameter = if (is_f) c("num df" = test[["df"]], "denom df" = test[["df_residual"]]) else c(df = test[["df"]]),
    p.value = test[["p"]]
  )
}

#' @rdname waldTest
#' @export
anova.panelbridge_fit <- function(object, ..., test = "Wald") {
  test <- match_test(test)
  others <- list(...)
  is_unknown <- nzchar(names(others) %||% "") & !vapply(others, inherits, NA, "panelbridge_fit")
  if (any(is_unknown)) data_error("Unknown argument ", quoted(names(others)[is_unknown]), ".")
  if (length(others) > 0L) {
    return(anova_of_fits(c(list(object), unname(others)), test))
  }
  anova_of_terms(object, attr(object$terms, "term.labels"), test)
}

#' @rdname waldTest
#' @importFrom stats drop1
#' @export
drop1.panelbridge_fit <- function(object, scope, test = "Wald", ...) {
  refuse_dots(...)
  if (missing(scope)) scope <- stats::drop.scope(object$terms)
  if (!is.character(scope)) {
    scope <- attr(without_baseline_terms(stats::terms(stats::update.formula(formula(object), scope))), "term.labels")
  }
  anova_of_terms(object, scope, match_test(test))
}

# step() and MASS::stepAIC() begin here.
#' @importFrom stats extractAIC
#' @export
extractAIC.panelbridge_fit <- function(fit, scale, k = 2, ...) {
  data_error("Terms are not chosen by AIC here, since most of these fits have no likelihood or only a working one. ",
             "Use anova(), drop1() or add1(), which give Wald tests.")
}

match_test <- function(test) match_choice(test, c("Wald", "Chisq", "F"), "These are Wald tests, so 'test'")

anova_of_terms <- function(fit, labels, test) {
  if (length(labels) == 0L) data_error("The fit has no terms to test.")
  positions <- match(labels, attr(fit$terms, "term.labels"))
  if (anyNA(positions)) data_error("The fit has no term ", quoted(labels[is.na(positions)]), ".")
  tests <- lapply(positions, function(term) test_of_zero(fit, which(fit$assign == term)))
  heading <- paste0("Wald tests of each term, given the others (", fit$seMethod, " variance)\n")
  anova_table(tests, labels, heading, test)
}

wald_task <- function(fit, contrast, value = NULL) {
  check_has_variance(fit)
  fit_task(fit, "wald", list(contrast = contrast, value = value), with_data = FALSE)
}

test_of_zero <- function(fit, positions) wald_task(fit, contrast_matrix(names(fit$beta)[positions], names(fit$beta)))

contrast_matrix <- function(contrast, terms) {
  if (is.character(contrast)) {
    return(diag(length(terms))[term_positions(contrast, terms), , drop = FALSE])
  }
  if (!is.numeric(contrast)) data_error("'contrast' must be numbers or the names of coefficients.")
  if (!is.matrix(contrast)) contrast <- t(contrast)
  if (is.null(colnames(contrast))) {
    if (ncol(contrast) != length(terms)) {
      data_error("'contrast' has ", counted(ncol(contrast), "column"), ", but the fit has ",
                 counted(length(terms), "coefficient"), ".")
    }
    return(contrast)
  }
  if (anyDuplicated(colnames(contrast))) data_error("'contrast' names a coefficient twice.")
  full <- matrix(0, nrow(contrast), length(terms), dimnames = list(rownames(contrast), NULL))
  full[, term_positions(colnames(contrast), terms)] <- contrast
  full
}

contrast_label <- function(multipliers, terms) {
  used <- which(multipliers != 0)
  size <- abs(multipliers[used])
  parts <- paste0(ifelse(multipliers[used] < 0, "- ", "+ "), ifelse(size == 1, "", paste0(signif(size, 4L), " ")),
                  terms[used])
  sub("^[+] ", "", paste(parts, collapse = " "))
}

anova_of_fits <- function(fits, test) {
  for (fit in fits) check_is_fit(fit)
  tests <- Map(test_of_nested, fits[-length(fits)], fits[-1L])
  models <- vapply(fits, function(fit) paste0(expression_text(formula(fit)), describe_varying(fit)), "")
  heading <- c("Wald tests of nested fits\n", paste0("Model ", seq_along(fits), ": ", models, collapse = "\n"))
  anova_table(c(list(NULL), tests), seq_along(fits), heading, test)
}

anova_table <- function(tests, labels, heading, test) {
  column <- function(name) vapply(tests, function(result) result[[name]] %||% NA_real_, 0)
  has_f <- any(is.finite(column("df_residual")))
  if (test == "F" && !has_f) data_error("An F test needs the degrees of freedom that se = \"Adjusted\" gives.")
  table <- if (has_f && test != "Chisq") {
    list(Df = column("df"), Res.Df = column("df_residual"), Chisq = column("statistic"), F = column("f"),
         "Pr(>F)" = column("p"))
  } else {
    p <- if (has_f) stats::pchisq(column("statistic"), column("df"), lower.tail = FALSE) else column("p")
    list(Df = column("df"), Chisq = column("statistic"), "Pr(>Chisq)" = p)
  }
  structure(list2DF(table), row.names = labels, heading = heading, class = c("anova", "data.frame"))
}
