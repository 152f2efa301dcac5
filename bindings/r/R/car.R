# Methods for car, described in ?`panelbridge-packages`. Its own would refer every test to the chi-squared
# distribution, or to F on df.residual().

#' @method Anova panelbridge_fit
#' @exportS3Method car::Anova panelbridge_fit
Anova.panelbridge_fit <- function(mod, type = "II", test.statistic = "Wald", ...) { # nolint: object_name.
  if (any(c("vcov.", "error.df") %in% ...names())) {
    return(NextMethod())
  }
  warn_of_unread(...)
  type <- switch(match_choice(as.character(type), c("II", "III", "2", "3"), "'type'"), II = , "2" = "II", "III")
  labels <- attr(mod$terms, "term.labels")
  if (length(labels) == 0L) data_error("The fit has no terms to test.")
  check_has_variance(mod)
  tests <- lapply(seq_along(labels), function(term) {
    relatives <- if (type == "II") containing_terms(mod$terms, term)
    wald_task(mod, contrast_without(mod, which(mod$assign == term), which(mod$assign %in% relatives)))
  })
  heading <- paste0("Type ", type, " Wald tests (", mod$seMethod, " variance)\n")
  anova_table(tests, labels, heading, match_test(test.statistic))
}

# The interactions that hold a term.
containing_terms <- function(terms, term) {
  has_variable <- attr(terms, "factors") > 0L
  holds <- colSums(has_variable[has_variable[, term], , drop = FALSE]) == sum(has_variable[, term])
  setdiff(which(holds), term)
}

# The contrast that estimates some coefficients as if others were known to be zero.
contrast_without <- function(fit, tested, ignored) {
  contrast <- diag(length(fit$beta))[tested, , drop = FALSE]
  if (length(ignored) > 0L) {
    covariance <- vcov(fit)
    contrast[, ignored] <- -t(solve(covariance[ignored, ignored], covariance[ignored, tested, drop = FALSE]))
  }
  contrast
}

#' @method linearHypothesis panelbridge_fit
#' @exportS3Method car::linearHypothesis panelbridge_fit
linearHypothesis.panelbridge_fit <- function(model, hypothesis.matrix, rhs = NULL, # nolint: object_name.
                                             test = "Wald", ...) {
  if (any(c("vcov.", "coef.", "error.df") %in% ...names())) {
    return(NextMethod())
  }
  warn_of_unread(...)
  if (is.character(hypothesis.matrix)) {
    parsed <- rbind(car::makeHypothesis(names(model$beta), hypothesis.matrix, rhs))
    rhs <- parsed[, ncol(parsed)]
    hypothesis.matrix <- parsed[, -ncol(parsed), drop = FALSE]
  }
  contrast <- contrast_matrix(hypothesis.matrix, names(model$beta))
  result <- wald_task(model, contrast, rhs)
  hypotheses <- paste(apply(contrast, 1L, contrast_label, names(model$beta)), "=", rhs %||% 0)
  heading <- c(paste0("Linear hypothesis test (", model$seMethod, " variance)\n\nHypothesis:"), hypotheses,
               paste0("\nModel 1: restricted model\nModel 2: ", expression_text(formula(model)), "\n"))
  structure(anova_table(list(NULL, result), 1:2, heading, match_test(test)),
            value = as.matrix(result[["estimate"]] - (rhs %||% 0)), vcov = contrast %*% vcov(model) %*% t(contrast))
}
