# A fit as other packages see a model: parameters, and a design that multiplies them. A baseline is no part of that,
# so only the models with an intercept in its place have a mean on this scale. The others have contrasts.

has_intercept <- function(fit) is_longitudinal(fit) && !has_trend(fit)

intercept_name <- "(Intercept)"

# The intercept comes first, as in lm().
linear_parameters <- function(fit) {
  table <- parameter_table(fit)
  rows <- c(if (has_intercept(fit)) which(table$component == "intercept"), seq_along(fit$beta))
  table$term[table$component == "intercept"] <- intercept_name
  table <- cbind(table, position = seq_len(nrow(table)))[rows, ]
  table$estimate <- unname(attr(fit, "moved_coef")) %||% table$estimate
  table
}

linear_coef <- function(fit) {
  table <- linear_parameters(fit)
  stats::setNames(table$estimate, table$term)
}

linear_vcov <- function(fit) {
  check_has_variance(fit)
  table <- linear_parameters(fit)
  structure(vcov(fit, "all")[table$position, table$position, drop = FALSE], dimnames = list(table$term, table$term))
}

with_intercept <- function(fit, x) {
  if (has_intercept(fit)) cbind(matrix(1, nrow(x), dimnames = list(NULL, intercept_name)), x) else x
}

link_name <- function(fit) {
  if (has_additive_effects(fit)) {
    return("identity")
  }
  if (identical(fit$result[["family"]], "binomial")) "logit" else "log"
}

# As new_rows(), with any intercept, at data that need not hold the variables of the roles `without`.
linear_rows <- function(fit, data, without) {
  check_constant_effects(fit)
  expressions <- attr(fit$terms, "predvars") %||% attr(fit$terms, "variables")
  for (k in which(is_baseline_only(fit$terms) & variable_roles(fit$terms) %in% without)) {
    expressions[[k + 2L]] <- take_rows(fit$frame[[k]], rep(NA_integer_, nrow(data)))
  }
  attr(fit$terms, "predvars") <- expressions
  rows <- new_rows(fit, with_fitted_classes(fit, data))
  rows$x <- with_intercept(fit, rows$x)
  rows
}

# Other packages average dates and durations as plain numbers, in the unit that the fit gave them.
with_fitted_classes <- function(fit, data) {
  for (name in intersect(names(data), names(fit$frame))) {
    fitted <- fit$frame[[name]]
    if (inherits(fitted, c("Date", "POSIXct", "difftime")) && is_plain_number(data[[name]])) {
      attributes(data[[name]]) <- attributes(unname(fitted))
    }
  }
  data
}

linear_design <- function(fit, data) linear_rows(fit, data, without = c("strata", "offset"))$x

check_constant_effects <- function(fit) {
  if (has_varying(fit)) {
    data_error("This fit's effects change by period, so it has no single linear predictor. Use waldTest() on its ",
               "coefficients, or marginalMeans().")
  }
}

# The degrees of freedom of each row of a matrix that multiplies linear_coef(), or the coefficients alone.
contrast_df <- function(fit, rows) {
  if (!is.finite(df.residual(fit))) {
    return(rep(Inf, nrow(rows)))
  }
  if (length(fit$beta) == 0L) {
    return(rep(linear_parameters(fit)$df, nrow(rows)))
  }
  inputs <- list(contrast = rows)
  if (ncol(rows) > length(fit$beta)) inputs <- list(contrast = rows[, -1L, drop = FALSE], intercept = rows[, 1L])
  fit_task(fit, "contrasts", inputs, with_data = FALSE)[["df"]]
}

# For the packages that take one number for all coefficients. The fewest errs on the safe side.
fewest_df <- function(fit) min(parameter_df(fit), fit$result[["df"]], Inf, na.rm = TRUE)
