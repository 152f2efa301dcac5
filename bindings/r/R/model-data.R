# Evaluates a formula in the data. `extras` are the unevaluated arguments subset, weights and subjectWeights.
# Returns the response, the terms, the covariates as `frame`, the number of rows and those that subset kept, and
# the request's entries for all but the covariates. Missing values pass through: the core has the rules for them.
model_data <- function(formula, data, extras, na.action, response_class, history = NULL) {
  check_formula(formula, response_class)
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!(is.null(data) || is.list(data) || is.environment(data))) {
    data_error("'data' must be a data frame, not ", class(data)[[1L]], ".")
  }
  model <- withCallingHandlers(
    evaluate_model(formula, data, extras, response_class, history),
    simpleError = function(error) explain_formula_error(error, formula, data, history)
  )
  model$entries <- c(
    response_entries(model$response),
    model$weights,
    list(row = model$rows, missing = missing_rule(na.action))
  )
  model
}

evaluate_model <- function(formula, data, extras, response_class, history) {
  scope <- environment(formula)
  response <- evaluate_response(formula, data, response_class)
  size <- response_rows(response)
  rows <- if (!is.null(extras$subset)) subset_rows(eval(extras$subset, data, scope), size)
  terms <- model_terms(formula, data, history)
  covariates <- if (is.null(history)) {
    evaluate_covariates(terms, data, size, rows)
  } else {
    evaluate_with_history(terms, data, history, response, rows)
  }
  weights <- list(
    weights = if (!is.null(extras$weights)) evaluate_weights(extras$weights, data, scope, size, rows),
    subject_weights = if (!is.null(extras$subjectWeights)) {
      evaluate_weights(extras$subjectWeights, data, scope, size, rows)
    }
  )
  if (!is.null(rows)) response <- subset_response(response, rows)
  c(covariates, list(response = response, size = size, rows = rows, weights = weights))
}

response_maker <- c(panelbridge_surv = "PanelSurv(id, time, count)", panelbridge_long = "PanelLong(id, time, y)")

check_formula <- function(formula, response_class) {
  if (!inherits(formula, "formula") || length(unclass(formula)) != 3L) {
    data_error("'formula' must be a formula such as ", response_maker[[response_class]], " ~ x.")
  }
}

evaluate_response <- function(formula, data, response_class) {
  left <- .subset2(formula, 2L)
  # The name means this package's function, even if spef masks it or this package is not attached.
  if (is.call(left) && is.name(left[[1L]])) {
    left[[1L]] <- switch(as.character(left[[1L]]), PanelSurv = PanelSurv, PanelLong = PanelLong, left[[1L]])
  }
  response <- eval(left, data, environment(formula))
  if (!inherits(response, response_class)) {
    data_error("The left side of the formula must be made by panelbridge::", response_maker[[response_class]], ".")
  }
  response
}

model_terms <- function(formula, data, history) {
  dot <- NULL
  if (any(all.names(.subset2(formula, 3L)) == ".") && is.list(data)) {
    columns <- union(names(data), names(history))
    dot <- list2DF(stats::setNames(rep(list(logical()), length(columns)), columns))
  }
  terms <- stats::terms.formula(formula, data = dot, simplify = !is.null(dot))
  if (!is.null(attr(terms, "offset"))) data_error("These models take no offset().")
  # The baseline plays the intercept's part, so a factor always loses its first level.
  attr(terms, "intercept") <- 1L
  terms
}

subset_rows <- function(subset, size) {
  if (is.null(subset)) {
    return(NULL)
  }
  if (is.logical(subset)) {
    check_length(subset, size, "subset", allow_one = TRUE)
    return(which(rep_len(subset, size)))
  }
  if (!is.numeric(subset) || anyNA(subset) || any(abs(subset) > size)) {
    data_error("'subset' must be logical, or numbers of rows of the data.")
  }
  seq_len(size)[subset]
}

evaluate_weights <- function(expression, data, scope, size, rows) {
  weights <- eval(expression, data, scope)
  if (is.null(weights)) {
    return(NULL)
  }
  label <- if (is.language(expression)) expression_text(expression) else "weights"
  if (!is.numeric(weights) && !is.logical(weights)) {
    data_error("The weights ", quoted(label), " must be numbers, not ", class(weights)[[1L]], ".")
  }
  check_length(weights, size, label)
  as.double(weights)[rows %||% seq_len(size)]
}

missing_rule <- function(na.action) {
  if (identical(na.action, "na.omit")) {
    return(NULL)
  }
  actions <- list(na.omit = stats::na.omit, na.exclude = stats::na.exclude, na.pass = stats::na.pass,
                  na.fail = stats::na.fail)
  if (is.function(na.action)) na.action <- names(actions)[vapply(actions, identical, NA, na.action)]
  if (!is.null(na.action) && !(is.character(na.action) && isTRUE(na.action %in% names(actions)))) {
    data_error("'na.action' must be one of ", toString(names(actions)), ".")
  }
  if (identical(na.action, "na.fail")) "raise"
}

# R's own message for a missing column does not show the columns that there are, which is often the clue.
explain_formula_error <- function(error, formula, data, history) {
  is_variable <- function(name) !is.null(value <- get0(name, environment(formula))) && !is.function(value)
  unknown <- setdiff(all.vars(formula), c(".", names(data), names(history)))
  unknown <- unknown[!vapply(unknown, is_variable, NA)]
  if (length(unknown) == 0L || !is.list(data) || "$" %in% all.names(formula)) {
    data_error("The formula could not be evaluated in the data: ", conditionMessage(error))
  }
  data_error(
    "There is no column ", quoted(unknown), " in the data, whose columns are ", quoted(names(data)), ".",
    if (length(data) == 1L) " A file separated by semicolons is read by read.csv2(), and one by tabs by read.delim()."
  )
}
