# Evaluates a formula in the data. `extras` are the unevaluated arguments id, subset, cluster and the weights.
# Returns what evaluate_covariates() does, the response, `notes`, the number of rows and those that subset kept, and
# the request's entries for all but the covariates. Missing values pass through: the core has the rules for them.
model_data <- function(formula, data, extras, na.action, response_class, history = NULL) {
  check_formula(formula, response_class)
  cluster_term <- split_cluster_term(formula)
  if (!is.null(cluster_term)) {
    if (!is.null(extras$cluster)) data_error("Give the clusters as a term or as the argument 'cluster', not both.")
    formula <- cluster_term$formula
    extras$cluster <- cluster_term$variable
  }
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!(is.null(data) || is.list(data) || is.environment(data))) {
    data_error("'data' must be a data frame, not ", class(data)[[1L]], ".")
  }
  model <- with_errors_explained(
    evaluate_model(formula, data, extras, response_class, history),
    function(error) explain_formula_error(error, formula, data, history)
  )
  model$cluster_term <- cluster_term
  model$entries <- c(
    response_entries(model$response),
    baseline_entries(model),
    model$weights,
    list(row = model$rows, missing = missing_rule(na.action))
  )
  model
}

evaluate_model <- function(formula, data, extras, response_class, history) {
  scope <- environment(formula)
  terms <- model_terms(formula, data, history)
  prepared <- prepared_data(formula, terms, data, extras, response_class)
  data <- prepared$data
  response <- prepared$response
  id <- .subset2(response, "columns")$id

  rows <- if (!is.null(extras$subset)) {
    subset_rows(eval(extras$subset, data, scope), response, strata_of_all_rows(terms, data))
  }
  model <- if (uses_history(terms, history, response)) {
    evaluate_with_history(terms, data, history, response, rows)
  } else {
    evaluate_covariates(terms, data, length(id), rows)
  }
  notes <- c(.subset2(response, "notes"), prepared$notes)
  units <- if (!is.null(history) || !prepared$is_as_given) computed_units(terms, data, history)
  weights <- c(
    if (!is.null(extras$weights)) weight_entries("weights", extras$weights, data, scope, id, rows),
    if (!is.null(extras$cluster)) cluster_entries(extras$cluster, data, scope, id, rows),
    if (!is.null(extras$samplingWeights)) {
      weight_entries("sampling_weights", extras$samplingWeights, data, scope, id, rows)
    },
    if (!is.null(extras$subjectWeights)) weight_entries("subject_weights", extras$subjectWeights, data, scope, id, rows)
  )
  if (!is.null(rows)) response <- subset_response(response, rows)
  c(model, list(response = response, size = length(id), rows = rows, weights = weights, notes = notes, units = units))
}

response_maker <- c(panelbridge_surv = "PanelSurv(id, time, count)", panelbridge_long = "PanelLong(id, time, y)",
                    panelbridge_interval = "Surv(left, right, type = \"interval2\")")

check_formula <- function(formula, response_class) {
  if (!inherits(formula, "formula") || length(unclass(formula)) != 3L) {
    data_error("'formula' must be a formula such as ", response_maker[[response_class]], " ~ x.")
  }
}

evaluate_response <- function(formula, data, response_class, id = NULL) {
  left <- .subset2(formula, 2L)
  if (response_class == "panelbridge_interval") {
    return(interval_response(left, data, environment(formula)))
  }
  takes_surv <- response_class != "panelbridge_long"
  if (takes_surv && is_surv_call(left)) {
    return(surv_response(left, id, data, environment(formula)))
  }
  response <- eval(with_own_constructor(left), data, environment(formula))
  if (takes_surv && inherits(response, "Surv")) {
    return(stored_surv_response(response, left, id, data, environment(formula)))
  }
  if (!is.null(id)) data_error("'id' goes with Surv(). PanelSurv() takes the id as its first argument.")
  if (!inherits(response, response_class)) {
    data_error("The left side of the formula must be made by panelbridge::", response_maker[[response_class]], ".")
  }
  response
}

# The name means this package's function, even if spef masks it or this package is not attached.
with_own_constructor <- function(left) {
  if (is.call(left) && is.name(left[[1L]])) {
    left[[1L]] <- switch(as.character(left[[1L]]), PanelSurv = PanelSurv, PanelLong = PanelLong, left[[1L]])
  }
  left
}

model_terms <- function(formula, data, history) {
  dot <- NULL
  if (any(all.names(.subset2(formula, 3L)) == ".") && is.list(data)) {
    columns <- union(names(data), names(history))
    dot <- list2DF(stats::setNames(rep(list(logical()), length(columns)), columns))
  }
  terms <- stats::terms.formula(formula, data = dot, simplify = !is.null(dot))
  refuse_special_terms(terms)
  terms <- without_baseline_terms(terms)
  # The baseline plays the intercept's part, so a factor always loses its first level.
  attr(terms, "intercept") <- 1L
  terms
}

weight_entries <- function(entry, expression, data, scope, id, rows) {
  given <- eval(expression, data, scope)
  if (is.null(given)) {
    return(NULL)
  }
  column <- read_column(given, if (is.language(expression)) expression_text(expression) else "weights")
  if (!column$kind %in% c("number", "flag", "integer64")) {
    data_error("The weights ", quoted(column$label), " must be numbers, not ", class(given)[[1L]], ".")
  }
  check_length(column$values, length(id), column$label)
  weights <- as.double(column$values)
  if (!is.null(rows)) weights <- on_every_row(weights, id)[rows]
  stats::setNames(list(weights, column$label), paste0(entry, c("", ".name")))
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

failed_call <- function(error) {
  call <- conditionCall(error)
  is_short <- is.call(call) && length(deparse(call, nlines = 2L)) == 1L
  if (is_short && !any(all.names(call) %in% c("eval", "model.frame.default"))) paste0(" (in ", deparse(call), ")")
}

# R's own message for a missing column does not show the columns that there are, which is often the clue.
explain_formula_error <- function(error, formula, data, history) {
  is_variable <- function(name) !is.null(value <- get0(name, environment(formula))) && !is.function(value)
  unknown <- setdiff(all.vars(formula), c(".", names(data), names(history)))
  unknown <- unknown[!vapply(unknown, is_variable, NA)]
  if (length(unknown) == 0L || !is.list(data) || "$" %in% all.names(formula)) {
    data_error("The formula could not be evaluated in the data: ", conditionMessage(error), failed_call(error))
  }
  data_error(
    "There is no column ", quoted(unknown), " in the data, whose columns are ", quoted(names(data)), ".",
    if (length(data) == 1L) " A file separated by semicolons is read by read.csv2(), and one by tabs by read.delim()."
  )
}
